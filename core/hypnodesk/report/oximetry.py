"""Oxygen saturation and pulse. Seconds without data are left out of every figure."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from hypnodesk.basics.arrays import Floats, Mask
from hypnodesk.event_evidence.desaturations import find_desaturations
from hypnodesk.report.timeline import Timeline
from hypnodesk.terms.stages import Stage
from hypnodesk.terms.trends import Trends

SATURATION_LEVELS = (90, 88, 85, 80)
_FALLS = (3, 4)
# A whole number stored in an EDF comes back a little off, and 89.998 is not below 90.
_SATURATION_DECIMALS = 1

_onsets_by_trends: WeakKeyDictionary[Trends, dict[int, Floats]] = WeakKeyDictionary()


class _Trend:
    """The seconds that have a value, each with its piece of the timeline."""

    def __init__(self, values: Floats, timeline: Timeline) -> None:
        seconds = np.flatnonzero(np.isfinite(values))
        self._values = values[seconds].astype(float)
        self._pieces = timeline.at(seconds + 0.5)

    def within(self, where: Mask) -> Floats:
        return self._values[where[self._pieces]]


class Oximetry:
    def __init__(self, trends: Trends, spo2: Floats, timeline: Timeline) -> None:
        self._timeline = timeline
        self._spo2 = _Trend(spo2.astype(float).round(_SATURATION_DECIMALS), timeline)
        if trends not in _onsets_by_trends:
            _onsets_by_trends[trends] = {fall: _desaturation_onsets(spo2, fall) for fall in _FALLS}
        self._falls = {fall: timeline.at(at) for fall, at in _onsets_by_trends[trends].items()}

    def summary(self, part: Mask) -> dict[str, Any] | None:
        """In sleep or, without stages, in the recording time."""
        return self._figures(self._timeline.is_counted & part)

    def details(self, part: Mask) -> dict[str, Any] | None:
        if not (summary := self.summary(part)):
            return None
        counted = self._timeline.minutes(self._timeline.is_counted & part)
        return {
            **summary,
            "missing_minutes": max(counted - summary["valid_minutes"], 0),
            **{name: self._figures(mask & part) for name, mask in _states(self._timeline).items()},
        }

    def _figures(self, where: Mask) -> dict[str, Any] | None:
        values = self._spo2.within(where)
        if not len(values):
            return None
        figures = {
            "mean": float(values.mean()),
            "lowest": float(values.min()),
            "valid_minutes": len(values) / 60,
            "percent_below_90": 100 * float((values < 90).mean()),
        }
        for level in SATURATION_LEVELS:
            figures[f"minutes_below_{level}"] = int((values < level).sum()) / 60
        for fall, pieces in self._falls.items():
            count = int(where[pieces].sum())
            figures |= {f"desaturations_{fall}": count, f"odi_{fall}": count * 3600 / len(values)}
        return figures


def pulse_figures(pulse: Floats, timeline: Timeline, part: Mask) -> dict[str, Any] | None:
    trend = _Trend(pulse, timeline)

    def figures(where: Mask) -> dict[str, float] | None:
        values = trend.within(where & part)
        if not len(values):
            return None
        return {
            "mean": float(values.mean()),
            "lowest": float(values.min()),
            "highest": float(values.max()),
        }

    summary = figures(timeline.is_counted)
    by_state = {name: figures(mask) for name, mask in _states(timeline).items()}
    return {**summary, **by_state} if summary else None


def _states(timeline: Timeline) -> dict[str, Mask]:
    return {"wake": timeline.in_stage(Stage.W), "nrem": timeline.is_nrem, "rem": timeline.is_rem}


def _desaturation_onsets(spo2: Floats, fall: int) -> Floats:
    return np.array([each.onset for each in find_desaturations(spo2, fall)], float)
