"""Per-epoch numbers from a recording: rule parameters, features, signal quality and the prior.

Only the result type is imported here, since the analysis loads SciPy and YASA.
"""

from hypnodesk.stage_evidence.evidence import PARAMETERS, Evidence

__all__ = ["PARAMETERS", "Evidence"]
