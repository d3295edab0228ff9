"""The published method (Chen 2016): the rules alone decide."""

import numpy as np

from hypnodesk.basics.search import Search
from hypnodesk.stage_scoring import smoothing
from hypnodesk.stage_scoring.decision import Correction, Decision, Task, rule_scores
from hypnodesk.stage_scoring.ranks import RankedNight
from hypnodesk.stage_scoring.threshold_fit import fit_rules
from hypnodesk.terms.stages import STAGES, to_columns


def decide_by_rules(task: Task, *, search: Search, shared: bool = False) -> Decision:
    night = RankedNight(task.evidence.parameters, task.evidence.epoch_count)
    if not night.scales:
        raise ValueError("The rules need at least one parameter, and this evidence has none")
    rules = fit_rules(
        night,
        task.examples,
        task.thresholds,
        search,
        task.random,
        shared=shared,
        progress=task.progress,
    )
    fixed = task.fixed
    written = smoothing.write_stages(rules.margins > 0, fixed)
    smoothed = smoothing.three_minute_rule(written, fixed)
    stages = smoothing.correct_transitions(smoothed, fixed)
    corrections = {
        epoch: Correction(
            first, "the three-minute rule" if second is last else "a transition correction"
        )
        for epoch, (first, second, last) in enumerate(zip(written, smoothed, stages, strict=True))
        if first is not last
    }
    # Rules say yes or no. These figures only rank the doubts: half goes to the stage written,
    # and the rest follows the margins, so no rule-based stage is ever shown as certain.
    support = 0.7 * np.exp(rule_scores(rules.margins)) + 0.3 / len(STAGES)
    chosen = np.eye(len(STAGES) + 1)[to_columns(stages), : len(STAGES)]
    return Decision(tuple(stages), (chosen + support) / 2, support, rules, corrections=corrections)
