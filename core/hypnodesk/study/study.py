"""A night's labels, events and settings, and the hypnogram that they add up to."""

import json
import uuid
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from hypnodesk.basics.errors import HypnodeskError
from hypnodesk.night.hypnogram import Hypnogram, Provenance, ScoredEpoch, SignOff
from hypnodesk.recording import Corrections, Recording
from hypnodesk.stage_evidence import Evidence
from hypnodesk.stage_scoring.flags import Flag
from hypnodesk.stage_scoring.thresholds import Thresholds
from hypnodesk.study import records
from hypnodesk.study.file import Contents, StudyFile, damaged, read_contents
from hypnodesk.study.ledger import Ledger
from hypnodesk.study.records import (
    Action,
    AutomaticFit,
    HistoryEntry,
    Json,
    Label,
    RecordingFacts,
    Topic,
)
from hypnodesk.terms.events import Event
from hypnodesk.terms.stages import EPOCH_SECONDS, Source, Stage

_K = TypeVar("_K")
_T = TypeVar("_T")
Observer = Callable[[set[Topic]], None]
_Values = list[tuple[Topic, str, Json]]


class StudySigned(HypnodeskError):
    """The study is signed off, and must be reopened before it can change."""


class Study:
    """Read the attributes freely, but change them only through the methods, which record it."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self.facts = RecordingFacts.from_json(json.loads(ledger.attachment("recording") or ""))
        self.fit: AutomaticFit | None = None
        with suppress(ValueError, KeyError, TypeError):  # A fit can be made again; labels cannot.
            self.fit = AutomaticFit.from_json(json.loads(ledger.attachment("fit") or ""))
        self.labels = {int(e): Label.from_json(v) for e, v in ledger.values(Topic.LABEL).items()}
        self.events = {k: records.event_from_json(v) for k, v in ledger.values(Topic.EVENT).items()}
        self.observers: list[Observer] = []
        ledger.observers.append(self._take_in)

    @classmethod
    def begin(cls, recording: Recording) -> "Study":
        """A study in memory. `ledger.save_as` gives it a file."""
        facts = json.dumps(RecordingFacts.of(recording).to_json()).encode()
        study = cls(Ledger(Contents(attachments={"recording": facts})))
        study.ledger.note("Began the study")
        return study

    @classmethod
    def load(cls, path: Path, file: StudyFile | None = None) -> "Study":
        """Without `file`, the right to write it, this is a copy in memory."""
        try:
            study = cls(Ledger(read_contents(path), file))
            study.hypnogram()
        except (ValueError, KeyError, TypeError, IndexError, AttributeError) as error:
            raise damaged(path, f"it holds an unexpected value, {error}") from error
        return study

    @property
    def stage_labels(self) -> dict[int, Stage]:
        return {epoch: self.labels[epoch].stage for epoch in sorted(self.labels)}

    @cached_property
    def epochs(self) -> tuple[ScoredEpoch, ...]:
        """Labels over the last fit, or exactly what was signed."""
        if signed := self._value(Topic.SIGN_OFF):
            return self._padded(map(records.epoch_from_json, signed["epochs"]), ScoredEpoch())
        epochs = list(self._padded(self.fit.epochs if self.fit else (), ScoredEpoch()))
        for epoch, label in self.labels.items():
            epochs[epoch] = label.scored_epoch
        for flag in self.open_flags:
            old, kinds = epochs[flag.epoch], tuple(kind.value for kind in flag.reasons)
            epochs[flag.epoch] = ScoredEpoch(old.stage, old.source, old.confidence, kinds)
        return tuple(epochs)

    @cached_property
    def open_flags(self) -> list[Flag]:
        """In the engine's order, without those that a label has answered since."""
        if self.fit is None:
            return []
        flags = []
        for flag in self.fit.flags:
            label = self.labels.get(flag.epoch)
            if (label and label.stage) is not self.fit.labels.get(flag.epoch):
                continue
            if label is None:
                flags.append(flag)
            elif reasons := {k: v for k, v in flag.reasons.items() if k not in label.dismissed}:
                flags.append(Flag(flag.epoch, reasons))
        return flags

    @property
    def sign_off(self) -> SignOff | None:
        saved = self._value(Topic.SIGN_OFF)
        return SignOff(saved["name"], datetime.fromisoformat(saved["at"])) if saved else None

    @property
    def comment(self) -> str:
        return str(self._value(Topic.COMMENT) or "")

    @property
    def comparison(self) -> tuple[str, tuple[Stage, ...]] | None:
        """A second scoring's name and stages."""
        saved = self._value(Topic.COMPARISON)
        return (
            (saved["name"], self._padded(map(Stage, saved["stages"]), Stage.UNSCORED))
            if saved
            else None
        )

    @property
    def method(self) -> str:
        return str(self._value(Topic.ENGINE, "method") or "assisted")

    @property
    def model_path(self) -> Path | None:
        saved = self._value(Topic.ENGINE, "model")
        return Path(saved) if saved else None

    @property
    def locked_thresholds(self) -> Thresholds:
        values = self._value(Topic.ENGINE, "thresholds") or {}
        return Thresholds(values, frozenset(values))

    @property
    def corrections(self) -> Corrections:
        saved = self._value(Topic.ENGINE, "corrections")
        return Corrections.from_json(saved) if saved else Corrections()

    def lights(self, switch: str) -> float | None:
        """When they went "off" or "on"."""
        seconds: float | None = self._value(Topic.LIGHTS, switch)
        return seconds

    def hypnogram(self) -> Hypnogram:
        signed = self._value(Topic.SIGN_OFF) or {}
        changes = (change for entry in self.ledger.history for change in entry.changes)
        former = [c.before for c in changes if c.topic is Topic.EVENT and c.before]
        provenance = Provenance(
            patient=self.facts.patient,
            recording_name=self.facts.file_name,
            is_synthetic=self.facts.is_synthetic,
            method=signed.get("method", self.fit.method if self.fit else ""),
            version=signed.get("version", self.fit.version if self.fit else ""),
            signal_notes=self.fit.signal_notes if self.fit else (),
            comment=self.comment,
            sign_off=self.sign_off,
            former_events=frozenset(map(records.event_from_json, former)),
        )
        events = tuple(sorted(self.events.values(), key=lambda event: event.onset))
        lights = self.lights("off"), self.lights("on")
        return Hypnogram(self.epochs, events, *lights, self.facts.start, provenance)

    def label(self, epochs: range, stage: Stage) -> None:
        """Giving a flagged epoch the stage that it has confirms it, and closes its flag."""
        if epochs.start < 0 or epochs.stop > self.facts.epoch_count:
            raise ValueError(f"{epochs} is outside the night's {self.facts.epoch_count} epochs")
        doubts = {flag.epoch: flag.reasons for flag in self.open_flags}
        values: _Values = []
        for epoch in epochs:
            earlier = self.labels.get(epoch)
            dismissed = frozenset(doubts.get(epoch, ())) | (earlier.dismissed if earlier else set())
            label = Label(
                stage, dismissed=dismissed if self.epochs[epoch].stage is stage else frozenset()
            )
            values.append((Topic.LABEL, str(epoch), label.to_json()))
        name = "artefact" if stage is Stage.UNSCORED else stage.name
        self._edit(f"Labelled {_epochs_text(epochs)} as {name}", values)

    def clear_labels(self, epochs: range) -> None:
        values: _Values = [(Topic.LABEL, str(epoch), None) for epoch in epochs]
        self._edit(f"Cleared the label of {_epochs_text(epochs)}", values)

    def import_labels(self, scoring: Hypnogram, name: str) -> None:
        """Stages, events and lights come in as one edit. The clinician's own labels stay."""
        values: _Values = [
            (Topic.LABEL, str(epoch), label.to_json())
            for epoch, label in records.labels_in(scoring).items()
            if epoch not in self.labels or self.labels[epoch].source is not Source.CLINICIAN
        ]
        summary = f"Imported {len(values)} labels from {name}"
        known = set(self.events.values())
        values += [_event_value(None, event) for event in scoring.events if event not in known]
        lights = {"off": scoring.lights_off, "on": scoring.lights_on}
        values += [(Topic.LIGHTS, key, time) for key, time in lights.items() if time is not None]
        self._edit(summary, values)

    def set_event(self, event: Event, key: str | None = None) -> str:
        """Add an event, or replace the one at `key` in `events`. Returns its key."""
        value = _event_value(key, event)
        self._edit(f"{'Changed' if key else 'Added'} {_event_text(event)}", [value])
        return value[1]

    def delete_event(self, key: str) -> None:
        self._edit(f"Deleted {_event_text(self.events[key])}", [(Topic.EVENT, key, None)])

    def set_lights(self, switch: str, seconds: float) -> None:
        times = {"off": self.lights("off"), "on": self.lights("on"), switch: seconds}
        if times["off"] is not None and times["on"] is not None and times["on"] <= times["off"]:
            raise HypnodeskError("Lights on must come after lights off. Move the other mark first.")
        self._edit(f"Marked lights {switch}", [(Topic.LIGHTS, switch, seconds)])

    def clear_lights(self) -> None:
        self._edit("Cleared the lights", [(Topic.LIGHTS, switch, None) for switch in ("off", "on")])

    def set_comment(self, comment: str) -> None:
        self._edit("Changed the comment", [(Topic.COMMENT, "", comment or None)])

    def set_comparison(self, name: str, stages: Iterable[Stage] | None) -> None:
        """Allowed after sign-off, since it changes nothing that was signed."""
        saved = {"name": name, "stages": [stage.value for stage in stages]} if stages else None
        description = f"Compared with {name}" if saved else "Removed the second scoring"
        self.ledger.edit(description, [(Topic.COMPARISON, "", saved)])

    def set_method(self, method: str) -> None:
        self._edit(f"Chose the method {method}", [(Topic.ENGINE, "method", method)])

    def set_model(self, path: Path | None) -> None:
        saved = path and str(path.absolute())
        self._edit(
            f"Took the prior from {path.name if path else 'YASA'}", [(Topic.ENGINE, "model", saved)]
        )

    def lock_thresholds(self, values: Mapping[str, float]) -> None:
        self._edit(
            "Changed the locked thresholds", [(Topic.ENGINE, "thresholds", dict(values) or None)]
        )

    def set_corrections(self, corrections: Corrections) -> None:
        saved = None if corrections == Corrections() else corrections.to_json()
        self._edit("Changed signal roles or units", [(Topic.ENGINE, "corrections", saved)])

    def sign(self, name: str) -> None:
        """Freeze the hypnogram as it stands. No refit or later version changes it."""
        if not name.strip():
            raise HypnodeskError("A sign-off needs a name.")
        provenance = self.hypnogram().provenance
        saved = {
            "name": name.strip(),
            "at": datetime.now().astimezone().isoformat(timespec="seconds"),
            "epochs": [records.epoch_to_json(epoch) for epoch in self.epochs],
            "method": provenance.method,
            "version": provenance.version,
        }
        self._edit(f"Signed off by {name.strip()}", [(Topic.SIGN_OFF, "", saved)], Action.RECORD)

    def reopen(self) -> None:
        if self.sign_off:
            self.ledger.edit("Reopened after sign-off", [(Topic.SIGN_OFF, "", None)], Action.RECORD)

    def undo(self) -> None:
        self.check_unsigned()
        self.ledger.undo()

    def redo(self) -> None:
        self.check_unsigned()
        self.ledger.redo()

    def accept_fit(self, fit: AutomaticFit) -> None:
        if self.sign_off is None:
            self.fit = fit
            self.ledger.attach("fit", json.dumps(fit.to_json()).encode())
            self._announce({Topic.FIT})

    def saved_evidence(self, key: str) -> Evidence | None:
        saved_key, _, content = (self.ledger.attachment("evidence") or b"").partition(b"\n")
        return Evidence.from_bytes(content) if saved_key == key.encode() else None

    def keep_evidence(self, key: str, evidence: Evidence) -> None:
        self.ledger.attach("evidence", key.encode() + b"\n" + evidence.to_bytes())

    @property
    def bookmark(self) -> int:
        """The epoch that was in view when the study was last closed."""
        saved = self.ledger.attachment("bookmark") or b""
        return int(saved) if saved.isdigit() else 0

    def set_bookmark(self, epoch: int) -> None:
        if epoch != self.bookmark:
            self.ledger.attach("bookmark", str(epoch).encode())

    def follow(self, recording: Recording) -> bool:
        """Take in the recording's place, length and header. True if the header had been changed."""
        old, self.facts = self.facts, RecordingFacts.of(recording)
        self.ledger.attach("recording", json.dumps(self.facts.to_json()).encode())
        if is_changed := (old.start, old.patient) != (self.facts.start, self.facts.patient):
            self.ledger.note("Took a changed patient or start time from the recording")
        self._announce(set())
        return is_changed

    def _value(self, topic: Topic, key: str = "") -> Json:
        return self.ledger.values(topic).get(key)

    def check_unsigned(self) -> None:
        if self.sign_off:
            raise StudySigned(
                "The study is signed off. To change it, choose Score ▸ Reopen after sign-off."
            )

    def _edit(self, description: str, values: _Values, action: Action = Action.EDIT) -> None:
        self.check_unsigned()
        self.ledger.edit(description, values, action)

    def _take_in(self, entry: HistoryEntry) -> None:
        for topic, key, _, value in entry.changes:
            if topic is Topic.LABEL:
                _put(self.labels, int(key), value and Label.from_json(value))
            elif topic is Topic.EVENT:
                _put(self.events, key, value and records.event_from_json(value))
        self._announce({change.topic for change in entry.changes})

    def _announce(self, topics: set[Topic]) -> None:
        for derived in ("epochs", "open_flags"):
            vars(self).pop(derived, None)
        for observer in self.observers:
            observer(topics)

    def _padded(self, values: Iterable[_T], filler: _T) -> tuple[_T, ...]:
        """To the night's length, which grows while a recording is live."""
        known = tuple(values)
        return known + (filler,) * (self.facts.epoch_count - len(known))


def _put(mapping: dict[_K, _T], key: _K, value: _T | None) -> None:
    if value is None:
        del mapping[key]
    else:
        mapping[key] = value


def _event_value(key: str | None, event: Event) -> tuple[Topic, str, Json]:
    return Topic.EVENT, key or uuid.uuid4().hex, records.event_to_json(event)


def _event_text(event: Event) -> str:
    return f"{event.kind.value} in epoch {int(event.onset // EPOCH_SECONDS) + 1}"


def _epochs_text(epochs: range) -> str:
    return (
        f"epoch {epochs.stop}" if len(epochs) == 1 else f"epochs {epochs.start + 1}–{epochs.stop}"
    )
