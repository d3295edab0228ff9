"""The first rule that is met gives an epoch its stage. Tables are candidates × epochs."""

from collections.abc import Iterator, Mapping

import numpy as np

from hypnodesk.basics.arrays import Floats, Mask
from hypnodesk.stage_scoring.clinical.criteria import (
    ClinicalRule,
    Criterion,
    Relation,
    clinical_criteria,
)
from hypnodesk.stage_scoring.clinical.measures import Levels, Measures
from hypnodesk.terms.stages import COLUMN, STAGES, Stage

_COMPARISONS = {
    Relation.AT_LEAST: np.greater_equal,
    Relation.AT_MOST: np.less_equal,
    Relation.BELOW: np.less,
}


def as_levels(thresholds: Mapping[str, float]) -> Levels:
    return {key: np.array([[value]], dtype=float) for key, value in thresholds.items()}


def decide(
    measures: Measures, levels: Levels, labels: Mapping[int, Stage]
) -> Iterator[tuple[ClinicalRule, Mask, Mask]]:
    """Each rule in order, with where it is met and where it is the first to be.

    A label, rather than what the rules make of its epoch, is what the epochs beside it continue.
    """
    shape = (max(map(len, levels.values())), measures.epoch_count)
    is_open = np.ones(shape, bool)
    staged = {stage.name: np.zeros(shape, bool) for stage in STAGES}
    unlabelled = np.ones(measures.epoch_count, bool)
    for epoch, stage in labels.items():
        if stage is not Stage.UNSCORED:
            staged[stage.name][:, epoch], unlabelled[epoch] = True, False
    for rule in clinical_criteria().rules:
        met = _criteria_met(rule, measures, levels)
        if (rule.after or rule.before) and met.any():
            source = np.any([staged[name] for name in rule.after + rule.before], axis=0)
            goes_on = met & is_open & unlabelled
            if rule.after:
                met = met & _follows(source, goes_on)
            else:
                met = met & _follows(source[:, ::-1], goes_on[:, ::-1])[:, ::-1]
        decided = met & is_open
        is_open &= ~decided
        staged[rule.name] = decided & unlabelled
        staged[rule.stage.name] |= staged[rule.name]
        yield rule, met, decided


def criterion_met(criterion: Criterion, values: Floats, levels: Levels) -> Mask:
    met: Mask = _COMPARISONS[criterion.relation](values, levels[criterion.threshold.key])
    return met | np.isnan(values) if criterion.optional else met


def stage_claims(
    measures: Measures, levels: Levels, labels: Mapping[int, Stage]
) -> tuple[Mask, Mask]:
    """For one candidate: epochs × rules that are met, and the same with only the first of each."""
    _, met, decided = zip(*decide(measures, levels, labels), strict=True)
    return np.vstack(met).T, np.vstack(decided).T


def rule_columns() -> Mask:
    """Rules × 5: the stage that each gives."""
    columns = [COLUMN[rule.stage] for rule in clinical_criteria().rules]
    return np.eye(len(STAGES), dtype=bool)[columns]


def _criteria_met(rule: ClinicalRule, measures: Measures, levels: Levels) -> Mask:
    met = np.ones((1, measures.epoch_count), bool)
    if rule.without:
        met = np.isnan(measures.values(rule.without, levels))
    for criterion in rule.criteria:
        met = met & criterion_met(criterion, measures.values(criterion.measure.key, levels), levels)
    return met


def _follows(source: Mask, goes_on: Mask) -> Mask:
    """Where nothing but epochs that go on lies between an epoch and a source before it."""
    # Odd at a source, even at a break and 0 between, so a running maximum tells which came last.
    positions = 2 * np.arange(source.shape[1], dtype=np.int32)
    last = np.maximum.accumulate(positions * (source | ~goes_on) + source, axis=1)
    follows = np.zeros_like(source)
    follows[:, 1:] = last[:, :-1] & 1
    return follows
