"""The things that a study holds, and their saved form (docs/study-file.md)."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from datetime import datetime
from enum import Enum
from functools import cached_property
from pathlib import PureWindowsPath
from typing import Any, NamedTuple

from hypnodesk.night.hypnogram import Hypnogram, ScoredEpoch
from hypnodesk.recording import Patient, Recording
from hypnodesk.stage_scoring.engine import Scoring
from hypnodesk.stage_scoring.flags import Flag, FlagKind
from hypnodesk.terms.events import Event, EventKind
from hypnodesk.terms.stages import Source, Stage
from hypnodesk.version import __version__

Json = Any


class Topic(Enum):
    """What an edit touches. Observers are told, so that each redraws only its own part."""

    LABEL = "label"
    EVENT = "event"
    LIGHTS = "lights"
    ENGINE = "engine"
    COMPARISON = "comparison"
    COMMENT = "comment"
    SIGN_OFF = "sign_off"
    FIT = "fit"


class Change(NamedTuple):
    """None stands for absent."""

    topic: Topic
    key: str
    before: Json
    after: Json


class Action(Enum):
    EDIT = "edit"
    UNDO = "undo"
    REDO = "redo"
    RECORD = "record"
    """An entry that cannot be undone, such as a sign-off."""


@dataclass(frozen=True)
class HistoryEntry:
    at: datetime
    user: str
    action: Action
    description: str
    changes: tuple[Change, ...]

    @property
    def first_epoch(self) -> int | None:
        """The first epoch whose label it changed."""
        return next((int(c.key) for c in self.changes if c.topic is Topic.LABEL), None)


@dataclass(frozen=True)
class Label:
    """`dismissed` are the doubts that the clinician saw and overruled by confirming the stage."""

    stage: Stage
    source: Source = Source.CLINICIAN
    dismissed: frozenset[FlagKind] = frozenset()

    @cached_property
    def scored_epoch(self) -> ScoredEpoch:
        return ScoredEpoch(self.stage, self.source, None if self.stage is Stage.UNSCORED else 1.0)

    def to_json(self) -> Json:
        dismissed = sorted(kind.value for kind in self.dismissed)
        return {"stage": self.stage.value, "source": self.source.value, "dismissed": dismissed}

    @classmethod
    def from_json(cls, saved: Json) -> "Label":
        dismissed = frozenset(map(FlagKind, saved["dismissed"]))
        return cls(Stage(saved["stage"]), Source(saved["source"]), dismissed)


@dataclass(frozen=True)
class RecordingFacts:
    """Enough to know the recording again, and to export without it."""

    path: str
    fingerprint: str
    fingerprint_seconds: float
    epoch_count: int
    start: datetime | None
    patient: Patient
    is_synthetic: bool

    @classmethod
    def of(cls, recording: Recording) -> "RecordingFacts":
        return cls(
            str(recording.path),
            recording.fingerprint(recording.duration),
            recording.duration,
            recording.epoch_count,
            recording.clock_start,
            recording.patient,
            recording.is_synthetic,
        )

    @property
    def file_name(self) -> str:
        return PureWindowsPath(self.path).name  # This class parts a path at either slash.

    def matches(self, recording: Recording) -> bool:
        """A recording that has grown since is still the same one."""
        is_whole = recording.duration >= self.fingerprint_seconds
        return is_whole and recording.fingerprint(self.fingerprint_seconds) == self.fingerprint

    def to_json(self) -> Json:
        return {**asdict(self), "start": self.start and self.start.isoformat()}

    @classmethod
    def from_json(cls, saved: Json) -> "RecordingFacts":
        start = saved["start"] and datetime.fromisoformat(saved["start"])
        return cls(**{**saved, "start": start, "patient": Patient(**saved["patient"])})


@dataclass(frozen=True)
class AutomaticFit:
    """The engine's last result, as shown and exported. `labels` are those that it was given."""

    epochs: tuple[ScoredEpoch, ...]
    flags: tuple[Flag, ...]
    labels: Mapping[int, Stage]
    expected_agreement: float | None
    method: str
    signal_notes: tuple[str, ...]
    version: str = __version__

    @classmethod
    def of(cls, scoring: Scoring) -> "AutomaticFit":
        # A label that is cleared later must not live on as a certain automatic stage.
        epochs = tuple(
            ScoredEpoch()
            if epoch in scoring.labels or stage is Stage.UNSCORED
            else ScoredEpoch(stage, Source.AUTOMATIC, round(float(confidence), 4))
            for epoch, (stage, confidence) in enumerate(
                zip(scoring.stages, scoring.confidence, strict=True)
            )
        )
        method, findings = scoring.method, scoring.evidence.findings
        if method == "assisted":
            method += f", prior from {findings.prior_name}"
        notes = (
            (f"Staged from {', '.join(findings.leads)}.", *findings.warnings)
            if findings.leads
            else ()
        )
        return cls(
            epochs, scoring.flags, dict(scoring.labels), scoring.expected_agreement, method, notes
        )

    def to_json(self) -> Json:
        return {
            "epochs": [epoch_to_json(epoch) for epoch in self.epochs],
            "flags": [
                [f.epoch, {k.value: text for k, text in f.reasons.items()}] for f in self.flags
            ],
            "labels": {epoch: stage.value for epoch, stage in self.labels.items()},
            "expected_agreement": self.expected_agreement,
            "method": self.method,
            "signal_notes": self.signal_notes,
            "version": self.version,
        }

    @classmethod
    def from_json(cls, saved: Json) -> "AutomaticFit":
        return cls(
            tuple(map(epoch_from_json, saved["epochs"])),
            tuple(Flag(e, {FlagKind(k): text for k, text in r.items()}) for e, r in saved["flags"]),
            {int(epoch): Stage(stage) for epoch, stage in saved["labels"].items()},
            saved["expected_agreement"],
            saved["method"],
            tuple(saved["signal_notes"]),
            saved["version"],
        )


def labels_in(scoring: Hypnogram) -> dict[int, Label]:
    """What may serve as labels. An automatic stage never becomes one by way of a file."""
    return {
        number: Label(epoch.stage, epoch.source)
        for number, epoch in enumerate(scoring.epochs)
        if epoch.source in (Source.CLINICIAN, Source.IMPORTED)
    }


def epoch_to_json(epoch: ScoredEpoch) -> Json:
    return [
        epoch.stage.value,
        epoch.source and epoch.source.value,
        epoch.confidence,
        list(epoch.flags),
    ]


def epoch_from_json(saved: Json) -> ScoredEpoch:
    stage, source, confidence, flags = saved
    return ScoredEpoch(Stage(stage), Source(source) if source else None, confidence, tuple(flags))


def event_to_json(event: Event) -> Json:
    return {**asdict(event), "kind": event.kind.name, "source": event.source.value}


def event_from_json(saved: Json) -> Event:
    source = Source(saved.get("source", "clinician"))
    return Event(**{**saved, "kind": EventKind[saved["kind"]], "source": source})
