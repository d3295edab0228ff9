"""A night's events, fitted to the clinician's answers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hypnodesk.basics.arrays import Floats, Mask, Progress, no_progress
from hypnodesk.event_evidence.evidence import EventEvidence
from hypnodesk.event_scoring.answers import Answers, answered_events, unanswered, verdicts_on
from hypnodesk.event_scoring.candidates import Candidates, HypopnoeaRule, event_of
from hypnodesk.event_scoring.questions import order_of_asking
from hypnodesk.event_scoring.reasons import reason_for
from hypnodesk.event_scoring.scorer import Scorer, fit_scorer
from hypnodesk.event_scoring.sleep_time import Lights, SleepTime, spans_of
from hypnodesk.event_scoring.thresholds import (
    described,
    fit_thresholds,
    loosest_values,
    manual_values,
    meets_rule,
)
from hypnodesk.terms.counting import one_per_pause, severity_class
from hypnodesk.terms.event_method import EventMethod
from hypnodesk.terms.events import Event, EventKind
from hypnodesk.terms.stages import Stage

_DRAWS = 600
_RANGE_QUANTILES = (0.05, 0.95)
# A scorer marks some events that show as no dip, and one mark can span two dips. On three public
# nights the marks were 0.95 to 1.2 times the dips that met one.
_UNSEEN_SHARE = (0.05, 0.08)


@dataclass(frozen=True, eq=False)
class EventScoring:
    """`events` are of every kind and in order. Those that nobody has answered are automatic.

    `ahi` is per hour of sleep or, without stages, of recording (an REI). `ahi_range` is meant to
    hold this scorer's own AHI nine times in ten. Both are None where breathing is not scored.
    """

    events: tuple[Event, ...]
    method: EventMethod
    ahi: float | None
    answer_count: int
    _questions: tuple[Event, ...]
    _evidence: EventEvidence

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
    return list(scoring._questions[: max(count, 0)])


def personalise_events(
    evidence: EventEvidence,
    stages: Sequence[Stage] | None,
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
    rule, random = HypopnoeaRule(rule), np.random.default_rng(seed)
    time = SleepTime(evidence, stages, lights)
    others = _other_events(evidence, time, answers, rule)
    answered = answered_events(answers)
    arousals = [event for event in (*others, *answered) if event.kind is EventKind.AROUSAL]
    candidates = Candidates.of(evidence.dips, arousals if rule.clauses["takes_arousals"] else ())
    verdicts = verdicts_on(candidates, answers)
    progress(0.1)

    fit = fit_thresholds(candidates, verdicts, rule, random)
    scorer = fit_scorer(candidates, verdicts, fit)
    values = manual_values(rule) if hold_to_manual else fit.values
    is_open = ~verdicts.is_settled & time.touch_sleep(candidates.onset, candidates.end)
    is_event = by_thresholds = is_open & meets_rule(candidates, values)
    if not hold_to_manual and scorer.keeps_thresholds < 0.5:
        is_event = _likeliest(scorer.chances, is_open, meets_rule(candidates, loosest_values(rule)))
    progress(0.8)

    def proposed(row: int) -> Event:
        dip = evidence.dips[row]
        return event_of(dip, is_apnoea=dip.pause_fall >= values["apnoea_fall"])

    found = [proposed(row) for row in np.flatnonzero(is_event).tolist()]
    is_counted = is_open & time.are_counted(candidates.onset, candidates.end)
    ahi = ahi_range = None
    if EventKind.APNOEA in evidence.scored and time.valid_hours:
        certain = int(time.are_counted(*spans_of(one_per_pause(answered))).sum())
        count = certain + int((is_event & is_counted).sum())
        low, high = certain + _range_of_count(scorer, is_counted, random)
        # Where the oximeter failed, any dip may have had its desaturation.
        blind = replace(candidates, desaturation=np.nan_to_num(candidates.desaturation, nan=np.inf))
        high = max(high, certain + (meets_rule(blind, values) & is_counted).sum())
        ahi = count / time.valid_hours
        ahi_range = (
            float(min(low, count) / time.valid_hours),
            float(max(high, count) / time.valid_hours),
        )

    answer_count = int(verdicts.teaches.sum())
    method = _method(evidence, time, rule, ahi_range)
    if EventKind.APNOEA in evidence.scored:
        notes = _fit_notes(answer_count, hold_to_manual, by_thresholds, is_event)
        method = replace(method, thresholds=described(values, rule), notes=(*notes, *method.notes))
    events = sorted((*answered, *found, *others), key=lambda event: (event.onset, event.kind.name))
    questions = map(proposed, order_of_asking(scorer, is_counted, candidates, random))
    progress(1)
    return EventScoring(tuple(events), method, ahi, answer_count, tuple(questions), evidence)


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


def _likeliest(chances: Floats, is_open: Mask, is_recognisable: Mask) -> Mask:
    """As many as are expected to be real. Those over even odds alone would leave the AHI low."""
    eligible = np.flatnonzero(is_open & is_recognisable)
    ranked = eligible[np.argsort(-chances[eligible], kind="stable")]
    is_chosen = np.zeros(len(chances), bool)
    is_chosen[ranked[: round(chances[is_open].sum() * (1 + _UNSEEN_SHARE[0]))]] = True
    return is_chosen


def _range_of_count(scorer: Scorer, is_counted: Mask, random: np.random.Generator) -> Floats:
    counts = scorer.possible_counts(is_counted, _DRAWS, random)
    return np.quantile(counts * (1 + random.normal(*_UNSEEN_SHARE, _DRAWS)), _RANGE_QUANTILES)


def _method(
    evidence: EventEvidence,
    time: SleepTime,
    rule: HypopnoeaRule,
    ahi_range: tuple[float, float] | None,
) -> EventMethod:
    scored, notes = dict(evidence.scored), list(evidence.notes)
    if EventKind.AROUSAL in scored and not time.has_stages:
        del scored[EventKind.AROUSAL]
        notes = [note for note in notes if not note.startswith("Arousals")]
        notes.append("Arousals are not scored: there are no stages.")
    if EventKind.APNOEA not in scored:
        return EventMethod(scored=scored, notes=tuple(notes))
    if rule.clauses["takes_arousals"] and EventKind.AROUSAL not in scored:
        notes.append("Without arousals, a hypopnoea that only ends in one is missed.")
    return EventMethod(rule.title, scored, (), ahi_range, tuple(notes))


def _fit_notes(
    answer_count: int, hold_to_manual: bool, by_thresholds: Mask, is_event: Mask
) -> Iterator[str]:
    if hold_to_manual:
        yield "The thresholds are held to the manual's."
    elif answer_count:
        yield f"The thresholds are fitted to the scorer's answers ({answer_count})."
    added, removed = (is_event & ~by_thresholds).sum(), (by_thresholds & ~is_event).sum()
    if added or removed:
        yield (
            "No set of thresholds matches the answers, so flow and desaturation are weighed "
            f"together as the answers weigh them. That adds {added} automatic events to those that "
            f"meet the thresholds, and leaves out {removed}."
        )
