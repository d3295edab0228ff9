"""The clinical rules' view of an epoch, in words that can be checked against the page."""

import math
from collections.abc import Sequence

import numpy as np

from hypnodesk.stage_scoring.checks import ConditionCheck, RuleCheck, number
from hypnodesk.stage_scoring.clinical.criteria import (
    N3_SECONDS,
    SLOW_WAVE_HEIGHT,
    SLOW_WAVE_SECONDS,
    ClinicalRule,
    Criterion,
    Relation,
    clinical_criteria,
)
from hypnodesk.stage_scoring.clinical.fit import ClinicalFit
from hypnodesk.stage_scoring.clinical.ordered_decision import as_levels, criterion_met
from hypnodesk.terms.stages import COLUMN, STAGES, Stage

_SYMBOLS = {"s": " s", "µV": " µV", "×": "×"}
_NEEDS = {
    Relation.AT_LEAST: "{} or more",
    Relation.AT_MOST: "at most {}",
    Relation.BELOW: "under {}",
}
# `ConditionCheck` has strict limits, and these criteria are met at the threshold itself.
_HAIR = 1e-6


def quantity(value: float, unit: str) -> str:
    """Such as "6.5 s", "1 spindle" or "2 K complexes"."""
    if unit in _SYMBOLS:
        return number(value) + _SYMBOLS[unit]
    return f"{number(value)} {unit if value == 1 else plural(unit)}"


def plural(unit: str) -> str:
    if unit in _SYMBOLS:
        return unit
    return unit + ("es" if unit.endswith("x") else "s")


def reason(fit: ClinicalFit, epoch: int, stages: Sequence[Stage]) -> str:
    """Such as "slow waves fill 11 s of 30; you score N3 from 7 s". `stages` are the result's."""
    rule = clinical_criteria().rules[int(fit.deciding_rules[epoch])]
    values = {c.measure.key: fit.measured(c.measure.key)[epoch] for c in rule.criteria}
    words = {c.measure.key: quantity(values[c.measure.key], c.measure.unit) for c in rule.criteria}
    if rule.criteria:
        first = rule.criteria[0].threshold
        limit = fit.values[first.key]
        words["limit"] = quantity(limit, first.unit) if first.unit in _SYMBOLS else number(limit)
        words["you_score"] = _whose_limit(fit, first.key, rule.stage)
    if rule.after or rule.before:
        source = _source(fit, rule, epoch)
        words["source"], ruled = str(source + 1), STAGES[fit.columns[source]]
        if source not in fit.labels and stages[source] is not ruled:
            words["source"] += f" ({ruled.name} by the rules, {stages[source].name} as scored)"
    text = rule.says.format(**words)
    if rule.stage is Stage.R and np.isfinite(values.get("chin_tone", np.nan)):
        text += f". Chin tone is {words['chin_tone']} the night’s lowest"
    height = quantity(fit.values[SLOW_WAVE_HEIGHT], "µV")
    if rule.stage is Stage.N3:
        text += f". Waves count from {height}"
    elif is_short_of_n3(fit, epoch):
        seconds = quantity(fit.measured(SLOW_WAVE_SECONDS)[epoch], "s")
        needed = quantity(fit.values[N3_SECONDS], "s")
        text += f". Slow waves from {height} fill {seconds}, and N3 needs {needed}"
    return text


def is_short_of_n3(fit: ClinicalFit, epoch: int) -> bool:
    """N2 with over half the slow waves that N3 needs, which a reader will ask about."""
    seconds = fit.measured(SLOW_WAVE_SECONDS)[epoch]
    return bool(fit.columns[epoch] == COLUMN[Stage.N2] and seconds > fit.values[N3_SECONDS] / 2)


def check_clinical_rules(fit: ClinicalFit, epoch: int) -> tuple[RuleCheck, ...]:
    """In the order of the decision."""
    checks = []
    for index, rule in enumerate(clinical_criteria().rules):
        conditions = tuple(_check(fit, criterion, epoch) for criterion in rule.criteria)
        decides = index == fit.deciding_rules[epoch]
        remark = "" if decides else _obstacle(fit, index, conditions, epoch)
        checks.append(RuleCheck(rule.stage, rule.name, conditions, bool(decides), remark))
    return tuple(checks)


def _whose_limit(fit: ClinicalFit, key: str, stage: Stage) -> str:
    if key in fit.locks:
        return f"your lock scores {stage.name}"
    if stage in fit.labels.values():
        return f"you score {stage.name}"
    return f"{stage.name} is scored"


def _source(fit: ClinicalFit, rule: ClinicalRule, epoch: int) -> int:
    """The epoch that a continuation reaches out from."""
    step = -1 if rule.after else 1
    source = epoch + step
    while fit.deciding_rules[source] == fit.deciding_rules[epoch]:
        if fit.labels.get(source, Stage.UNSCORED) is not Stage.UNSCORED:
            break
        source += step
    return source


def _obstacle(
    fit: ClinicalFit, index: int, conditions: tuple[ConditionCheck, ...], epoch: int
) -> str:
    rule = clinical_criteria().rules[index]
    needed = [check for check, c in zip(conditions, rule.criteria, strict=True) if not c.optional]
    if any(check.met is None for check in needed):
        return "needs a channel that is missing"
    if rule.without and np.isfinite(fit.measured(rule.without)[epoch]):
        return "only for recordings without an eye lead"
    if any(check.met is False for check in conditions):
        return ""
    if fit.met[epoch, index] or not rule.criteria:
        return "an earlier rule comes first"
    return "there is nothing to continue"


def _check(fit: ClinicalFit, criterion: Criterion, epoch: int) -> ConditionCheck:
    measure, relation = criterion.measure, criterion.relation
    limit, values = (
        fit.values[criterion.threshold.key],
        fit.measured(measure.key)[epoch : epoch + 1],
    )
    above, below = {
        Relation.AT_LEAST: (limit - _HAIR, None),
        Relation.AT_MOST: (None, limit + _HAIR),
        Relation.BELOW: (None, limit),
    }[relation]
    title, symbols = measure.title, (relation.value.replace("_", " "),)
    if measure.key == SLOW_WAVE_SECONDS:
        title += f" from {quantity(fit.values[SLOW_WAVE_HEIGHT], 'µV')}"
    if math.isnan(value := float(values[0])):
        return ConditionCheck(measure.key, symbols, None, above, below, None, title)
    met = bool(criterion_met(criterion, values, as_levels(fit.values)).all())
    symbol = _SYMBOLS.get(measure.unit, "")
    found, needs = number(value) + symbol, _NEEDS[relation].format(number(limit) + symbol)
    return ConditionCheck(measure.key, symbols, value, above, below, met, title, found, needs)
