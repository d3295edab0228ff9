"""The dips of a night as columns, with what the hypopnoea rule makes of each."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any

import numpy as np

from hypnodesk.basics.arrays import Floats, Integers, Mask
from hypnodesk.event_evidence.evidence import Dip
from hypnodesk.event_evidence.rules import event_rules
from hypnodesk.terms.events import Event


class HypopnoeaRule(Enum):
    THREE_OR_AROUSAL = "3-or-arousal"
    FOUR = "4"

    @property
    def title(self) -> str:
        return str(self.clauses["title"])

    @property
    def clauses(self) -> dict[str, Any]:
        return dict(event_rules()["hypopnoea_rules"][self.value])


@dataclass(frozen=True, eq=False)
class Candidates:
    """`desaturation` is NaN where it is unknown. `has_arousal` is false if the rule takes none."""

    onset: Floats
    duration: Floats
    fall: Floats
    pause_fall: Floats
    strength: Floats
    desaturation: Floats
    has_arousal: Mask

    @classmethod
    def of(cls, dips: Sequence[Dip], arousals: Sequence[Event]) -> "Candidates":
        onset, duration = np.array([d.onset for d in dips]), np.array([d.duration for d in dips])
        return cls(
            onset,
            duration,
            np.array([dip.fall for dip in dips]),
            np.array([dip.pause_fall for dip in dips]),
            np.array([dip.strength for dip in dips]),
            np.array([dip.spo2_before - dip.spo2_nadir for dip in dips]),
            ends_in_arousal(onset, onset + duration, arousals),
        )

    def __getitem__(self, rows: Integers | Mask) -> "Candidates":
        return Candidates(**{name: column[rows] for name, column in vars(self).items()})

    def __len__(self) -> int:
        return len(self.onset)

    @property
    def end(self) -> Floats:
        return self.onset + self.duration


def ends_in_arousal(onsets: Floats, ends: Floats, arousals: Sequence[Event]) -> Mask:
    """An arousal in the first half of a dip is its cause, or belongs to the dip before."""
    moments = np.sort([arousal.onset for arousal in arousals])
    latest = ends + event_rules()["breathing"]["arousal_delay_seconds"]
    too_early = np.searchsorted(moments, (onsets + ends) / 2)
    return np.asarray(np.searchsorted(moments, latest, "right") > too_early)
