"""The things that a study holds, and their saved form (docs/study-file.md)."""

import os
import zlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from datetime import datetime
from enum import Enum
from functools import cached_property
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from hypnodesk.basics.errors import HypnodeskError, cause_of
from hypnodesk.night.hypnogram import ScoredEpoch
from hypnodesk.recording import Patient, Recording
from hypnodesk.stage_scoring.engine import Scoring
from hypnodesk.stage_scoring.flags import Flag, FlagKind
from hypnodesk.stage_scoring.threshold_views import locks_in_words
from hypnodesk.study import saved_night
from hypnodesk.study.saved_night import Json, epoch_from_json, epoch_to_json
from hypnodesk.terms.event_method import Stretches
from hypnodesk.terms.stages import Source, Stage
from hypnodesk.version import __version__

_MARKED_BYTES = 8192


class Topic(Enum):
    """What an edit touches. Observers are told, so that each redraws only its own part."""

    LABEL = "label"
    EVENT = "event"
    LIGHTS = "lights"
    ENGINE = "engine"
    COMPARISON = "comparison"
    COMMENT = "comment"
    SIGN_OFF = "sign_off"
    DELETED = "deleted"
    EVENT_ENGINE = "event_engine"
    DETAILS = "details"
    QUESTION = "question"
    HAND_OVER = "hand_over"
    FIT = "fit"
    EVENT_FIT = "event_fit"
    TRENDS = "trends"


Values = list[tuple[Topic, str, Json]]
"""What an edit sets: a topic, a key, and the value, or None to remove it."""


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
    """`dismissed` are the doubts that the clinician saw and overruled by confirming the stage.

    `origin` is the clinician's name, or that of the file that the label was imported from.
    """

    stage: Stage
    source: Source = Source.CLINICIAN
    dismissed: frozenset[FlagKind] = frozenset()
    origin: str = ""

    @cached_property
    def scored_epoch(self) -> ScoredEpoch:
        return ScoredEpoch(self.stage, self.source, None if self.stage is Stage.UNSCORED else 1.0)

    def to_json(self) -> Json:
        dismissed = sorted(kind.value for kind in self.dismissed)
        saved = {"stage": self.stage.value, "source": self.source.value, "dismissed": dismissed}
        return {**saved, "origin": self.origin} if self.origin else saved

    @classmethod
    def from_json(cls, saved: Json) -> "Label":
        dismissed = frozenset(map(FlagKind, saved["dismissed"]))
        return cls(
            Stage(saved["stage"]), Source(saved["source"]), dismissed, saved.get("origin", "")
        )


def file_mark(path: Path) -> str:
    """A quick sign that a file is unchanged, from its size and its two ends. It survives a copy."""
    try:
        with path.open("rb") as file:
            beginning = file.read(_MARKED_BYTES)
            size = file.seek(0, os.SEEK_END)
            file.seek(max(size - _MARKED_BYTES, 0))
            return f"{size}-{zlib.crc32(beginning + file.read(_MARKED_BYTES)):08x}"
    except OSError as error:
        raise HypnodeskError(f"Cannot read {path}: {cause_of(error)}.") from error


@dataclass(frozen=True)
class RecordingFacts:
    """Enough to know the recording again, and to export without it.

    Format 1 had no `shape_print`; a study gains it when it is next opened with its recording.
    """

    path: str
    fingerprint: str
    fingerprint_seconds: float
    epoch_count: int
    start: datetime | None
    patient: Patient
    is_synthetic: bool
    shape_print: str = ""
    gaps: Stretches = ()
    file_mark: str = ""
    missing_seconds: float = 0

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
            recording.shape_print(recording.duration),
            recording.gaps,
            file_mark(recording.path),
            recording.missing_seconds,
        )

    @property
    def file_name(self) -> str:
        return PureWindowsPath(self.path).name  # This class parts a path at either slash.

    def matches(self, recording: Recording) -> bool:
        """A recording that has grown since is still the same one."""
        if recording.duration < self.fingerprint_seconds:
            return False
        if self.shape_print:
            return recording.shape_print(self.fingerprint_seconds) == self.shape_print
        return self.has_same_samples(recording)

    def has_same_samples(self, recording: Recording) -> bool:
        """False too for the same recording under a corrected range."""
        return recording.fingerprint(self.fingerprint_seconds) == self.fingerprint

    def changes_in(self, recording: Recording) -> list[str]:
        changes = []
        if (self.start, self.patient) != (recording.clock_start, recording.patient):
            changes.append("The recording’s patient or start time has changed.")
        if not self.has_same_samples(recording):
            changes.append("The range or unit of a signal has changed in the recording’s header.")
        if self.epoch_count != recording.epoch_count:
            counts = f"{self.epoch_count} to {recording.epoch_count}"
            changes.append(f"The recording has grown from {counts} epochs.")
        return changes

    def may_be(self, recording: Recording) -> bool:
        """Format 1 cannot tell a corrected range from other signals, so there the user must."""
        theirs = recording.path.name, recording.duration
        return not self.shape_print and theirs == (self.file_name, self.fingerprint_seconds)

    def to_json(self) -> Json:
        return {**asdict(self), "start": self.start and self.start.isoformat()}

    @classmethod
    def from_json(cls, saved: Json) -> "RecordingFacts":
        start = saved["start"] and datetime.fromisoformat(saved["start"])
        gaps = saved_night.stretches_from_json(saved.get("gaps", ()))
        return cls(
            **{**saved, "start": start, "patient": Patient(**saved["patient"]), "gaps": gaps}
        )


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
    agreement_range: tuple[float, float] | None = None
    has_enough_labels: bool = False
    warnings: tuple[str, ...] = ()
    suggestions: tuple[int, ...] = ()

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
        if locks := locks_in_words(scoring):
            method += f"; locked by the user: {locks}"
        notes = (
            (f"Staged from {', '.join(findings.leads)}.", *findings.warnings)
            if findings.leads
            else ()
        )
        return cls(
            epochs,
            scoring.flags,
            dict(scoring.labels),
            scoring.expected_agreement,
            method,
            notes,
            agreement_range=scoring.agreement_range,
            has_enough_labels=scoring.has_enough_labels,
            warnings=scoring.warnings,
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
            "agreement_range": self.agreement_range,
            "has_enough_labels": bool(self.has_enough_labels),
            "warnings": self.warnings,
            "suggestions": self.suggestions,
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
            saved.get("agreement_range") and tuple(saved["agreement_range"]),
            saved.get("has_enough_labels", False),
            tuple(saved.get("warnings", ())),
            tuple(saved.get("suggestions", ())),
        )
