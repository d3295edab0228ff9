"""The figures that come from the stages alone. What does not exist is None, never 0."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from hypnodesk.basics.arrays import Mask, true_runs
from hypnodesk.night.hypnogram import Hypnogram
from hypnodesk.report.timeline import Timeline
from hypnodesk.terms.stages import SLEEP_STAGES, STAGES, Stage


class Figure(NamedTuple):
    title: str
    unit: str
    definition: str


FIGURES = {
    "total_recording_time": Figure("Total recording time", "min", "Lights off to lights on"),
    "total_sleep_time": Figure("Total sleep time", "min", "N1 + N2 + N3 + R in the recording time"),
    "sleep_efficiency": Figure("Sleep efficiency", "%", "Sleep time / recording time"),
    "sleep_latency": Figure("Sleep latency", "min", "Lights off to the first epoch of any sleep"),
    "rem_latency": Figure("REM latency", "min", "Sleep onset to the first epoch of R"),
    "wake_after_sleep_onset": Figure(
        "Wake after sleep onset", "min", "Wake from sleep onset to lights on, without unscored time"
    ),
    "unscored_time": Figure(
        "Unscored time", "min", "Epochs without a stage, and gaps, in the recording time"
    ),
}


@dataclass(frozen=True)
class SleepStatistics:
    """`figures` are keyed as `FIGURES`."""

    figures: dict[str, float | None]
    stage_minutes: dict[Stage, float]


def signed_figures(hypnogram: Hypnogram) -> Mapping[str, Any] | None:
    signed = hypnogram.provenance.sign_off
    return signed.figures if signed else None


def sleep_statistics(hypnogram: Hypnogram) -> SleepStatistics:
    """Of a signed study, those that were signed."""
    figures = signed_figures(hypnogram)
    if not figures:
        timeline = Timeline(hypnogram)
        figures = sleep_figures(timeline, timeline.is_dark)
    return SleepStatistics(
        {key: figures["figures"][key]["value"] for key in FIGURES},
        {stage: figures["stages"][stage.name]["minutes"] for stage in STAGES},
    )


def sleep_figures(timeline: Timeline, part: Mask) -> dict[str, Any]:
    """Of the whole time in the dark, or of one part of a split night."""
    is_asleep, is_awake = timeline.is_asleep & part, timeline.in_stage(Stage.W) & part
    asleep, recorded = timeline.minutes(is_asleep), timeline.minutes(part)
    is_staged = (is_asleep | is_awake).any()
    onset = timeline.first_moment(is_asleep)

    def minutes_from_onset(stage: Stage) -> float | None:
        return _minutes_between(onset, timeline.first_moment(timeline.in_stage(stage) & part))

    values = dict.fromkeys(FIGURES) | {
        "total_recording_time": recorded,
        "sleep_latency": _minutes_between(timeline.first_moment(part), onset),
        "rem_latency": minutes_from_onset(Stage.R),
        "unscored_time": timeline.minutes(timeline.in_stage(Stage.UNSCORED) & part),
    }
    if is_staged:
        values |= {"total_sleep_time": asleep, "sleep_efficiency": 100 * asleep / recorded}
    if onset is not None:
        values["wake_after_sleep_onset"] = timeline.minutes(is_awake & (timeline.starts >= onset))

    stages = {}
    for stage in STAGES:
        minutes = timeline.minutes(timeline.in_stage(stage) & part)
        is_share = stage in SLEEP_STAGES and asleep > 0
        stages[stage.name] = {
            "minutes": minutes,
            "percent_of_sleep": 100 * minutes / asleep if is_share else None,
            "minutes_from_sleep_onset": minutes_from_onset(stage) if is_share else None,
        }
    # Unscored time is passed over, so that it neither makes an awakening nor hides one.
    sleep_runs, _ = true_runs(is_asleep[is_asleep | is_awake])
    return {
        "figures": {
            key: {"value": values[key], "unit": figure.unit, "definition": figure.definition}
            for key, figure in FIGURES.items()
        },
        "stages": stages,
        "awakenings": len(sleep_runs) - 1 if asleep else None,
    }


def _minutes_between(earlier: float | None, later: float | None) -> float | None:
    return None if earlier is None or later is None else (later - earlier) / 60
