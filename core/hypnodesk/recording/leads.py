"""Choosing the EEG, EOG and chin leads that staging uses."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from hypnodesk.basics.arrays import Floats
from hypnodesk.basics.errors import HypnodeskError
from hypnodesk.recording.calibration import Calibration, calibrate
from hypnodesk.recording.channels import (
    EOG_ROLES,
    STAGING_ROLES,
    Role,
    could_be_a_leg,
    derivation_of,
)
from hypnodesk.recording.recording import Recording, Signal

LOWEST_SAMPLING_FREQUENCY = 50
_MOST_EEG_LEADS = 6
# The prior was trained on central leads, so they come first.
_PREFERRED_ELECTRODES = ("c4", "c3", "", "f4", "f3", "o2", "o1", "cz", "fz", "fpz", "oz", "pz")


@dataclass(frozen=True)
class Lead:
    """A signal, less its reference if it has one, and the factor that gives microvolts."""

    signal: Signal
    reference: Signal | None = None
    scale: float = 1.0
    reference_scale: float = 1.0

    @property
    def name(self) -> str:
        return self.signal.name + (f"-{self.reference.name}" if self.reference else "")

    @property
    def role(self) -> Role:
        return self.signal.role

    @property
    def sampling_frequency(self) -> float:
        return self.signal.sampling_frequency

    @property
    def electrode(self) -> str:
        """The lower-case 10-10 position, or "" where the label gives none."""
        return derivation_of(self.signal.label).electrode

    def read(self, recording: Recording, start: float, stop: float) -> Floats:
        """Unfiltered microvolts; NaN where nothing was recorded."""
        if self.reference is None:
            return recording.read([self.signal], start, stop)[0] * self.scale
        active, reference = recording.read([self.signal, self.reference], start, stop)
        return active * self.scale - reference * self.reference_scale


@dataclass(frozen=True)
class StagingLeads:
    """Each kind in order of preference. `eog` is left then right, or whatever there is."""

    eeg: tuple[Lead, ...]
    eog: tuple[Lead, ...]
    chin: tuple[Lead, ...]
    warnings: tuple[str, ...]
    in_microvolts: bool

    @property
    def all(self) -> tuple[Lead, ...]:
        return (*self.eeg, *self.eog, *self.chin)


def choose_leads(recording: Recording) -> StagingLeads:
    eeg = _choose_eeg(recording)
    eog = _choose_eog(recording)
    chin = _choose_chin(recording)
    signals = [s for lead in (*eeg, *eog, *chin) for s in (lead.signal, lead.reference) if s]
    calibrations = calibrate(recording, list(dict.fromkeys(signals)))

    def scaled(leads: Sequence[Lead]) -> tuple[Lead, ...]:
        return tuple(_scaled(lead, calibrations) for lead in leads)

    warnings = (*_unit_warnings(calibrations), *_lead_warnings(recording, eeg, eog, chin))
    in_microvolts = all(calibrations[lead.signal].is_true for lead in (*eeg, *eog, *chin))
    return StagingLeads(scaled(eeg), scaled(eog), scaled(chin), warnings, in_microvolts)


def check_scorable(recording: Recording, leads: StagingLeads) -> None:
    check_has_epoch(recording)
    if not leads.eeg:
        names = ", ".join(signal.name for signal in recording.signals[:12])
        raise HypnodeskError(
            f"{recording.path.name} has no EEG lead of {LOWEST_SAMPLING_FREQUENCY} Hz or more "
            f"that was recognised among its signals ({names}). If one is EEG, set its role "
            "in the montage editor or with --role."
        )


def check_has_epoch(recording: Recording) -> None:
    if not recording.epoch_count:
        raise HypnodeskError(
            f"{recording.path.name} is too short to score: it lasts {recording.duration:g} s, "
            "shorter than one 30 s epoch."
        )


def ear_reference(recording: Recording, signal: Signal) -> Signal | None:
    """The mastoid to subtract from an EEG or EOG signal that was stored without a reference."""
    electrode, reference = derivation_of(signal.label)
    needs_one = signal.role in (Role.EOG_LEFT, Role.EOG_RIGHT) or (
        signal.role is Role.EEG and electrode
    )
    if reference or not needs_one:
        return None
    ears = {
        derivation.electrode[1]: other
        for other in recording.signals
        if other.role is Role.REFERENCE
        and other.sampling_frequency == signal.sampling_frequency
        and (derivation := derivation_of(other.label)).electrode
        and derivation.reference in ("", "ler")
    }
    # Odd electrodes are on the left and take the right mastoid, M2, as both eyes do. With one
    # mastoid stored, the other is the amplifier's reference and is already subtracted.
    takes_m2 = signal.role is not Role.EEG or electrode[-1] in "13579"
    return ears.get("2" if takes_m2 else "1")


def _candidates(recording: Recording, role: Role) -> list[Lead]:
    """Leads that the file already stores against a reference come first."""
    signals = [
        signal
        for signal in recording.signals
        if signal.role is role and signal.sampling_frequency >= LOWEST_SAMPLING_FREQUENCY
    ]
    signals.sort(key=lambda signal: not derivation_of(signal.label).reference)
    return [Lead(signal, ear_reference(recording, signal)) for signal in signals]


def _choose_eeg(recording: Recording) -> list[Lead]:
    by_electrode: dict[str, Lead] = {}
    for lead in _candidates(recording, Role.EEG):
        by_electrode.setdefault(lead.electrode or lead.name, lead)
    ranks = {electrode: rank for rank, electrode in enumerate(_PREFERRED_ELECTRODES)}
    if not by_electrode.keys() & {"c4", "c3"}:
        ranks["cz"] = 0
    leads = sorted(by_electrode.values(), key=lambda lead: ranks.get(lead.electrode, len(ranks)))
    return leads[:_MOST_EEG_LEADS]


def _choose_eog(recording: Recording) -> list[Lead]:
    left, right, bipolar = (_candidates(recording, role)[:1] for role in EOG_ROLES)
    return left + right or bipolar


def _choose_chin(recording: Recording) -> list[Lead]:
    leads = _candidates(recording, Role.CHIN_EMG)

    def is_bipolar(lead: Lead) -> bool:
        return any(mark in lead.signal.label for mark in "-:")

    def names_chin(lead: Lead) -> bool:
        return any(word in lead.signal.label.lower() for word in ("chin", "ment", "kin"))

    leads.sort(
        key=lambda lead: (
            not names_chin(lead),
            could_be_a_leg(lead.signal.label),
            not is_bipolar(lead),
        )
    )
    pair = [lead.signal for lead in leads[:2] if names_chin(lead) and not is_bipolar(lead)]
    is_unreferenced = any(signal.role is Role.REFERENCE for signal in recording.signals)
    if is_unreferenced and len(pair) == 2 and len({s.sampling_frequency for s in pair}) == 1:
        return [Lead(pair[0], pair[1])]
    return leads[:1]


def _scaled(lead: Lead, calibrations: Mapping[Signal, Calibration]) -> Lead:
    active = calibrations[lead.signal]
    if lead.reference is None:
        return Lead(lead.signal, scale=active.scale)
    scale = reference_scale(active, calibrations[lead.reference])
    return Lead(lead.signal, lead.reference, active.scale, scale)


def reference_scale(active: Calibration, reference: Calibration) -> float:
    """Guessed scales differ by signal, and a subtraction needs both on the same one."""
    return reference.scale if active.is_true and reference.is_true else active.scale


def _unit_warnings(calibrations: Mapping[Signal, Calibration]) -> Iterator[str]:
    for signal, calibration in calibrations.items():
        if calibration.doubt and signal.role in STAGING_ROLES:
            yield (
                f"{signal.name} {calibration.doubt}. It is scaled to a usual amplitude for "
                "scoring, and no voltage is shown for it."
            )


def _lead_warnings(
    recording: Recording, eeg: Sequence[Lead], eog: Sequence[Lead], chin: Sequence[Lead]
) -> Iterator[str]:
    if not eeg:
        yield "No EEG lead was recognised, so automatic scoring is not possible."
    elif missing := [kind for kind, leads in (("EOG", eog), ("chin EMG", chin)) if not leads]:
        yield f"No {' or '.join(missing)} lead is usable, so REM is told apart less surely."
    for lead in (lead for lead in chin if could_be_a_leg(lead.signal.label)):
        yield (
            f"{lead.name} is used as the chin EMG, but by its label it may be a leg. If it is, "
            "set its role in the montage editor or with --role."
        )
    slow = [
        signal.name
        for signal in recording.signals
        if signal.role in STAGING_ROLES and signal.sampling_frequency < LOWEST_SAMPLING_FREQUENCY
    ]
    if slow:
        yield f"Below {LOWEST_SAMPLING_FREQUENCY} Hz and not used for scoring: {', '.join(slow)}."
