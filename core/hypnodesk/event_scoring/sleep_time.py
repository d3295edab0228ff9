"""The time in which events are scored, and the time that an index is per hour of."""

from collections.abc import Iterable, Sequence
from itertools import compress

import numpy as np

from hypnodesk.basics.arrays import Floats, Mask
from hypnodesk.event_evidence.evidence import Arousal, EventEvidence
from hypnodesk.terms.counting import stage_at
from hypnodesk.terms.events import APNOEAS_AND_HYPOPNOEAS, Event
from hypnodesk.terms.stages import EPOCH_SECONDS, SLEEP_STAGES, Stage, dark_epochs

Lights = tuple[float | None, float | None]


class SleepTime:
    """Second by second. Without stages, as in a home test, all the time stands in for sleep."""

    def __init__(
        self, evidence: EventEvidence, stages: Sequence[Stage] | None, lights: Lights
    ) -> None:
        stages = stages or ()
        # As in the report, stages that all lie outside the lights are none.
        in_the_dark = compress(stages, dark_epochs(lights, len(stages)))
        self.has_stages = any(stage is not Stage.UNSCORED for stage in in_the_dark)
        self._stages = stages if self.has_stages else ()
        seconds = np.arange(int(evidence.duration // EPOCH_SECONDS) * EPOCH_SECONDS)
        self._is_asleep = np.ones(len(seconds), bool)
        if self.has_stages:
            epochs = np.array([stage in SLEEP_STAGES for stage in self._stages] + [False])
            self._is_asleep = epochs[np.minimum(seconds // EPOCH_SECONDS, len(self._stages))]
        off, on = lights
        self._is_valid = self._is_asleep & (seconds >= (off or 0))
        if on is not None:
            self._is_valid &= seconds < on
        for kind in APNOEAS_AND_HYPOPNOEAS:
            for start, end in evidence.scored.get(kind, ()):
                self._is_valid[int(start) : int(end)] = False

    @property
    def valid_hours(self) -> float:
        """Of sleep between the lights, with the sensors for breathing alive."""
        return float(self._is_valid.sum()) / 3600

    def touch_sleep(self, onsets: Floats, ends: Floats) -> Mask:
        return _begin_or_end_in(self._is_asleep, onsets, ends)

    def are_counted(self, onsets: Floats, ends: Floats) -> Mask:
        return _begin_or_end_in(self._is_valid, onsets, ends)

    def in_sleep(self, events: Sequence[Event]) -> list[Event]:
        return list(compress(events, self.touch_sleep(*spans_of(events))))

    def arousals_from_sleep(self, arousals: Iterable[Arousal]) -> list[Event]:
        """An epoch of wake can begin with up to half an epoch of sleep, so an arousal that early in
        it counts too. In R the chin must rise. Without stages there is no sleep to arouse from.
        """
        kept = []
        for event, has_chin_rise in arousals:
            stage = stage_at(self._stages, event.onset)
            if stage not in SLEEP_STAGES:
                stage = stage_at(self._stages, event.onset - EPOCH_SECONDS / 2)
            if stage in SLEEP_STAGES and (has_chin_rise or stage is not Stage.R):
                kept.append(event)
        return kept


def spans_of(events: Sequence[Event]) -> tuple[Floats, Floats]:
    return np.array([e.onset for e in events], float), np.array([e.end for e in events], float)


def _begin_or_end_in(seconds: Mask, onsets: Floats, ends: Floats) -> Mask:
    """An end on a boundary belongs to the time before it."""
    padded = np.concatenate((seconds, [False]))
    moments = np.floor([onsets, np.maximum(ends - 1e-6, onsets)])
    return np.asarray(padded[np.clip(moments, -1, len(seconds)).astype(int)].any(axis=0))
