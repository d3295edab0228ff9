"""Spindles, K complexes and eye movements. Each mark is an onset and a duration in seconds."""

import numpy as np
from scipy import ndimage, signal

from hypnodesk.basics.arrays import Floats, Integers, Mask, true_runs
from hypnodesk.stage_evidence.filters import RATE, butterworth, filter_night

# Power against the night's median: a spindle peaks at 2.5 times its amplitude, and ends at 1.7.
_SPINDLE_PEAK_POWER = 6
_SPINDLE_EDGE_POWER = 3
_SPINDLE_SHARE = 0.4
_SACCADE_SECONDS = 0.2
_SACCADE_MICROVOLTS = 30
_SACCADE_SPACING_SECONDS = 0.5


def find_spindles(epochs: Floats, usable: Mask) -> Floats:
    """Bursts of 11–16 Hz, 0.5 to 3 s long, that stand out from the night and from other rhythms."""
    sigma = _moving_power(butterworth(epochs.ravel(), 11, 16, order=6))
    usual = np.median(sigma.reshape(epochs.shape)[usable])
    starts, ends = true_runs(sigma > _SPINDLE_EDGE_POWER * usual)
    durations = (ends - starts) / RATE

    def within_bursts(values: Floats | Mask) -> Floats:
        totals = np.concatenate([[0], np.cumsum(values, dtype=np.float64)])
        return np.asarray(totals[ends] - totals[starts])

    broadband = filter_night(epochs, 2, 30).ravel() ** 2  # Spindles ride on K complexes.
    kept = (durations >= 0.5) & (durations <= 3)
    kept &= within_bursts(sigma > _SPINDLE_PEAK_POWER * usual) > 0
    kept &= within_bursts(sigma) > _SPINDLE_SHARE * within_bursts(broadband)
    return np.asarray(np.column_stack([starts / RATE, durations])[kept])


def _moving_power(samples: Floats) -> Floats:
    return np.asarray(ndimage.uniform_filter1d(samples * samples, int(0.3 * RATE)))


def teager_energy(epochs: Floats) -> Floats:
    return epochs[:, 1:-1] ** 2 - epochs[:, :-2] * epochs[:, 2:]


def peak_teager_energy(epochs: Floats) -> Floats:
    """Each epoch's highest Teager energy below 5 Hz."""
    return np.asarray(teager_energy(filter_night(epochs, None, 5)).max(axis=1))


def find_eye_movements(epochs: Floats, other_eye: Floats | None = None) -> Floats:
    """Quick deflections. Where both leads swing the same way it is EEG, and is not counted."""
    swing = swings(epochs.ravel())
    peaks = saccade_peaks(swing)
    if other_eye is not None:
        peaks = peaks[swing[peaks] * swings(other_eye.ravel())[peaks] <= 0]
    return saccade_marks(peaks)


def saccade_marks(peaks: Integers) -> Floats:
    return np.column_stack([peaks / RATE, np.full(len(peaks), _SACCADE_SECONDS)])


def swings(samples: Floats) -> Floats:
    """How far the smoothed signal moves in the time of a saccade, along the last axis."""
    smooth = butterworth(samples, None, 5)
    lag = int(_SACCADE_SECONDS * RATE)
    return smooth[..., lag:] - smooth[..., :-lag]


def saccade_peaks(swing: Floats) -> Integers:
    spacing = _SACCADE_SPACING_SECONDS * RATE
    return np.asarray(signal.find_peaks(np.abs(swing), _SACCADE_MICROVOLTS, distance=spacing)[0])
