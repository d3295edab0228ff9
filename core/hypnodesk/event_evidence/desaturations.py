"""Falls of oxygen saturation."""

from collections.abc import Iterator

import numpy as np

from hypnodesk.basics.arrays import Floats, true_runs
from hypnodesk.recording.trends import SPO2_JUMP
from hypnodesk.terms.events import Event, EventKind
from hypnodesk.terms.stages import Source

# A rise of one point is an oximeter's flicker; two points end a fall.
RECOVERY_POINTS = 2
# A slower fall is a drift of the level, as on falling asleep.
_LONGEST_FALL_SECONDS = 120
_SHORTEST_FALL_SECONDS = 3
_LONGEST_BRIDGED_SECONDS = 5


def find_desaturations(spo2: Floats, fall: float) -> list[Event]:
    """Each fall of `fall` points or more from the level before, from its start to its nadir.

    `spo2` has a value a second, and NaN for no data. It is read in whole points, as oximeters
    measure it. The falls of 4 points are among those of 3, with the same onsets.
    """
    levels = _bridged(spo2).round()
    found = []
    for start, stop in zip(*true_runs(np.isfinite(levels)), strict=True):
        stretch = levels[start:stop]
        for peak, nadir in _falls(stretch):
            high, low = stretch[peak], stretch[nadir]
            if high - low >= fall:
                onset, duration = float(start + peak), float(nadir - peak + 1)
                text = f"{high:.0f} to {low:.0f}%"
                found.append(
                    Event(EventKind.DESATURATION, onset, duration, "", text, Source.AUTOMATIC)
                )
    return found


def _bridged(spo2: Floats) -> Floats:
    """The last reading is held through a brief drop-out, which would cut a fall in two."""
    bridged = spo2.copy()
    for start, stop in zip(*true_runs(np.isnan(spo2)), strict=True):
        if start and stop - start <= _LONGEST_BRIDGED_SECONDS:
            bridged[start:stop] = spo2[start - 1]
    return bridged


def _falls(levels: Floats) -> Iterator[tuple[int, int]]:
    """The last second at each peak, and the last second at the nadir that follows."""
    for top, bottom in _swings(levels):
        reached = top + int(np.argmin(levels[top : bottom + 1]))
        recent = levels[max(top, reached - _LONGEST_FALL_SECONDS) : reached + 1]
        peak = reached - int(np.argmax(recent[::-1]))
        is_lowest = levels[reached : reached + _LONGEST_FALL_SECONDS // 4] == levels[reached]
        nadir = reached + int(np.flatnonzero(is_lowest[: bottom - reached + 1])[-1])
        steps = -np.diff(levels[peak : nadir + 1])
        is_jump = steps.max(initial=0) > max(SPO2_JUMP, steps.sum() / 2)
        if nadir - peak >= _SHORTEST_FALL_SECONDS and not is_jump:
            yield peak, nadir


def _swings(levels: Floats) -> Iterator[tuple[int, int]]:
    """From each high to the low after it. A low that lasts becomes the level before the next."""
    values = levels.tolist()
    top = bottom = reached = 0
    for second, value in enumerate(values):
        has_recovered = value - values[bottom] >= RECOVERY_POINTS or value >= values[top]
        if has_recovered or second - reached > _LONGEST_FALL_SECONDS:
            if values[top] - values[bottom] >= RECOVERY_POINTS:
                yield top, bottom
            top = bottom = reached = second
        elif value < values[bottom]:
            bottom = reached = second
        elif value == values[bottom]:
            bottom = second
    if values[top] - values[bottom] >= RECOVERY_POINTS:
        yield top, bottom
