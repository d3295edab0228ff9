"""From a recording to its evidence."""

from collections.abc import Sequence

import numpy as np

from hypnodesk.basics.arrays import Floats, Progress, no_progress
from hypnodesk.recording import Recording
from hypnodesk.recording.leads import Lead, check_scorable, choose_leads
from hypnodesk.stage_evidence.clinical_parameters import add_clinical_parameters
from hypnodesk.stage_evidence.evidence import Evidence, Findings
from hypnodesk.stage_evidence.features import lead_features
from hypnodesk.stage_evidence.filters import FREQUENCIES, TINY, window_spectra
from hypnodesk.stage_evidence.parameters import measure_parameters
from hypnodesk.stage_evidence.preparation import PreparedLead, prepare
from hypnodesk.stage_evidence.prior import (
    RELIABLE_EPOCHS,
    PreparedNight,
    PriorModel,
    population_prior,
)
from hypnodesk.stage_evidence.quality import Fault

_MAIN_EEG_LEADS = 3
_SPECTROGRAM_HERTZ = 25
_LOWEST_FULL_RATE = 80


def compute_evidence(
    recording: Recording, model: PriorModel | None = None, progress: Progress = no_progress
) -> Evidence:
    leads = choose_leads(recording)
    check_scorable(recording, leads)
    model_leads = model.needed_leads(recording, leads) if model else []
    progress(0.05)
    night = PreparedNight(
        _prepare_eeg(recording, leads.eeg),
        [prepare(recording, lead) for lead in leads.eog],
        [prepare(recording, lead) for lead in leads.chin],
    )
    progress(0.2)
    measurements = measure_parameters(night.eeg, night.eog, night.chin)
    add_clinical_parameters(night.eeg, night.eog, night.chin, measurements)
    features = np.hstack([lead_features(lead) for lead in night.all])
    features[night.first_usable(night.eeg) < 0] = np.nan
    progress(0.45)
    if model:
        ready = {prepared.lead: prepared for prepared in night.all}
        prior = model.prior([ready.get(lead) or prepare(recording, lead) for lead in model_leads])
    else:
        prior = population_prior(night)
    evidence = Evidence(features, prior, measurements.tables())
    evidence.findings = Findings(
        prior_name=model.name if model else "YASA",
        leads=tuple(prepared.lead.name for prepared in night.all),
        warnings=(*leads.warnings, *_warnings(night, evidence, uses_yasa=model is None)),
        in_microvolts=leads.in_microvolts,
        signal_notes=_signal_notes(night),
        marks=measurements.marks,
        spectrogram=_spectrogram(night),
    )
    progress(1)
    return evidence


def _prepare_eeg(recording: Recording, leads: Sequence[Lead]) -> list[PreparedLead]:
    """One lead a scalp region, and further ones only while some epoch has no live lead."""
    by_region: dict[str, Lead] = {}
    for lead in leads:
        by_region.setdefault(lead.electrode[:1] or lead.name, lead)
    main = list(by_region.values())[:_MAIN_EEG_LEADS]
    prepared: list[PreparedLead] = []
    for lead in leads:
        gaps_remain = not np.any(
            [p.usable | (p.faults == Fault.NOT_RECORDED) for p in prepared], 0
        ).all()
        if lead in main or gaps_remain:
            prepared.append(prepare(recording, lead))
    return prepared


def _signal_notes(night: PreparedNight) -> dict[int, str]:
    """A lead that is dead all night gets one warning, and no note on every epoch."""
    leads = [lead for lead in night.all if lead.usable.any()] if _has_live_eeg(night) else night.eeg
    faults = np.array([lead.faults for lead in leads])
    return {
        int(epoch): "; ".join(
            f"{lead.lead.name} is {Fault(fault).wording}"
            for lead, fault in zip(leads, faults[:, epoch], strict=True)
            if fault
        )
        if (faults[:, epoch] != Fault.NOT_RECORDED).any()
        else "The recording has a gap here"
        for epoch in np.flatnonzero(faults.any(axis=0))
    }


def _has_live_eeg(night: PreparedNight) -> bool:
    return any(lead.usable.any() for lead in night.eeg)


def _warnings(night: PreparedNight, evidence: Evidence, *, uses_yasa: bool) -> list[str]:
    warnings = [
        f"{lead.lead.name} is {Fault(int(np.bincount(lead.faults).argmax())).wording} all night "
        "and is not used."
        for lead in night.all
        if not lead.usable.any()
    ]
    if dead := int((~evidence.scorable).sum()):
        warnings.append(f"Epochs without a usable EEG lead are left unscored: {dead}.")
    if uses_yasa and 0 < evidence.scorable.sum() < RELIABLE_EPOCHS:
        warnings.append(
            "There are under two hours of usable signal, so automatic stages are less sure."
        )
    if night.eeg[0].lead.sampling_frequency <= _LOWEST_FULL_RATE:
        warnings.append("The EEG is sampled too slowly to hold fast activity; wake is less sure.")
    return warnings


def _spectrogram(night: PreparedNight) -> Floats:
    shown = FREQUENCIES <= _SPECTROGRAM_HERTZ
    decibels = np.full((night.epoch_count, shown.sum()), np.nan)
    choice = night.first_usable(night.eeg)
    for index in np.unique(choice[choice >= 0]):
        spectra = window_spectra(night.eeg[index].filtered[choice == index]).mean(axis=1)
        decibels[choice == index] = 10 * np.log10(spectra[:, shown] + TINY)
    return decibels
