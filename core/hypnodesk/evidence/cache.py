"""Evidence is slow, so it is computed once and kept in the user's cache folder."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from hypnodesk.arrays import Progress, no_progress
from hypnodesk.errors import HypnodeskError, cause_of
from hypnodesk.evidence.model import Evidence
from hypnodesk.files import written_whole
from hypnodesk.recording import Recording, open_recording
from hypnodesk.user_folders import cache_folder
from hypnodesk.version import __version__

if TYPE_CHECKING:
    from hypnodesk.evidence.prior import PriorModel

_ANALYSIS_REVISION = 1
"""Raise this when a change to the analysis makes saved evidence stale."""

_NIGHTS_KEPT = 50


def analyse(path: str | os.PathLike[str], *, model: "PriorModel | None" = None) -> Evidence:
    """Measure a recording, epoch by epoch. A night takes seconds, once.

    The prior is YASA's, trained on adults, unless `model` (see `load_model`) replaces it.
    Raises `HypnodeskError` where the file is no recording, has no EEG or is shorter than an epoch.
    """
    return cached_evidence(open_recording(path), model)


def evidence_key(recording: Recording, model: "PriorModel | None") -> str:
    """Changes with anything that the evidence depends on."""
    try:
        files = [(stat.st_size, stat.st_mtime_ns) for stat in map(Path.stat, recording.files)]
    except OSError as error:
        raise HypnodeskError(f"Cannot read {recording.path}: {cause_of(error)}.") from error
    contents = (files, recording.signals, recording.fingerprint(recording.duration))
    method = (__version__, _ANALYSIS_REVISION, model and model.identity)
    return hashlib.sha256(repr((contents, method)).encode()).hexdigest()


def cached_evidence(
    recording: Recording, model: "PriorModel | None" = None, progress: Progress = no_progress
) -> Evidence:
    key = evidence_key(recording, model)
    if evidence := read_cache(key):
        return evidence
    from hypnodesk.evidence.analysis import compute_evidence  # Late: it loads SciPy.

    evidence = compute_evidence(recording, model, progress)
    with suppress(OSError, HypnodeskError):  # Without a cache the next run is only slower.
        _keep(evidence, _cache_path(key))
    return evidence


def read_cache(key: str) -> Evidence | None:
    with suppress(OSError):
        return Evidence.from_bytes(_cache_path(key).read_bytes())
    return None


def _cache_path(key: str) -> Path:
    return cache_folder() / f"{key}.npz"


def _keep(evidence: Evidence, path: Path) -> None:
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with written_whole(path, overwrite=True) as draft:
        draft.write_bytes(evidence.to_bytes())
    by_age = sorted(path.parent.glob("*.npz"), key=lambda file: file.stat().st_mtime)
    for old in by_age[:-_NIGHTS_KEPT]:
        old.unlink()
