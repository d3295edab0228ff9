"""Why an epoch has its stage."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hypnodesk.basics.arrays import Floats
from hypnodesk.stage_scoring.decision import normalised
from hypnodesk.stage_scoring.engine import Scoring
from hypnodesk.stage_scoring.rules import Condition, Rule, stage_rules
from hypnodesk.terms.stages import COLUMN, EPOCH_SECONDS, STAGES, Stage

VOTER_TITLES = {
    "prior": "the general model",
    "labels": "your labels",
    "night": "this night's model",
    "rules": "the rules",
    "neighbours": "the neighbouring epochs",
}


@dataclass(frozen=True)
class ConditionCheck:
    """Met when `above` < `value` < `below`. `value` and `met` are None without the channel."""

    parameter: str
    symbols: tuple[str, ...]
    value: float | None
    above: float | None
    below: float | None
    met: bool | None


@dataclass(frozen=True)
class RuleCheck:
    stage: Stage
    name: str
    conditions: tuple[ConditionCheck, ...]

    @property
    def met(self) -> bool:
        measured = [check.met for check in self.conditions if check.met is not None]
        return bool(measured) and all(measured)


@dataclass(frozen=True)
class Explanation:
    """`votes` holds five probabilities from each of "prior", "labels", "night", "rules" and
    "neighbours", already weighted: their product, normalised, is the automatic result. The rule
    methods have no votes.
    """

    epoch: int
    stage: Stage
    summary: str
    votes: Mapping[str, Floats]
    rules: tuple[RuleCheck, ...]

    @property
    def rules_agree(self) -> bool:
        return any(rule.met and rule.stage is self.stage for rule in self.rules)


def explain(scoring: Scoring, epoch: int) -> Explanation:
    """What decided an epoch's stage, and each rule's conditions at this patient's thresholds."""
    if not 0 <= epoch < len(scoring.stages):
        raise ValueError(f"Epoch {epoch} is outside the night's 0 to {len(scoring.stages) - 1}")
    rules = tuple(_check_rule(scoring, rule, epoch) for rule in stage_rules())
    stage = scoring.stages[epoch]
    votes = {
        name: normalised(scores[epoch : epoch + 1])[0]
        for name, scores in scoring.decision.votes.items()
        if scoring.evidence.scorable[epoch]
    }
    claimants = list(dict.fromkeys(rule.stage for rule in rules if rule.met))
    summary = _what_decided(scoring, epoch, claimants)
    if stage is not Stage.UNSCORED and scoring.evidence.scorable[epoch]:
        summary += " " + _what_rules_say(stage, claimants)
    if any(check.met is None for rule in rules for check in rule.conditions):
        summary += " Conditions on missing channels drop out."
    return Explanation(epoch, stage, summary, votes, rules)


def counted_marks(scoring: Scoring) -> dict[str, Floats]:
    """An epoch's peak counts as a K complex only where it meets the K-complex rule of N2."""
    marks = dict(scoring.evidence.findings.marks)
    peaks = marks.pop("k_complex", None)
    if peaks is not None and len(peaks):
        rule = next(rule for rule in stage_rules() if rule.name == "K complex")
        epochs = ((peaks[:, 0] + peaks[:, 1] / 2) // EPOCH_SECONDS).astype(int)
        met = np.ones(len(epochs), bool)
        for bound in (bound for condition in rule.conditions for bound in condition.bounds):
            if (limit := scoring.thresholds.values.get(bound.key)) is not None:
                values = scoring.evidence.parameters[bound.parameter][epochs]
                met &= ~(values <= limit if bound.is_lower else values >= limit)  # NaN drops out.
        marks["k_complex"] = peaks[met]
    return marks


def _check_rule(scoring: Scoring, rule: Rule, epoch: int) -> RuleCheck:
    checks = tuple(_check_condition(scoring, condition, epoch) for condition in rule.conditions)
    return RuleCheck(rule.stage, rule.name, checks)


def _check_condition(scoring: Scoring, condition: Condition, epoch: int) -> ConditionCheck:
    limits = {b.is_lower: scoring.thresholds.values.get(b.key) for b in condition.bounds}
    above, below = limits.get(True), limits.get(False)
    values = scoring.evidence.parameters.get(condition.parameter)
    if values is None or math.isnan(value := float(values[epoch])):
        return ConditionCheck(condition.parameter, condition.symbols, None, above, below, None)
    met = (above is None or value > above) and (below is None or value < below)
    return ConditionCheck(condition.parameter, condition.symbols, value, above, below, met)


def _what_decided(scoring: Scoring, epoch: int, claimants: list[Stage]) -> str:
    stage = scoring.stages[epoch]
    if epoch in scoring.labels:
        return "Marked as artefact." if stage is Stage.UNSCORED else f"Labelled {stage.name}."
    if stage is Stage.UNSCORED:
        note = scoring.evidence.findings.signal_notes.get(epoch, "no usable signal")
        return f"Left unscored: {note}."
    if scoring.decision.votes:
        return _how_the_vote_went(scoring, epoch)
    if correction := scoring.decision.corrections.get(epoch):
        return f"{stage.name}: changed from {correction.replaced.name} by {correction.rule}."
    if not claimants:
        return f"{stage.name} continues from the epoch before."
    return f"{stage.name} by rule" + (", as the last in the write order." if claimants[1:] else ".")


def _how_the_vote_went(scoring: Scoring, epoch: int) -> str:
    stage = scoring.stages[epoch]
    rival = STAGES[scoring.probabilities[epoch].argsort()[-2]]
    pulls = {
        name: scores[epoch, COLUMN[stage]] - scores[epoch, COLUMN[rival]]
        for name, scores in scoring.decision.votes.items()
    }
    strongest = VOTER_TITLES[max(pulls, key=lambda name: pulls[name])]
    sure = min(scoring.confidence[epoch], 0.99)
    return f"{stage.name} ({sure:.0%}) rather than {rival.name}, chiefly because of {strongest}."


def _what_rules_say(stage: Stage, claimants: list[Stage]) -> str:
    if stage in claimants:
        return "The rules agree."
    if not claimants:
        return "No rule is met."
    return f"The rules disagree: they say {' or '.join(s.name for s in claimants)}."
