"""Which candidates to ask the clinician about."""

import numpy as np

from hypnodesk.basics.arrays import Integers
from hypnodesk.event_scoring.scorer import Scorer

# What it is worth to settle a doubtful candidate, beside what its answer teaches of the others.
# From 0.2 to 1.5, F1 on three public nights moved by under 0.02; less is better for the AHI.
_WORTH_OF_SETTLING = 0.25


def most_telling(scorer: Scorer, askable: Integers, count: int) -> list[int]:
    """Up to `count` of the askable candidates, each chosen as if those before it were answered.

    Asking only about the most doubtful would never find out how the scorer treats the rest, and
    left the AHI too low.
    """
    features, chances = scorer.features[askable], scorer.weighed_chances[askable]
    doubts = chances * (1 - chances)
    settling = _WORTH_OF_SETTLING * np.minimum(chances, 1 - chances)
    at_stake = (features.T * doubts) @ features
    covariance = scorer.covariance.copy()
    chosen: list[int] = []
    for _ in range(min(count, len(askable))):
        # An answer moves the weights along its `pull`, and shrinks their covariance by `gain`.
        pulls = features @ covariance
        gains = doubts / (1 + doubts * (pulls * features).sum(axis=1))
        worth = settling + gains * (pulls @ at_stake * pulls).sum(axis=1)
        worth[chosen] = -np.inf
        best = int(worth.argmax())
        chosen.append(best)
        covariance -= gains[best] * np.outer(pulls[best], pulls[best])
    return [int(askable[row]) for row in chosen]
