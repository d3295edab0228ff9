"""Hypnodesk stages a night from a few labelled epochs.

The names in `__all__` are the public interface and are kept from release to release. The
subpackages are internal and may change.
"""

from hypnodesk.errors import HypnodeskError
from hypnodesk.evidence import Evidence
from hypnodesk.evidence.cache import analyse
from hypnodesk.models import load_model
from hypnodesk.scoring.asking import suggest
from hypnodesk.scoring.engine import Scoring, personalise
from hypnodesk.scoring.explanation import Explanation, explain
from hypnodesk.scoring.flags import Flag, FlagKind
from hypnodesk.scoring.generalise import generalise
from hypnodesk.scoring.thresholds import Thresholds
from hypnodesk.stages import Stage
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
