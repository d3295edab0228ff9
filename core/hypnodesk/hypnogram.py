"""A scored night as a plain value: what is imported, exported, compared and reported."""

from dataclasses import dataclass, field
from datetime import datetime

from hypnodesk.events import Event
from hypnodesk.recording import Patient, Recording
from hypnodesk.stages import EPOCH_SECONDS, Source, Stage


@dataclass(frozen=True)
class ScoredEpoch:
    """`source` is None where nobody scored the epoch; `flags` name the doubts still open."""

    stage: Stage = Stage.UNSCORED
    source: Source | None = None
    confidence: float | None = None
    flags: tuple[str, ...] = ()


@dataclass(frozen=True)
class SignOff:
    name: str
    at: datetime


@dataclass(frozen=True)
class Provenance:
    """Whose night it is, and how and by whom it was scored. Anything may be unknown."""

    patient: Patient = field(default_factory=Patient)
    recording_name: str = ""
    is_synthetic: bool = False
    method: str = ""
    version: str = ""
    signal_notes: tuple[str, ...] = ()
    comment: str = ""
    sign_off: SignOff | None = None
    former_events: frozenset[Event] = frozenset()
    """Those since changed or deleted, which an export must not bring back from the recording."""

    @classmethod
    def of(cls, recording: Recording) -> "Provenance":
        return cls(recording.patient, recording.path.name, recording.is_synthetic)


@dataclass(frozen=True)
class Hypnogram:
    """Epoch 0 begins at second 0, which is `start` on the clock.

    Where only the time of day is known, `start` has `PLACEHOLDER_DATE` for its date.
    """

    epochs: tuple[ScoredEpoch, ...]
    events: tuple[Event, ...] = ()
    lights_off: float | None = None
    lights_on: float | None = None
    start: datetime | None = None
    provenance: Provenance = field(default_factory=Provenance)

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
