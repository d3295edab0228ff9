"""All of a report's numbers as plain data, which sign-off saves and every form prints from.

Keys are only ever added. A reader uses `get` for those that the first release did not have.
Nothing here names a person, a file or a date, so a de-identified report can use it whole.
"""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from hypnodesk.basics.arrays import Mask
from hypnodesk.night.hypnogram import Hypnogram
from hypnodesk.recording.trends import about_freezing
from hypnodesk.report import first_release
from hypnodesk.report.definitions import definitions_for
from hypnodesk.report.doubts import doubtful_events
from hypnodesk.report.event_groups import EventGroups, Group
from hypnodesk.report.indices import Tally, index_of
from hypnodesk.report.oximetry import Oximetry, pulse_figures
from hypnodesk.report.statistics import signed_figures, sleep_figures
from hypnodesk.report.timeline import Timeline, pap_start
from hypnodesk.terms.counting import severity_class
from hypnodesk.terms.event_method import EventMethod
from hypnodesk.terms.events import EventKind
from hypnodesk.terms.stages import Source, Stage
from hypnodesk.terms.trends import Position, Trends

FIGURES_VERSION = 2
"""Raised when a definition changes, so that saved figures tell by which they were counted."""

_EVENT_KEYS = (
    *first_release.EVENT_GROUPS,
    "apnoea",
    "untyped_apnoea",
    "rera",
    "respiratory_disturbance",
    "breathing_arousal",
    "limb_arousal",
    "other_arousal",
    "periodic_limb_movement",
    "periodic_limb_movement_with_arousal",
)
_INDEXED_KINDS = frozenset(EventKind) - {
    EventKind.ARTEFACT,
    EventKind.PAP_START,
    EventKind.REM_ALARM,
    EventKind.NOTE,
}


def figures_of(hypnogram: Hypnogram) -> Mapping[str, Any]:
    """Of a signed study, those that were signed."""
    if signed := signed_figures(hypnogram):
        return signed
    night = _Night(hypnogram, EventGroups(hypnogram).every(), in_detail=True)
    timeline, provenance = night.timeline, hypnogram.provenance
    marked = [event for event in hypnogram.events if event.kind in _INDEXED_KINDS]
    sources = Counter(event.source for event in marked)
    kinds = Counter(event.kind for event in marked)
    figures = {
        "figures_version": FIGURES_VERSION,
        **night.whole(),
        **_epoch_figures(hypnogram),
        "gap_minutes": timeline.minutes(timeline.is_dark & ~timeline.is_recorded),
        "marked_events": [
            {"kind": kind.value, "count": kinds[kind]} for kind in EventKind if kinds[kind]
        ],
        "events_by_source": {source.value: sources[source] for source in Source},
        "doubtful_events": [
            {"kind": event.kind.value, "onset": float(event.onset), "reason": reason}
            for event, reason in doubtful_events(hypnogram.events)
        ],
        "event_method": _method_figures(provenance.event_method),
        "trend_notes": list(hypnogram.trends.notes) if hypnogram.trends else [],
        "trend_cautions": about_freezing(hypnogram.trends.spo2) if hypnogram.trends else [],
        "active_minutes": provenance.active_minutes,
    }
    return {**figures, "definitions": definitions_for(figures)}


def main_figures(hypnogram: Hypnogram) -> Mapping[str, Any]:
    """The part of `figures_of` that decides, quickly enough to follow every edit."""
    if signed := signed_figures(hypnogram):
        return signed
    return _Night(hypnogram, EventGroups(hypnogram).main(), in_detail=False).whole()


def first_release_figures(hypnogram: Hypnogram) -> Mapping[str, Any]:
    """What a study that was signed in format 1 said when it was signed."""
    return {"figures_version": 1, **first_release.count(hypnogram), **_epoch_figures(hypnogram)}


