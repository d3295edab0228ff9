"""A study's events and lights, each with its source, and the edits that change them."""

import json
import uuid
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace

from hypnodesk.basics.errors import HypnodeskError
from hypnodesk.night import merging
from hypnodesk.night.hypnogram import Hypnogram
from hypnodesk.night.merging import EventFinder, Light, family_of
from hypnodesk.study import saved_night
from hypnodesk.study.ledger import Ledger
from hypnodesk.study.records import Change, Topic, Values
from hypnodesk.study.saved_night import event_from_json, event_to_json, light_to_json
from hypnodesk.terms.event_method import EventMethod
from hypnodesk.terms.events import Event, EventKind
from hypnodesk.terms.stages import Source

_FOUND_BY_ENGINE = (
    EventKind.APNOEA,
    EventKind.AROUSAL,
    EventKind.DESATURATION,
    EventKind.LIMB_MOVEMENT,
)


class Marks:
    """The ledger holds the `stored` events, and the `deleted` ones so that none comes back. The
    engine's events are no edits: like the automatic stages they lie under the stored ones.

    The methods that return `Values` change nothing. The study records what they return.
    """

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self.stored = {k: event_from_json(v) for k, v in ledger.values(Topic.EVENT).items()}
        self.deleted = {k: event_from_json(v) for k, v in ledger.values(Topic.DELETED).items()}
        self._found: tuple[Event, ...] = ()
        self.candidates: tuple[Event, ...] = ()
        """What the engine would ask about next."""
        self.fitted_to = ""
        """The `Study.event_basis` of the last fit; empty if there has been none."""
        self._method: EventMethod | None = None
        self._events: dict[str, Event] | None = None
        with suppress(ValueError, KeyError, TypeError):  # A fit can be made again.
            saved = json.loads(ledger.attachment("event_fit") or "")
            self._found = tuple(map(event_from_json, saved["events"]))
            self.candidates = tuple(map(event_from_json, saved["candidates"]))
            self.fitted_to = saved["fitted_to"]
            self._method = saved["method"] and saved_night.method_from_json(saved["method"])

    @property
    def events(self) -> dict[str, Event]:
        """Of every source, by key."""
        if self._events is None:
            withheld = self.withheld_families()
            marked = EventFinder([*self.stored.values(), *self.deleted.values()])
            found = {
                f"{family_of(event.kind).name} {event.onset:.3f} {event.channel}": event
                for event in self._found
                if family_of(event.kind) not in withheld and not marked.twins_of(event)
            }
            self._events = {**found, **self.stored}
        return self._events

    @property
    def method(self) -> EventMethod | None:
        """How the engine's share of `events` was found, if it has one."""
        withheld = self.withheld_families()
        if self._method is None or withheld.issuperset(_FOUND_BY_ENGINE):
            return None
        return merging.method_without(self._method, withheld)

    @property
    def finds_events(self) -> bool | None:
        """None until the user has chosen."""
        return self._ledger.values(Topic.EVENT_ENGINE).get("finds")

    @property
    def hypopnoea_rule(self) -> str | None:
        return self._ledger.values(Topic.EVENT_ENGINE).get("rule")

    @property
    def holds_to_manual(self) -> bool:
        return bool(self._ledger.values(Topic.EVENT_ENGINE).get("holds_to_manual"))

    @property
    def position_legend(self) -> str:
        return str(self._ledger.values(Topic.EVENT_ENGINE).get("positions", ""))

    def withheld_families(self) -> set[EventKind]:
        """Unless the user asks for it, the engine adds nothing to a kind that was imported: that
        would mix two scorings in one index.
        """
        if self.finds_events is None:
            saved = self._ledger.values(Topic.EVENT_ENGINE)
            return {family for family in _FOUND_BY_ENGINE if f"imported {family.name}" in saved}
        return set() if self.finds_events else set(_FOUND_BY_ENGINE)

    def answers(self) -> dict[Event, EventKind | None]:
        """What the event engine is to learn from: the kind of each mark, or None if deleted."""
        marked = [e for e in self.stored.values() if e.source is not Source.AUTOMATIC]
        finder = EventFinder(marked)
        answers: dict[Event, EventKind | None] = {
            event: None for event in self.deleted.values() if not finder.twins_of(event)
        }
        answers |= {event: event.kind for event in marked}
        wanted = (event for event in answers if family_of(event.kind) in _FOUND_BY_ENGINE)
        return {event: answers[event] for event in sorted(wanted, key=lambda e: e.onset)}

    @property
    def lights(self) -> dict[str, Light]:
        saved = self._ledger.values(Topic.LIGHTS)
        return {switch: saved_night.light_from_json(value) for switch, value in saved.items()}

    def take_fit(
        self,
        events: Iterable[Event],
        method: EventMethod | None,
        candidates: Iterable[Event],
        basis: str,
    ) -> None:
        self.candidates, self.fitted_to = tuple(candidates), basis
        self._found = tuple(event for event in events if event.source is Source.AUTOMATIC)
        self._method, self._events = method, None
        saved = {
            "events": [event_to_json(event) for event in self._found],
            "candidates": [event_to_json(event) for event in self.candidates],
            "fitted_to": basis,
            "method": method and saved_night.method_to_json(method),
        }
        self._ledger.attach("event_fit", json.dumps(saved).encode())

    def take_in(self, changes: Iterable[Change]) -> None:
        for topic, key, _, value in changes:
            if topic in (Topic.EVENT, Topic.DELETED):
                events = self.stored if topic is Topic.EVENT else self.deleted
                if value is None:
                    del events[key]
                else:
                    events[key] = event_from_json(value)
            if topic in (Topic.EVENT, Topic.DELETED, Topic.EVENT_ENGINE):
                self._events = None

    def setting(self, event: Event, key: str | None) -> Values:
        """The new event comes first. The one that it replaces counts as deleted."""
        place = key if key in self.stored else _new_key()
        values: Values = [(Topic.EVENT, place, event_to_json(event))]
        old = self.events.get(key or "")
        if old and old != replace(event, source=old.source, origin=old.origin):
            values.append((Topic.DELETED, _new_key(), event_to_json(old)))
        return values

    def deleting(self, event: Event, key: str | None) -> Values:
        values: Values = [(Topic.DELETED, _new_key(), event_to_json(event))]
        if key in self.stored:
            values.append((Topic.EVENT, key, None))
        return values

    def importing(self, scoring: Hypnogram, name: str, duration: float) -> tuple[Values, list[str]]:
        incoming = (_with_origin(event, name) for event in scoring.events)
        merge = merging.merge_events(self.stored.values(), self.deleted.values(), incoming)
        values: Values = [(Topic.EVENT, _new_key(), event_to_json(event)) for event in merge.added]
        values += [(Topic.EVENT, k, None) for k, e in self.stored.items() if e in merge.replaced]
        lights, remarks = merging.merge_lights(
            self.lights, merging.lights_in(scoring, name), duration
        )
        families = {
            family_of(event.kind) for event in merge.added if event.source is not Source.CLINICIAN
        }
        families &= set(_FOUND_BY_ENGINE)
        values += [(Topic.EVENT_ENGINE, f"imported {family.name}", True) for family in families]
        shown = (event for key, event in self.events.items() if key not in self.stored)
        if self.finds_events is None and (
            count := sum(family_of(e.kind) in families for e in shown)
        ):
            remarks.append(
                f"Automatic events of the imported kinds are withdrawn: {count}. Events ▸ Event "
                "rules brings them back."
            )
        return values + _lights_values(lights), merge.remarks + remarks

    def switching(self, switch: str, seconds: float, duration: float) -> Values:
        """An imported mark that is in the way gives way; the clinician's own must be moved."""
        mark = {switch: Light(seconds, Source.CLINICIAN, self._ledger.scorer)}
        other = "on" if switch == "off" else "off"
        lights = {**self.lights, **mark}
        if merging.leaves_dark_time(lights, duration):
            return _lights_values(mark)
        if other not in lights or lights[other].source is Source.CLINICIAN:
            raise HypnodeskError("Lights on must come after lights off. Move the other mark first.")
        return [*_lights_values(mark), (Topic.LIGHTS, other, None)]

    def clearing(self, switches: Iterable[str]) -> Values:
        removed = Light(None, Source.CLINICIAN, self._ledger.scorer)
        marked = [switch for switch, light in self.lights.items() if light.seconds is not None]
        return _lights_values({switch: removed for switch in switches if switch in marked})


def _with_origin(event: Event, file_name: str) -> Event:
    """A clinician's mark keeps its person where that is known. A file is no person."""
    if event.source is not Source.CLINICIAN:
        return replace(event, origin=event.origin or file_name)
    return replace(event, origin="") if event.origin == file_name else event


def _lights_values(lights: Mapping[str, Light]) -> Values:
    return [(Topic.LIGHTS, switch, light_to_json(light)) for switch, light in lights.items()]


def _new_key() -> str:
    return uuid.uuid4().hex
