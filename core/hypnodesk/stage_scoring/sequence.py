"""What an epoch's neighbours say about it, by forward-backward over sticky transitions."""

from functools import cache

import numpy as np

from hypnodesk.basics.arrays import Floats
from hypnodesk.stage_scoring.decision import normalised
from hypnodesk.stage_scoring.threshold_fit import Examples

# Log affinity from the row's stage to the column's, both in the order W, N1, N2, N3, R.
_AFFINITY = (
    (2.0, 1.0, 0.0, -1.5, -0.5),
    (0.7, 1.6, 1.0, -1.5, 0.3),
    (0.0, 0.3, 2.0, 0.5, 0.0),
    (-0.3, -1.0, 0.7, 2.0, -1.5),
    (0.2, 0.3, 0.0, -1.5, 2.4),
)


def neighbour_scores(scores: Floats, examples: Examples) -> Floats:
    """Log scores from all other epochs. Added to `scores`, they give the log posterior."""
    likelihoods = normalised(scores) + 1e-12
    likelihoods[examples.epochs] = examples.weights
    transitions = _transitions()
    from_past = _messages(likelihoods, transitions)
    from_future = _messages(likelihoods[::-1], transitions.T)[::-1]
    return np.asarray(np.log(from_past * from_future))


def _messages(likelihoods: Floats, transitions: Floats) -> Floats:
    messages = np.ones_like(likelihoods)
    for epoch in range(1, len(likelihoods)):
        message = (messages[epoch - 1] * likelihoods[epoch - 1]) @ transitions
        messages[epoch] = message / message.sum()
    return messages


@cache
def _transitions() -> Floats:
    """Rows and columns both sum to 1, so that the chain favours no stage: the prior does that."""
    transitions = np.exp(_AFFINITY)
    for _ in range(50):
        transitions /= transitions.sum(axis=0)
        transitions /= transitions.sum(axis=1, keepdims=True)
    return np.asarray(transitions)
