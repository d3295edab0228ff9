"""Events per hour, in the whole night and in its parts."""

from typing import Any

import numpy as np

from hypnodesk.basics.arrays import Mask
from hypnodesk.report.event_groups import Counts, Group
from hypnodesk.report.timeline import Timeline
from hypnodesk.terms.event_method import EventMethod
from hypnodesk.terms.stages import Source
from hypnodesk.terms.trends import Position

_INSTANT_SECONDS = 1e-6


class Tally:
    """One group of events, each placed in the piece of the timeline in which it counts."""

    def __init__(self, group: Group, timeline: Timeline, method: EventMethod | None) -> None:
        self._timeline = timeline
        dead = {s for kind in group.needs for s in method.scored.get(kind, ())} if method else ()
        self._is_dead = timeline.during(dead)
        self._is_valid = timeline.is_counted & ~self._is_dead
        self._durations = np.array([event.duration for event in group.events], float)
        self._is_automatic = np.array([e.source is Source.AUTOMATIC for e in group.events], bool)

        onsets = np.array([event.onset for event in group.events], float)
        self._pieces = timeline.at(onsets)
        if group.counts is Counts.IF_IT_BEGINS_OR_ENDS_IN_SLEEP:
            # An end on a boundary belongs to the earlier epoch.
            ends = timeline.at(np.maximum(onsets + self._durations - _INSTANT_SECONDS, onsets))
            by_end = ~self._is_valid[self._pieces] & self._is_valid[ends]
            self._pieces[by_end] = ends[by_end]
        in_wake_too = group.counts is Counts.IN_WAKE_TOO
        self._may_count = timeline.is_recorded if in_wake_too else timeline.is_counted

    def rate(self, where: Mask) -> dict[str, Any] | None:
        """None if there was no time in which to count."""
        minutes = self._timeline.minutes(self._is_valid & where)
        if not minutes:
            return None
        count = int(self._counted(where).sum())
        return {"count": count, "minutes": minutes, "per_hour": count * 60 / minutes}

    def index(self, part: Mask) -> dict[str, Any]:
        """Per hour of sleep and per hour of recording have keys of their own, never both set."""
        rate = self.rate(part) or {}
        entry = dict.fromkeys(("in_sleep", "per_hour", "in_recording", "per_hour_of_recording"))
        if not self._timeline.has_stages:
            entry["in_recording"] = rate.get("count")
            entry["per_hour_of_recording"] = rate.get("per_hour")
        elif rate:
            entry["in_sleep"], entry["per_hour"] = rate["count"], rate["per_hour"]
        elif not (self._timeline.is_asleep & part).any():
            entry["in_sleep"] = 0
        entry["unreviewed"] = int((self._counted(part) & self._is_automatic).sum())
        return entry

    def details(self, part: Mask) -> dict[str, Any]:
        timeline, counted = self._timeline, self._counted(part)
        durations = self._durations[counted & (self._durations > 0)]
        is_supine = timeline.position == Position.SUPINE
        is_lost = self._is_dead & part
        return {
            **self.index(part),
            "valid_minutes": timeline.minutes(self._is_valid & part),
            "dead_sensor_minutes": timeline.minutes(is_lost & timeline.is_counted),
            "in_dead_sensor_time": int((is_lost & self._may_count)[self._pieces].sum()),
            "mean_seconds": float(durations.mean()) if len(durations) else None,
            "longest_seconds": float(durations.max()) if len(durations) else None,
            "rem": self.rate(part & timeline.is_rem),
            "nrem": self.rate(part & timeline.is_nrem),
            "supine": self.rate(part & is_supine),
            "not_supine": self.rate(part & np.isfinite(timeline.position) & ~is_supine),
        }

    def _counted(self, where: Mask) -> Mask:
        counted: Mask = (self._may_count & ~self._is_dead & where)[self._pieces]
        return counted


def index_of(entry: Any) -> float | None:
    """An entry's index, whichever hour it is per."""
    if not entry:
        return None
    per_hour: float | None = entry["per_hour"]
    return entry.get("per_hour_of_recording") if per_hour is None else per_hour


def count_of(entry: Any) -> int | None:
    if not entry:
        return None
    in_sleep: int | None = entry["in_sleep"]
    return entry.get("in_recording") if in_sleep is None else in_sleep
