"""The night cut into pieces in which nothing changes that a figure depends on."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from hypnodesk.basics.arrays import Floats, Integers, Mask
from hypnodesk.night.hypnogram import Hypnogram
from hypnodesk.terms.events import EventKind
from hypnodesk.terms.stages import COLUMN, EPOCH_SECONDS, SLEEP_STAGES, Stage, to_columns


def lights_period(hypnogram: Hypnogram) -> tuple[float, float]:
    """Where the lights were not marked, the scoring's beginning and end stand in."""
    # To the microsecond, or a sliver of a night could give an infinite index.
    off = min(max(round(hypnogram.lights_off or 0, 6), 0), hypnogram.duration)
    on = hypnogram.duration if hypnogram.lights_on is None else round(hypnogram.lights_on, 6)
    return off, min(max(on, off), hypnogram.duration)


def pap_start(hypnogram: Hypnogram) -> float | None:
    onsets = (event.onset for event in hypnogram.events if event.kind is EventKind.PAP_START)
    return min(onsets, default=None)


class Timeline:
    """Every mask has a value a piece, so that minutes and events are chosen by the same mask.

    Pieces end at epochs, lights, gaps, dead sensors, changes of position and the start of PAP. An
    epoch that one of these cuts therefore counts for its part. The first and last piece lie
    outside the scoring, and stand for all time before and after it.
    """

    def __init__(self, hypnogram: Hypnogram) -> None:
        self.lights_off, self.lights_on = lights_period(hypnogram)
        edges = _edges(hypnogram)
        self.starts: Floats = np.concatenate(([-np.inf], edges))
        self.seconds: Floats = np.concatenate(([0], np.diff(edges), [0]))
        self.is_dark = self.during([(self.lights_off, self.lights_on)])
        self.is_recorded = self.is_dark & ~self.during(hypnogram.gaps)

        epochs = (self.starts[self.is_recorded] // EPOCH_SECONDS).astype(int)
        self._columns = np.full(len(self.starts), COLUMN[Stage.UNSCORED])
        self._columns[self.is_recorded] = to_columns(hypnogram.stages)[epochs]
        self.is_asleep = self.in_stage(*SLEEP_STAGES)
        self.is_rem = self.in_stage(Stage.R)
        self.is_nrem = self.is_asleep & ~self.is_rem
        self.has_stages = bool((self.is_asleep | self.in_stage(Stage.W)).any())
        self.is_counted = self.is_asleep if self.has_stages else self.is_recorded
        """The time that an index is per hour of: sleep or, without stages, the recording."""

        self.position: Floats = np.full(len(self.starts), np.nan)
        if hypnogram.trends and (position := hypnogram.trends.position) is not None:
            is_known = self.is_recorded & (self.starts < len(position))
            self.position[is_known] = position[self.starts[is_known].astype(int)]

    def at(self, moments: ArrayLike) -> Integers:
        """The piece that holds each moment."""
        return np.searchsorted(self.starts, np.asarray(moments, float), side="right") - 1

    def during(self, stretches: Iterable[tuple[float, float]]) -> Mask:
        mask = np.zeros(len(self.starts), bool)
        for stretch in stretches:
            first, stop = np.searchsorted(self.starts, stretch)
            mask[first:stop] = True
        return mask

    def in_stage(self, *stages: Stage) -> Mask:
        """Between lights off and on. A gap is unscored whatever stage lies over it."""
        is_wanted = np.array([stage in stages for stage in Stage])
        mask: Mask = self.is_dark & is_wanted[self._columns]
        return mask

    def minutes(self, mask: Mask) -> float:
        return float(self.seconds[mask].sum()) / 60

    def first_moment(self, mask: Mask) -> float | None:
        return float(self.starts[mask.argmax()]) if mask.any() else None


def _edges(hypnogram: Hypnogram) -> Floats:
    method = hypnogram.provenance.event_method
    dead = {stretch for each in method.scored.values() for stretch in each} if method else set()
    cuts = [moment for stretch in (*hypnogram.gaps, *dead) for moment in stretch]
    cuts += [*lights_period(hypnogram), pap_start(hypnogram) or 0]
    if hypnogram.trends and (position := hypnogram.trends.position) is not None:
        changes = np.flatnonzero(np.diff(np.nan_to_num(position, nan=-1))) + 1
        cuts += [*changes.tolist(), len(position)]
    epoch_edges = np.arange(len(hypnogram.epochs) + 1.0) * EPOCH_SECONDS
    return np.unique(np.concatenate((epoch_edges, np.clip(cuts, 0, hypnogram.duration))))
