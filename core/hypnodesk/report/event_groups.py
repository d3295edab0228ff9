"""Which events each index is made of, and whether anyone looked for them."""

from collections import defaultdict
from collections.abc import Sequence
from enum import Enum, auto
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from hypnodesk.basics.arrays import Floats, Mask
from hypnodesk.night.hypnogram import Hypnogram
from hypnodesk.terms import counting
from hypnodesk.terms.events import (
    APNOEAS,
    APNOEAS_AND_HYPOPNOEAS,
    BREATHING_KINDS,
    Event,
    EventKind,
)

# An arousal is put down to a breathing event that it begins in or up to 5 s after, and to a leg
# movement within 0.5 s of it. Both windows are those of public summaries of the scoring manual.
AROUSAL_AFTER_BREATHING_SECONDS = 5
AROUSAL_BESIDE_LEG_SECONDS = 0.5

_TYPED_APNOEAS = {
    "obstructive_apnoea": EventKind.OBSTRUCTIVE_APNOEA,
    "central_apnoea": EventKind.CENTRAL_APNOEA,
    "mixed_apnoea": EventKind.MIXED_APNOEA,
}


class Counts(Enum):
    IF_IT_BEGINS_IN_SLEEP = auto()
    IF_IT_BEGINS_OR_ENDS_IN_SLEEP = auto()
    IN_WAKE_TOO = auto()


class Group(NamedTuple):
    """`needs` are the kinds whose sensors must work for time to count."""

    events: Sequence[Event]
    needs: tuple[EventKind, ...]
    counts: Counts


