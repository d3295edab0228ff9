"""What a method decided, with the reasons kept for flags and explanations."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from hypnodesk.basics.arrays import Floats, Integers, Progress
from hypnodesk.stage_evidence import Evidence
from hypnodesk.stage_scoring.threshold_fit import Examples, FittedRules
from hypnodesk.stage_scoring.thresholds import Thresholds
from hypnodesk.terms.stages import STAGES, Stage, to_columns


@dataclass(frozen=True)
class Task:
    evidence: Evidence
    labels: Mapping[int, Stage]
    thresholds: Thresholds
    random: np.random.Generator
    progress: Progress

    @property
    def fixed(self) -> dict[int, Stage]:
        """What no method may change: the labels, and the epochs without a signal."""
        dead = np.flatnonzero(~self.evidence.scorable).tolist()
        return {**dict.fromkeys(dead, Stage.UNSCORED), **self.labels}

    @cached_property
    def examples(self) -> Examples:
        """The labels that can be learnt from, in the order of the night."""
        epochs = sorted(
            epoch
            for epoch, stage in self.labels.items()
            if stage is not Stage.UNSCORED and self.evidence.scorable[epoch]
        )
        columns: Integers = to_columns(self.labels[epoch] for epoch in epochs)
        return Examples(np.array(epochs, dtype=np.int64), np.eye(len(STAGES))[columns])


@dataclass(frozen=True)
class Correction:
    replaced: Stage
    rule: str


@dataclass(frozen=True)
class Decision:
    """Tables are epochs × 5.

    `votes` are log scores that add up to the log `probabilities`, where the method votes at all.
    `second_opinion` is what the evidence says of a labelled epoch when its own label is set aside.
    """

    stages: tuple[Stage, ...]
    probabilities: Floats
    second_opinion: Floats
    rules: FittedRules
    votes: Mapping[str, Floats] = field(default_factory=dict)
    corrections: Mapping[int, Correction] = field(default_factory=dict)


def log_normalised(scores: Floats) -> Floats:
    shifted = scores - scores.max(axis=1, keepdims=True)
    return np.asarray(shifted - np.log(np.exp(shifted).sum(axis=1, keepdims=True)))


def normalised(scores: Floats) -> Floats:
    """Probabilities from log scores."""
    return np.exp(log_normalised(scores))


def rule_scores(margins: Floats) -> Floats:
    """Log probabilities that rise smoothly through each stage's thresholds."""
    return log_normalised(-np.logaddexp(0, -margins / 0.08))
