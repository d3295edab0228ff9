"""One set of thresholds for several patients."""

from collections.abc import Iterable, Mapping

import numpy as np

from hypnodesk.stage_evidence import PARAMETERS, Evidence
from hypnodesk.stage_scoring.engine import personalise
from hypnodesk.stage_scoring.thresholds import Thresholds
from hypnodesk.terms.stages import Stage


def generalise(
    nights: Iterable[tuple[Evidence, Mapping[int, Stage]]], method: str = "rules", *, seed: int = 0
) -> Thresholds:
    """Fit thresholds to the labelled epochs of several nights together, for use on new ones.

    Amplitudes differ between people, so these do worse than thresholds fitted to the patient.
    """
    columns: dict[str, list[float]] = {key: [] for key in PARAMETERS}
    stages: list[Stage] = []
    for evidence, labels in nights:
        epochs = [epoch for epoch in labels if evidence.scorable[epoch]]
        stages += [labels[epoch] for epoch in epochs]
        unmeasured = np.full(evidence.epoch_count, np.nan)
        for key, column in columns.items():
            column.extend(evidence.parameters.get(key, unmeasured)[epochs])
    if not stages:
        raise ValueError("Generalised thresholds need at least one labelled epoch")
    pooled = Evidence(np.zeros(len(stages)), parameters=columns)
    return personalise(pooled, dict(enumerate(stages)), method, seed=seed).thresholds
