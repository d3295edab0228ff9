"""The figures of a sleep report. What does not exist is None, never 0."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hypnodesk.night.hypnogram import Hypnogram
from hypnodesk.terms.events import EventKind
from hypnodesk.terms.stages import COLUMN, EPOCH_SECONDS, SLEEP_STAGES, STAGES, Stage, to_columns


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
    "unscored_time": Figure("Unscored time", "min", "Epochs without a stage in the recording time"),
}
_APNOEAS = (
    EventKind.OBSTRUCTIVE_APNOEA,
    EventKind.CENTRAL_APNOEA,
    EventKind.MIXED_APNOEA,
    EventKind.APNOEA,
)
EVENT_GROUPS = {
    "apnoea_hypopnoea": ("Apnoeas and hypopnoeas", (*_APNOEAS, EventKind.HYPOPNOEA)),
    "obstructive_apnoea": ("Obstructive apnoeas", (EventKind.OBSTRUCTIVE_APNOEA,)),
    "central_apnoea": ("Central apnoeas", (EventKind.CENTRAL_APNOEA,)),
    "mixed_apnoea": ("Mixed apnoeas", (EventKind.MIXED_APNOEA,)),
    "hypopnoea": ("Hypopnoeas", (EventKind.HYPOPNOEA,)),
    "desaturation": ("Desaturations", (EventKind.DESATURATION,)),
    "arousal": ("Arousals", (EventKind.AROUSAL,)),
    "limb_movement": ("Limb movements", (EventKind.LIMB_MOVEMENT,)),
}


@dataclass(frozen=True)
class SleepStatistics:
    """Keyed as `FIGURES` and `EVENT_GROUPS`. Events count if they begin in an epoch of sleep."""

    figures: dict[str, float | None]
    stage_minutes: dict[Stage, float]
    stage_percent: dict[Stage, float | None]
    event_counts: dict[str, int | None]
    event_indices: dict[str, float | None]


def lights_period(hypnogram: Hypnogram) -> tuple[float, float]:
    """Where the lights were not marked, the scoring's beginning and end stand in."""
    off = min(max(hypnogram.lights_off or 0, 0), hypnogram.duration)
    on = hypnogram.duration if hypnogram.lights_on is None else hypnogram.lights_on
    return off, min(max(on, off), hypnogram.duration)


def sleep_statistics(hypnogram: Hypnogram) -> SleepStatistics:
    """An epoch that a lights mark cuts counts for its part in the dark."""
    off, on = lights_period(hypnogram)
    columns = to_columns(hypnogram.stages)
    edges = np.clip(np.arange(len(columns) + 1) * EPOCH_SECONDS, off, on) / 60
    minutes = np.diff(edges)

    def total(*stages: Stage, since: float = 0) -> float:
        chosen = np.isin(columns, [COLUMN[stage] for stage in stages]) & (edges[:-1] >= since)
        return float(minutes[chosen].sum())

    def first(*stages: Stage) -> float | None:
        found = np.flatnonzero(
            np.isin(columns, [COLUMN[stage] for stage in stages]) & (minutes > 0)
        )
        return float(edges[found[0]]) if len(found) else None

    asleep, onset, first_rem = total(*SLEEP_STAGES), first(*SLEEP_STAGES), first(Stage.R)
    is_scored = total(*STAGES) > 0
    counts = _event_counts(hypnogram, off, on)
    return SleepStatistics(
        figures={
            "total_recording_time": (on - off) / 60,
            "total_sleep_time": asleep if is_scored else None,
            "sleep_efficiency": 100 * asleep * 60 / (on - off) if is_scored else None,
            "sleep_latency": None if onset is None else onset - off / 60,
            "rem_latency": None if first_rem is None or onset is None else first_rem - onset,
            "wake_after_sleep_onset": None if onset is None else total(Stage.W, since=onset),
            "unscored_time": total(Stage.UNSCORED),
        },
        stage_minutes={stage: total(stage) for stage in STAGES},
        stage_percent={s: 100 * total(s) / asleep if asleep else None for s in SLEEP_STAGES},
        event_counts=counts,
        event_indices={
            key: count * 60 / asleep if count is not None and asleep else None
            for key, count in counts.items()
        },
    )


def _event_counts(hypnogram: Hypnogram, off: float, on: float) -> dict[str, int | None]:
    stages = hypnogram.stages
    scored = {event.kind for event in hypnogram.events}
    in_sleep = [
        event.kind
        for event in hypnogram.events
        if off <= event.onset < on and stages[int(event.onset // EPOCH_SECONDS)] in SLEEP_STAGES
    ]
    return {
        key: sum(kind in kinds for kind in in_sleep) if scored.intersection(kinds) else None
        for key, (_, kinds) in EVENT_GROUPS.items()
    }
