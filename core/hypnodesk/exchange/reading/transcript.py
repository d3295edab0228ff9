"""A scoring file's content in its own time base, before it is laid on a recording's epochs."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from hypnodesk.exchange.codings import Coding
from hypnodesk.exchange.vocabulary import event_named, lights_named, stage_named
from hypnodesk.night.hypnogram import ScoredEpoch
from hypnodesk.terms.events import Event
from hypnodesk.terms.stages import Source, Stage


class Unreadable(ValueError):
    """The cause, as the end of a sentence that begins "Cannot read FILE:"."""


@dataclass(frozen=True)
class Request:
    """`epoch_count` is the recording's, where there is one."""

    path: Path
    coding: Coding | None = None
    epoch_count: int | None = None


class Span(NamedTuple):
    """A duration of None is one that the file does not give."""

    onset: float
    duration: float | None
    epoch: ScoredEpoch


@dataclass
class Transcript:
    """Times are seconds from `start`.

    `by_clock` says that the file gives times of day, so its second 0 is not the recording's.
    `numbers_epochs` says that it names each epoch by its number.
    """

    spans: list[Span] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    lights: dict[str, list[float]] = field(default_factory=lambda: {"off": [], "on": []})
    lights_sources: dict[str, Source] = field(default_factory=dict)
    start: datetime | None = None
    by_clock: bool = False
    numbers_epochs: bool = False
    warnings: list[str] = field(default_factory=list)

    def add_stage(
        self, stage: Stage, onset: float, duration: float | None, source: Source | None = None
    ) -> None:
        if source in (None, Source.IMPORTED):
            source = None if stage is Stage.UNSCORED else Source.IMPORTED
        self.spans.append(Span(onset, duration or None, ScoredEpoch(stage, source)))

    def add_stages(self, stages: Sequence[Stage], step: float) -> None:
        for position, stage in enumerate(stages):
            self.add_stage(stage, position * step, step)

    def add_event(
        self,
        name: str,
        onset: float,
        duration: float | None,
        channel: str = "",
        text: str = "",
        source: Source | None = None,
    ) -> None:
        source = source or Source.IMPORTED
        if lights := lights_named(name):
            self.lights[lights].append(onset)
            self.lights_sources[lights] = source
        elif name:
            event = event_named(name, onset, duration or 0.0, channel, text)
            self.events.append(replace(event, source=source))

    def add_named(
        self,
        name: str,
        onset: float,
        duration: float | None,
        channel: str = "",
        text: str = "",
        source: Source | None = None,
    ) -> None:
        """For files that mix stages with events."""
        if stage := stage_named(name):
            self.add_stage(stage, onset, duration, source)
        else:
            self.add_event(name, onset, duration, channel, text, source)
