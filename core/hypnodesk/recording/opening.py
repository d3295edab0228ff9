"""Opening a recording in any supported format."""

import os
from pathlib import Path

from hypnodesk.basics import limits
from hypnodesk.basics.errors import HypnodeskError, cause_of
from hypnodesk.recording.edf import open_edf
from hypnodesk.recording.mne_formats import MNE_SUFFIXES, open_with_mne
from hypnodesk.recording.recording import Recording

RECORDING_SUFFIXES = (".edf", ".bdf", ".rec", *MNE_SUFFIXES)


def open_recording(path: str | os.PathLike[str]) -> Recording:
    """Open an EDF, BDF, BrainVision, FIF or EEGLAB recording. Samples are read when asked for."""
    path = Path(path)
    try:
        if not path.is_file():
            cause = "it is not a file" if path.exists() else "there is no such file"
            raise HypnodeskError(f"Cannot open {path}: {cause}.")
        uses_mne = path.name.lower().endswith(MNE_SUFFIXES)
        recording = open_with_mne(path) if uses_mne else open_edf(path)
    except OSError as error:
        raise HypnodeskError(f"Cannot open {path}: {cause_of(error)}.") from error
    _check_limits(recording)
    return recording


def is_recording(path: Path) -> bool:
    try:
        open_recording(path)
    except HypnodeskError:
        return False
    return True


def _check_limits(recording: Recording) -> None:
    fastest = max(signal.sampling_frequency for signal in recording.signals)
    for value, limit, unit in (
        (recording.duration / 3600, limits.MAX_DURATION_SECONDS // 3600, "hours"),
        (len(recording.signals), limits.MAX_SIGNALS, "signals"),
        (fastest, limits.MAX_SAMPLING_FREQUENCY, "samples a second"),
    ):
        if value > limit:
            raise HypnodeskError(
                f"{recording.path.name} has {value:,.0f} {unit}; the limit is {limit:,}."
            )
