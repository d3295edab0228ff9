"""A scored night as a plain value: what is imported, exported, compared and reported."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from hypnodesk.events import Event
from hypnodesk.stages import EPOCH_SECONDS, Source, Stage


@dataclass(frozen=True)
class ScoredEpoch:
    """`source` is None where nobody scored the epoch; `flags` name the doubts still open."""

    stage: Stage = Stage.UNSCORED
    source: Source | None = None
    confidence: float | None = None
    flags: tuple[str, ...] = ()


@dataclass(frozen=True)
class Hypnogram:
    """Epoch 0 begins at second 0, which is `start` on the clock where that is known."""

    epochs: tuple[ScoredEpoch, ...]
    events: tuple[Event, ...] = ()
    lights_off: float | None = None
    lights_on: float | None = None
    start: datetime | None = None

    @property
    def stages(self) -> tuple[Stage, ...]:
        return tuple(epoch.stage for epoch in self.epochs)

    @property
    def duration(self) -> int:
        return len(self.epochs) * EPOCH_SECONDS

    @property
    def labels(self) -> dict[int, Stage]:
        """The epochs that have a stage."""
        return {i: stage for i, stage in enumerate(self.stages) if stage is not Stage.UNSCORED}


def imported_epochs(stages: Iterable[Stage]) -> tuple[ScoredEpoch, ...]:
    return tuple(
        ScoredEpoch() if stage is Stage.UNSCORED else ScoredEpoch(stage, Source.IMPORTED)
        for stage in stages
    )
