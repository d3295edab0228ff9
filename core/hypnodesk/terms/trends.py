"""The slow signals of a night."""

from dataclasses import dataclass
from enum import IntEnum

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
