"""Stage probabilities from a model that has not seen this patient."""

import logging
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from types import FunctionType
from typing import Any, Protocol

import numpy as np

from hypnodesk.basics.arrays import Floats, Integers
from hypnodesk.recording import Recording
from hypnodesk.recording.leads import Lead, StagingLeads
from hypnodesk.stage_evidence.filters import RATE
from hypnodesk.stage_evidence.preparation import PreparedLead
from hypnodesk.terms.stages import STAGES

RELIABLE_EPOCHS = 240
_YASA_STAGES = ["WAKE", "N1", "N2", "N3", "REM"]


class PriorModel(Protocol):
    """A lab's own model, which takes YASA's place."""

    @property
    def name(self) -> str: ...

    @property
    def identity(self) -> str:
        """Differs whenever the predictions could."""

    def needed_leads(self, recording: Recording, leads: StagingLeads) -> list[Lead]: ...

    def prior(self, leads: Sequence[PreparedLead]) -> Floats:
        """Epochs × 5, NaN where a needed lead is dead."""


@dataclass(frozen=True)
class PreparedNight:
    """Each kind of lead in order of preference."""

    eeg: Sequence[PreparedLead]
    eog: Sequence[PreparedLead]
    chin: Sequence[PreparedLead]

    @property
    def all(self) -> tuple[PreparedLead, ...]:
        return (*self.eeg, *self.eog, *self.chin)

    @property
    def epoch_count(self) -> int:
        return len(self.eeg[0].faults)

    def first_usable(self, leads: Sequence[PreparedLead]) -> Integers:
        """For each epoch, the index of the first of `leads` that is alive in it, or -1."""
        choice = np.full(self.epoch_count, -1)
        for index, lead in reversed(list(enumerate(leads))):
            choice[lead.usable] = index
        return choice


def population_prior(night: PreparedNight) -> Floats:
    """YASA's probabilities from the best leads that are alive in each epoch; NaN without EEG.

    YASA scales its features over what it is given. So each set of leads is given its live epochs
    only, and a lead that is alive for less than half the night is used only where no other EEG is.
    """
    scorable = night.first_usable(night.eeg) >= 0

    def lasts(*leads: PreparedLead) -> bool:
        return bool(np.all([lead.usable for lead in leads], axis=0)[scorable].mean() >= 0.5)

    prior = np.full((night.epoch_count, len(STAGES)), np.nan)
    if not scorable.any():
        return prior
    kinds = [
        sorted(leads, key=lambda lead: not lasts(lead))
        for leads in (night.eeg, night.eog, night.chin)
    ]
    choices = np.column_stack([night.first_usable(leads) for leads in kinds])
    for choice in np.unique(choices[scorable], axis=0):
        chosen = {"eeg": kinds[0][choice[0]]}
        for kind, leads, index in zip(("eog", "emg"), kinds[1:], choice[1:], strict=True):
            if index >= 0 and lasts(*chosen.values(), leads[index]):
                chosen[kind] = leads[index]
        alive = np.all([lead.usable for lead in chosen.values()], axis=0)
        probabilities = _yasa_probabilities(
            {kind: lead.epochs[alive] for kind, lead in chosen.items()}
        )
        wanted = (choices == choice).all(axis=1)
        prior[wanted] = probabilities[wanted[alive]] ** prior_trust(len(probabilities))
    return prior


def prior_trust(epoch_count: int) -> float:
    """A power that flattens YASA's answer for a short stretch, where it is sure and often wrong."""
    return float(np.interp(epoch_count, (20, RELIABLE_EPOCHS), (0.35, 1)))


def _yasa_probabilities(leads: Mapping[str, Floats]) -> Floats:
    """Epochs × 5 from the classifier that YASA ships (Vallat and Walker 2021)."""
    with _quietly():
        import mne  # Late: these take seconds to load.
        import yasa

        _import_antropy_without_compiling()

        info = mne.create_info(list(leads), RATE, list(leads))
        volts = np.array([lead.ravel() for lead in leads.values()], dtype=np.float64) * 1e-6
        raw = mne.io.RawArray(volts, info, verbose="error")
        staging = yasa.SleepStaging(raw, **{f"{kind}_name": kind for kind in leads})
        del raw, volts
        return np.asarray(staging.predict().proba[_YASA_STAGES], dtype=np.float64)


@cache
def _import_antropy_without_compiling() -> None:
    """AntroPy compiles all its Numba functions on import, which takes most of a first analysis.

    YASA calls one of them. Without their signatures, each is compiled only when it is first called.
    """
    import numba

    eager_jit = numba.jit

    def lazy_jit(signature: object = None, **options: Any) -> Any:
        is_function = isinstance(signature, FunctionType)
        return eager_jit(signature if is_function else None, **options)

    numba.jit = lazy_jit
    try:
        import_module("antropy")
    finally:
        numba.jit = eager_jit


@contextmanager
def _quietly() -> Iterator[None]:
    """YASA warns of its classifier's age and of short input; the callers tell what matters."""
    logger = logging.getLogger("yasa")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logger.disabled = was_disabled
