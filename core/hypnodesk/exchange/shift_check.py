"""Noticing a scoring that is out of step with the signal."""

from collections.abc import Mapping

import numpy as np

from hypnodesk.evidence import Evidence
from hypnodesk.stages import EPOCH_SECONDS, Stage, to_columns

_FURTHEST_EPOCHS = 240
_FEWEST_EPOCHS = 40
_LEAST_GAIN = 0.005
_LEAST_STANDARD_ERRORS = 1.5


def shift_warning(labels: Mapping[int, Stage], evidence: Evidence) -> str | None:
    """A sentence if the prior agrees clearly better with the labels moved by some epochs.

    A sample of labels is not judged: epochs chosen for being hard fit their neighbours better.
    """
    epochs = np.array(sorted(e for e, stage in labels.items() if stage is not Stage.UNSCORED))
    if evidence.prior is None or len(epochs) < _FEWEST_EPOCHS or len(epochs) < np.ptp(epochs) / 2:
        return None
    columns = to_columns(labels[epoch] for epoch in epochs)
    best_shift, best_gain = 0, _LEAST_GAIN
    for shift in range(-_FURTHEST_EPOCHS, _FURTHEST_EPOCHS + 1):
        inside = (epochs + shift >= 0) & (epochs + shift < evidence.epoch_count)
        if inside.mean() < 2 / 3:
            continue
        here, column = epochs[inside], columns[inside]
        gains = evidence.prior[here + shift, column] - evidence.prior[here, column]
        is_clear = gains.sum() > _LEAST_STANDARD_ERRORS * np.sqrt(gains @ gains)
        if is_clear and gains.mean() > best_gain:
            best_shift, best_gain = shift, gains.mean()
    if not best_shift:
        return None
    return (
        f"The scoring may be shifted: it fits the signal clearly better {abs(best_shift)} epochs "
        f"({abs(best_shift) * EPOCH_SECONDS} s) {'later' if best_shift > 0 else 'earlier'}. "
        "It is used as it stands."
    )
