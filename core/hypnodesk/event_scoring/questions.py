"""Which candidates to ask the clinician about."""

import numpy as np

from hypnodesk.basics.arrays import Mask
from hypnodesk.event_scoring.candidates import Candidates
from hypnodesk.event_scoring.scorer import Scorer

PEAK = 0.5
SHARP = 4


def order_of_asking(
    scorer: Scorer, is_askable: Mask, candidates: Candidates, random: np.random.Generator
) -> list[int]:
    rows = np.flatnonzero(is_askable)
    chances = scorer.chances[rows]
    doubt = chances**PEAK * (1 - chances) ** (1 - PEAK)
    keys = SHARP * np.log(doubt) + random.gumbel(size=len(rows))
    return [int(row) for row in rows[np.argsort(-keys)]]
