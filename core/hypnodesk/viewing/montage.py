"""Which traces are shown, in what order, and through what filters."""

import hashlib
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from hypnodesk.basics.saved_json import loaded_json, save_json
from hypnodesk.basics.user_folders import data_folder
from hypnodesk.recording import Recording, Role, Signal
from hypnodesk.recording.channels import EOG_ROLES, STAGING_ROLES, derivation_of
from hypnodesk.recording.leads import ear_reference

GAIN_LIMITS = (0.05, 50.0)
_FORMAT_VERSION = 1
# The filter settings that the AASM manual recommends, in Hz.
_FILTERS = {
    **dict.fromkeys((Role.EEG, Role.REFERENCE, *EOG_ROLES), (0.3, 35.0)),
    **dict.fromkeys((Role.CHIN_EMG, Role.LEG_EMG), (10.0, 100.0)),
    **dict.fromkeys((Role.AIRFLOW, Role.EFFORT), (0.1, 15.0)),
    Role.ECG: (0.3, 70.0),
}
_CROWDED_SIGNALS = 20
_SHOWN_WHEN_CROWDED = {Role.EEG: 6, Role.LEG_EMG: 2, Role.AIRFLOW: 2, Role.EFFORT: 2, Role.OTHER: 0}
# Signals that a device works out from its sensors, which are shown before these.
_COMPUTED = re.compile(r"(?i)\b(cal|sum|rip flow|inductance|b-b|filt\w*)\b")
_HUM_AGAINST_NEIGHBOURS = 20


@dataclass(frozen=True)
class Trace:
    """A signal less the mean of its references, all by name. A filter at 0 Hz is off."""

    signal: str
    references: tuple[str, ...] = ()
    is_shown: bool = True
    negative_up: bool = False
    gain: float = 1.0
    high_pass: float = 0.0
    low_pass: float = 0.0
    notch: float = 0.0

    @property
    def name(self) -> str:
        return "-".join(filter(None, (self.signal, "+".join(self.references))))


@dataclass(frozen=True)
class Montage:
    """`roles` are those that the user set by hand."""

    traces: tuple[Trace, ...]
    roles: Mapping[str, Role]


def default_traces(recording: Recording) -> tuple[Trace, ...]:
    """Eyes, EEG from front to back, chin, heart, legs, breathing. Duplicates are hidden."""
    mains = _mains_frequency(recording)
    is_crowded = len(recording.signals) > _CROWDED_SIGNALS
    by_preference = sorted(recording.signals, key=_preference)
    counts: Counter[object] = Counter()
    shown = set()
    for signal in by_preference:
        electrode = derivation_of(signal.label).electrode if signal.role is Role.EEG else ""
        is_repeat = electrode and counts[electrode] and not derivation_of(signal.label).reference
        is_extra = is_crowded and counts[signal.role] >= _SHOWN_WHEN_CROWDED.get(signal.role, 1)
        if not (is_repeat or is_extra or signal.role is Role.REFERENCE):
            shown.add(signal)
            counts.update((signal.role, electrode))
    shown = shown or set(recording.signals[:_CROWDED_SIGNALS])
    ordered = sorted(recording.signals, key=_position)
    return tuple(default_trace(recording, signal, signal in shown, mains) for signal in ordered)


def default_trace(recording: Recording, signal: Signal, is_shown: bool, mains: float) -> Trace:
    high_pass, low_pass = _FILTERS.get(signal.role, (0.0, 0.0))
    # A chin channel of a few Hz is already an envelope, and would be filtered to nothing.
    high_pass *= high_pass < signal.sampling_frequency / 4
    reference = ear_reference(recording, signal)
    return Trace(
        signal.name,
        (reference.name,) if reference else (),
        is_shown,
        negative_up=signal.role in STAGING_ROLES,
        high_pass=high_pass,
        low_pass=low_pass,
        notch=mains if low_pass > 30 else 0.0,
    )


def saved_montage(recording: Recording) -> Montage | None:
    """The one last saved for a recording with the same labels."""
    if not (path := _montage_path(recording)).exists():
        return None
    names = {signal.name for signal in recording.signals}
    with loaded_json(path, "montage", _FORMAT_VERSION) as saved:
        traces = tuple(
            Trace(**{**t, "references": tuple(t["references"])}) for t in saved["traces"]
        )
        if not all(names >= {trace.signal, *trace.references} for trace in traces):
            raise ValueError("it names signals that the recording lacks")
        return Montage(traces, {name: Role(role) for name, role in saved["roles"].items()})


def save_montage(recording: Recording, montage: Montage) -> None:
    path = _montage_path(recording)
    path.parent.mkdir(parents=True, exist_ok=True)
    content = {
        "traces": [asdict(trace) for trace in montage.traces],
        "roles": {name: role.value for name, role in montage.roles.items()},
    }
    save_json(path, "montage", _FORMAT_VERSION, content, overwrite=True)


def _montage_path(recording: Recording) -> Path:
    names = "\n".join(sorted(signal.name for signal in recording.signals))
    return data_folder() / "montages" / f"{hashlib.sha256(names.encode()).hexdigest()[:16]}.json"


def _preference(signal: Signal) -> tuple[bool, bool, bool]:
    electrode, reference = derivation_of(signal.label)
    is_standard = electrode in ("f3", "f4", "c3", "c4", "o1", "o2")
    return (
        not is_standard,
        bool(_COMPUTED.search(signal.label)),
        not (reference or "-" in signal.label),
    )


def _position(signal: Signal) -> tuple[int, int, int]:
    region = derivation_of(signal.label).electrode[:1] if signal.role is Role.EEG else ""
    return list(Role).index(signal.role), "afctpo".find(region), signal.index


def _mains_frequency(recording: Recording) -> float:
    """50 or 60 where the staging leads hum, else 0."""
    signals = [
        s for s in recording.signals if s.role in STAGING_ROLES and s.sampling_frequency > 125
    ]
    middle = recording.duration // 2
    peaks = {50.0: 0.0, 60.0: 0.0}
    for samples in recording.read(signals[:8], middle, middle + 4):
        power = np.abs(np.fft.rfft(np.nan_to_num(samples) * np.hanning(len(samples)))) ** 2
        for mains in peaks:
            around: Sequence[float] = power[int(4 * mains) - 8 : int(4 * mains) + 9].tolist()
            peaks[mains] = max(peaks[mains], around[8] / (np.median(around) + 1e-30))
    mains = max(peaks, key=lambda frequency: peaks[frequency])
    return mains if peaks[mains] > _HUM_AGAINST_NEIGHBOURS else 0.0
