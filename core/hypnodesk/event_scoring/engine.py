"""A night's events, fitted to the clinician's answers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from hypnodesk.basics.arrays import Progress, no_progress
from hypnodesk.basics.errors import check_type
from hypnodesk.event_evidence.evidence import EventEvidence
from hypnodesk.event_scoring.answers import Answers, answered_events, unanswered
from hypnodesk.event_scoring.breathing import BreathingFit, fit_breathing
from hypnodesk.event_scoring.candidates import HypopnoeaRule
from hypnodesk.event_scoring.reasons import reason_for
from hypnodesk.event_scoring.sleep_time import Lights, SleepTime, spans_of
from hypnodesk.event_scoring.thresholds import described
from hypnodesk.terms.counting import one_per_pause, severity_class
from hypnodesk.terms.event_method import EventMethod
from hypnodesk.terms.events import Event, EventKind
from hypnodesk.terms.stages import Stage


@dataclass(frozen=True, eq=False)
class EventScoring:
    """`events` are of every kind and in order. Those that nobody has answered are automatic.

    `ahi` is per hour of sleep or, without stages, of recording (an REI). `ahi_range` is meant to
    hold this scorer's own AHI nine times in ten. Both are None where breathing is not scored.
    `stages` are those that the events were found under.
    """

    events: tuple[Event, ...]
    method: EventMethod
    ahi: float | None
    stages: tuple[Stage, ...]
    _breathing: BreathingFit = field(repr=False)
    _evidence: EventEvidence = field(repr=False)

    @property
    def answer_count(self) -> int:
        """Of the answers about breathing that the fit learnt from."""
        return self._breathing.answer_count

    @property
    def ahi_range(self) -> tuple[float, float] | None:
        return self.method.ahi_range

    @property
    def settled_severity(self) -> str | None:
        """The severity class, if the whole range lies within one."""
        classes = set(map(severity_class, self.ahi_range or ()))
        return classes.pop() if len(classes) == 1 else None

    def reason(self, event: Event) -> str:
        """What the signals show at any candidate or event, whoever marked it."""
        return reason_for(event, self._evidence, self.events)


def suggest_events(scoring: EventScoring, count: int) -> list[Event]:
    """Up to `count` unanswered candidates, the most useful first, each as its likeliest kind."""
    check_type("scoring", scoring, EventScoring)
    return scoring._breathing.questions(count)


def personalise_events(
    evidence: EventEvidence,
    stages: Iterable[Stage] | None,
    answers: Answers,
    *,
    rule: HypopnoeaRule = HypopnoeaRule.THREE_OR_AROUSAL,
    hold_to_manual: bool = False,
    lights: Lights = (None, None),
    seed: int = 0,
    progress: Progress = no_progress,
) -> EventScoring:
    """Score every kind of event that the evidence allows, in sleep or, without `stages`, all along.

    `answers` maps a candidate, or any event, to the kind that the clinician gave it, or to None for
    no event. None of them is ever changed. With none, or with `hold_to_manual`, the manual's
    thresholds decide. `lights` (off and on, in seconds) bound the AHI and the questions.
    """
    check_type("evidence", evidence, EventEvidence)
    _check_answers(answers)
    stages = () if stages is None else tuple(map(Stage, stages))
    rule, random = HypopnoeaRule(rule), np.random.default_rng(seed)
    time = SleepTime(evidence, stages, lights)
    answered, others = answered_events(answers), _other_events(evidence, time, answers, rule)
    arousals = [event for event in (*others, *answered) if event.kind is EventKind.AROUSAL]
    progress(0.1)
    breathing = fit_breathing(
        evidence.dips,
        arousals,
        answers,
        time,
        rule=rule,
        hold_to_manual=hold_to_manual,
        random=random,
    )
    progress(0.8)
    ahi = ahi_range = None
    if EventKind.APNOEA in evidence.scored and time.valid_hours:
        certain = int(time.are_counted(*spans_of(one_per_pause(answered))).sum())
        low, ahi, high = (count / time.valid_hours for count in breathing.counts(certain, random))
        ahi_range = (low, high)
    method = _method(evidence, time, rule, breathing, ahi_range)
    events = sorted((*answered, *breathing.events(), *others), key=lambda e: (e.onset, e.kind.name))
    progress(1)
    return EventScoring(tuple(events), method, ahi, stages, breathing, evidence)


def _check_answers(answers: Answers) -> None:
    check_type("answers", answers, Mapping)
    for event, kind in answers.items():
        check_type("A key of answers", event, Event)
        if kind is not None:
            check_type("An answer", kind, EventKind)


def _other_events(
    evidence: EventEvidence, time: SleepTime, answers: Answers, rule: HypopnoeaRule
) -> list[Event]:
    """Desaturations of the rule's depth, arousals and leg movements."""
    desaturations = evidence.desaturations.get(rule.clauses["desaturation"]["manual"], ())
    return [
        *unanswered(time.in_sleep(desaturations), answers),
        *unanswered(time.arousals_from_sleep(evidence.arousals), answers),
        *unanswered(time.in_sleep(evidence.leg_movements), answers),
    ]


def _method(
    evidence: EventEvidence,
    time: SleepTime,
    rule: HypopnoeaRule,
    breathing: BreathingFit,
    ahi_range: tuple[float, float] | None,
) -> EventMethod:
    scored, notes = dict(evidence.scored), list(evidence.notes)
    if EventKind.AROUSAL in scored and not time.has_stages:
        del scored[EventKind.AROUSAL]
        notes = [note for note in notes if not note.startswith("Arousals")]
        notes.append("Arousals are not scored: there are no stages.")
    if EventKind.APNOEA not in scored:
        return EventMethod(scored=scored, notes=tuple(notes), cautions=evidence.cautions)
    if rule.clauses["takes_arousals"] and EventKind.AROUSAL not in scored:
        notes.append("Without arousals, a hypopnoea that only ends in one is missed.")
    thresholds = described(breathing.thresholds, rule)
    told = (*breathing.notes(), *notes)
    return EventMethod(rule.title, scored, thresholds, ahi_range, told, cautions=evidence.cautions)