class _Night:
    def __init__(self, hypnogram: Hypnogram, groups: dict[str, Group], *, in_detail: bool) -> None:
        self.timeline = timeline = Timeline(hypnogram)
        self._in_detail = in_detail
        self._pap_start = pap_start(hypnogram)
        self._trends = trends = hypnogram.trends or Trends()
        self._oximetry = None if trends.spo2 is None else Oximetry(trends, trends.spo2, timeline)
        self._basis = _index_basis(hypnogram, timeline)
        method = hypnogram.provenance.event_method
        self._tallies = {
            key: Tally(group, timeline, method) for key, group in groups.items() if self._basis
        }

    def whole(self) -> dict[str, Any]:
        timeline = self.timeline
        figures = {
            "index_basis": self._basis,
            **self._part(timeline.is_dark),
            "pap_start": None if self._pap_start is None else float(self._pap_start),
            "on_pap_throughout": False,
            "split_night": None,
        }
        if self._pap_start is not None:
            before = timeline.is_dark & (timeline.starts < self._pap_start)
            after = timeline.is_dark & ~before
            has_before, has_after = ((timeline.is_counted & p).any() for p in (before, after))
            if has_before and has_after:
                parts = {"diagnostic": self._part(before), "treatment": self._part(after)}
                figures["split_night"] = parts
            elif has_after:
                figures["on_pap_throughout"] = True
        return figures

    def _part(self, part: Mask) -> dict[str, Any]:
        events = {key: {"in_sleep": None, "per_hour": None} for key in _EVENT_KEYS}
        for key, tally in self._tallies.items():
            events[key] = tally.details(part) if self._in_detail else tally.index(part)
        figures = {
            **sleep_figures(self.timeline, part),
            "events": events,
            "breathing": _breathing_figures(events),
            "oximetry": None,
        }
        if not self._in_detail:
            return {**figures, "oximetry": self._oximetry and self._oximetry.summary(part)}
        pulse = self._trends.pulse
        return {
            **figures,
            "oximetry": self._oximetry and self._oximetry.details(part),
            "pulse": None if pulse is None else pulse_figures(pulse, self.timeline, part),
            "positions": self._positions(part),
        }

    def _positions(self, part: Mask) -> dict[str, Any] | None:
        timeline, breathing = self.timeline, self._tallies.get("apnoea_hypopnoea")
        total, positions = timeline.minutes(timeline.is_counted & part), {}
        for position in Position:
            where = timeline.is_counted & part & (timeline.position == position)
            if minutes := timeline.minutes(where):
                positions[position.name.lower()] = {
                    "minutes": minutes,
                    "percent": 100 * minutes / total,
                    "apnoea_hypopnoea": breathing and breathing.rate(where),
                }
        return positions or None


def _index_basis(hypnogram: Hypnogram, timeline: Timeline) -> str | None:
    """A list of events alone does not tell how long the night was, so it gives no index."""
    if timeline.has_stages:
        return "sleep"
    provenance = hypnogram.provenance
    has_recording = provenance.recording_name or provenance.event_method or hypnogram.trends
    has_lights = hypnogram.lights_off is not None and hypnogram.lights_on is not None
    return "recording" if has_recording or has_lights else None


def _breathing_figures(events: Mapping[str, Any]) -> dict[str, Any] | None:
    pauses = events["apnoea_hypopnoea"]
    if (index := index_of(pauses)) is None:
        return None
    return {
        "ahi": pauses["per_hour"],
        "rei": pauses["per_hour_of_recording"],
        "rdi": events["respiratory_disturbance"]["per_hour"],
        "severity": severity_class(index),
    }


def _epoch_figures(hypnogram: Hypnogram) -> dict[str, Any]:
    epochs = hypnogram.epochs
    sources = Counter(epoch.source for epoch in epochs if epoch.stage is not Stage.UNSCORED)
    return {
        "epochs": {
            **{source.value: sources[source] for source in Source},
            "unscored": hypnogram.stages.count(Stage.UNSCORED),
        },
        "open_flags": [
            {"epoch": number, "reasons": list(epoch.flags)}
            for number, epoch in enumerate(epochs, start=1)
            if epoch.flags
        ],
    }


def _method_figures(method: EventMethod | None) -> dict[str, Any] | None:
    if method is None:
        return None
    ahi_range = method.ahi_range
    return {
        "hypopnoea_rule": method.hypopnoea_rule or None,
        "ahi_range": ahi_range and {"low": float(ahi_range[0]), "high": float(ahi_range[1])},
        "thresholds": [
            {"title": title, "unit": unit, "manual": float(manual), "fitted": float(fitted)}
            for title, unit, manual, fitted in method.thresholds
        ],
        "notes": list(method.notes),
        "cautions": list(method.cautions),
        "stale": method.is_stale,
        "apnoeas_only": EventKind.APNOEA in method.scored
        and EventKind.HYPOPNOEA not in method.scored,
    }
