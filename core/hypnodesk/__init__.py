"""Hypnodesk stages a night from a few labelled epochs.

The names in `__all__` are the public interface and are kept from release to release. The
subpackages are internal and may change.
"""

from hypnodesk.basics.errors import HypnodeskError
from hypnodesk.stage_evidence import Evidence
from hypnodesk.stage_evidence.cache import analyse
from hypnodesk.stage_models import load_model
from hypnodesk.stage_scoring.asking import suggest
from hypnodesk.stage_scoring.engine import Scoring, personalise
from hypnodesk.stage_scoring.explanation import Explanation, explain
from hypnodesk.stage_scoring.flags import Flag, FlagKind
from hypnodesk.stage_scoring.generalise import generalise
from hypnodesk.stage_scoring.thresholds import Thresholds
from hypnodesk.terms.stages import Stage
from hypnodesk.version import __version__

__all__ = [
    "Evidence",
    "Explanation",
    "Flag",
    "FlagKind",
    "HypnodeskError",
    "Scoring",
    "Stage",
    "Thresholds",
    "__version__",
    "analyse",
    "explain",
    "generalise",
    "load_model",
    "personalise",
    "suggest",
]