class EventGroups:
    """The groups by their key in the report. One that nobody looked for is left out."""

    def __init__(self, hypnogram: Hypnogram) -> None:
        self._events = hypnogram.events
        self._by_kind: dict[EventKind, list[Event]] = defaultdict(list)
        for event in hypnogram.events:
            self._by_kind[event.kind].append(event)
        method = hypnogram.provenance.event_method
        self._by_engine = set(method.scored if method else ())
        self._looked_for = self._by_engine | set(self._by_kind)

    def main(self) -> dict[str, Group]:
        """Those behind the figures that decide."""
        groups = {}
        if self._by_engine.intersection(APNOEAS) and EventKind.HYPOPNOEA not in self._looked_for:
            groups["apnoea"] = _breathing(self._pauses)  # Apnoeas alone are no AHI.
        elif self._looked_for.intersection(BREATHING_KINDS):
            groups["apnoea_hypopnoea"] = _breathing(self._pauses)
        if EventKind.DESATURATION in self._looked_for:
            desaturations = self._by_kind[EventKind.DESATURATION]
            groups["desaturation"] = Group(
                desaturations, (EventKind.DESATURATION,), Counts.IF_IT_BEGINS_IN_SLEEP
            )
        if EventKind.AROUSAL in self._looked_for:
            groups["arousal"] = _arousals(self._by_kind[EventKind.AROUSAL])
        if EventKind.LIMB_MOVEMENT in self._looked_for:
            groups["periodic_limb_movement"] = _legs(self._periodic_movements)
        return groups

    def every(self) -> dict[str, Group]:
        groups = self.main()
        if groups.keys() & {"apnoea_hypopnoea", "apnoea"}:
            groups |= {key: _breathing(events) for key, events in self._breathing_kinds().items()}
        if "periodic_limb_movement" in groups:
            groups["limb_movement"] = _legs(counting.leg_movements(self._events))
        if "arousal" in groups:
            groups |= self._arousals_by_cause("apnoea_hypopnoea" in groups)
        return groups

    @cached_property
    def _pauses(self) -> list[Event]:
        return counting.one_per_pause(self._events)

    @cached_property
    def _periodic_movements(self) -> list[Event]:
        return [movement for run in counting.periodic_series(self._events) for movement in run]

    def _breathing_kinds(self) -> dict[str, list[Event]]:
        def pauses_of(*kinds: EventKind) -> list[Event]:
            return [pause for pause in self._pauses if pause.kind in kinds]

        # A person who scores breathing looks for every kind. The engine says which it could.
        looked_for = set(APNOEAS_AND_HYPOPNOEAS)
        if self._by_engine & looked_for:
            looked_for &= self._looked_for
        kinds = {}
        if looked_for.intersection(APNOEAS):
            kinds["apnoea"], untyped = pauses_of(*APNOEAS), pauses_of(EventKind.APNOEA)
            if untyped:
                kinds["untyped_apnoea"] = untyped
            # If no apnoea was given a type, nobody can say that none was central.
            if not untyped or len(untyped) < len(kinds["apnoea"]):
                kinds |= {key: pauses_of(kind) for key, kind in _TYPED_APNOEAS.items()}
        if EventKind.HYPOPNOEA in looked_for:
            kinds["hypopnoea"] = pauses_of(EventKind.HYPOPNOEA)
        if EventKind.RERA in self._looked_for:
            kinds["rera"] = self._reras_apart_from_pauses()
            if "hypopnoea" in kinds:
                kinds["respiratory_disturbance"] = self._pauses + kinds["rera"]
        return kinds

    def _reras_apart_from_pauses(self) -> list[Event]:
        onsets, ends = _spans(self._pauses)
        kept: list[Event] = []
        for rera in sorted(self._by_kind[EventKind.RERA], key=lambda event: event.onset):
            touching = np.flatnonzero((onsets <= rera.end) & (ends >= rera.onset))
            others = [*(self._pauses[number] for number in touching), *kept[-1:]]
            if not any(counting.share_a_pause(rera, other) for other in others):
                kept.append(rera)
        return kept

    def _arousals_by_cause(self, is_breathing_scored: bool) -> dict[str, Group]:
        arousals, groups = self._by_kind[EventKind.AROUSAL], {}
        onsets, ends = _spans(arousals)
        unexplained = np.ones(len(arousals), bool)
        if is_breathing_scored:
            begins, stops = _spans(self._pauses + self._by_kind[EventKind.RERA])
            follows = _meets(onsets, onsets, begins, stops + AROUSAL_AFTER_BREATHING_SECONDS)
            groups["breathing_arousal"] = _arousals(_chosen(arousals, follows))
            unexplained &= ~follows
        if EventKind.LIMB_MOVEMENT in self._looked_for:
            early, late = onsets - AROUSAL_BESIDE_LEG_SECONDS, ends + AROUSAL_BESIDE_LEG_SECONDS
            beside = _meets(early, late, *_spans(self._by_kind[EventKind.LIMB_MOVEMENT]))
            groups["limb_arousal"] = _arousals(_chosen(arousals, beside & unexplained))
            unexplained &= ~beside
            wakes = _meets(*_spans(self._periodic_movements), early, late)
            groups["periodic_limb_movement_with_arousal"] = _legs(
                _chosen(self._periodic_movements, wakes)
            )
        if groups:
            groups["other_arousal"] = _arousals(_chosen(arousals, unexplained))
        return groups


def _breathing(events: Sequence[Event]) -> Group:
    """All kinds leave out the same time, so that their indices add up to the AHI."""
    return Group(events, APNOEAS_AND_HYPOPNOEAS, Counts.IF_IT_BEGINS_OR_ENDS_IN_SLEEP)


def _arousals(events: Sequence[Event]) -> Group:
    return Group(events, (EventKind.AROUSAL,), Counts.IN_WAKE_TOO)


def _legs(events: Sequence[Event]) -> Group:
    return Group(events, (EventKind.LIMB_MOVEMENT,), Counts.IF_IT_BEGINS_IN_SLEEP)


def _spans(events: Sequence[Event]) -> tuple[Floats, Floats]:
    return np.array([e.onset for e in events], float), np.array([e.end for e in events], float)


def _meets(onsets: Floats, ends: Floats, other_onsets: Floats, other_ends: Floats) -> Mask:
    """Whether each span touches any of the others: more have begun by its end than are over."""
    begun = np.searchsorted(np.sort(other_onsets), ends, side="right")
    over = np.searchsorted(np.sort(other_ends), onsets, side="left")
    return begun > over


def _chosen(events: Sequence[Event], mask: Mask) -> list[Event]:
    return list(compress(events, mask))
