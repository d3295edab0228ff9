"""The slow signals of a night."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from hypnodesk.basics.arrays import Floats


class Position(IntEnum):
    SUPINE = 0
    LEFT = 1
    RIGHT = 2
    PRONE = 3
    UPRIGHT = 4


@dataclass(frozen=True, eq=False)
class Trends:
    """A value a second from the recording's start, and NaN where the sensor gave no data.

    A signal that was not recorded is None. `position` holds the values of `Position`. `notes`
    tell of a signal that is there but could not be used.
    """

    spo2: Floats | None = None
    pulse: Floats | None = None
    position: Floats | None = None
    notes: tuple[str, ...] = ()

    @property
    def signals(self) -> dict[str, Floats]:
        """Those that were recorded, by name."""
        named = {"spo2": self.spo2, "pulse": self.pulse, "position": self.position}
        return {name: values for name, values in named.items() if values is not None}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Trends) or self.signals.keys() != other.signals.keys():
            return False
        pairs = zip(self.signals.values(), other.signals.values(), strict=True)
        return self.notes == other.notes and all(
            np.array_equal(ours, theirs, equal_nan=True) for ours, theirs in pairs
        )

    def __hash__(self) -> int:
        return hash((self.notes, *map(len, self.signals.values())))
