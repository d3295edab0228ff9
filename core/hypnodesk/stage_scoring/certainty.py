"""How far the scorer would agree with the result, and whether more labels are worth giving."""

import numpy as np

from hypnodesk.basics.arrays import Floats

LEAST_LABELLED_SHARE = 0.05
MOST_LABELLED_SHARE = 0.15
BATCH = 8
"""Epochs asked between two fits."""

_WAVERING = 0.11
_LUCK = 0.02
_WORTHWHILE_DOUBT = 0.35


def agreement_range(confidence: Floats) -> tuple[float, float]:
    expected = float(confidence.mean())
    return max(expected - _WAVERING, 0), min(expected + _LUCK, 1)


def has_enough_labels(labelled_share: float, confidence: Floats) -> bool:
    if labelled_share >= MOST_LABELLED_SHARE:
        return True
    doubts = 1 - np.sort(confidence)[:BATCH]
    return labelled_share >= LEAST_LABELLED_SHARE and bool(doubts.mean() < _WORTHWHILE_DOUBT)
