"""Zero-phase filters and the spectra of epochs."""

import numpy as np
from scipy import fft, signal

from hypnodesk.basics.arrays import Floats

RATE = 100
"""Every lead is analysed at this sampling frequency."""

WINDOW_SECONDS = 4
FREQUENCIES = np.fft.rfftfreq(WINDOW_SECONDS * RATE, 1 / RATE)
TINY = 1e-9
"""Keeps logarithms and ratios finite on a flat signal."""


def butterworth(
    samples: Floats, low: float | None, high: float | None, rate: float = RATE, order: int = 4
) -> Floats:
    """Filter along the last axis, forwards and backwards."""
    if low and high:
        sections = signal.butter(order, (low, high), "bandpass", fs=rate, output="sos")
    else:
        kind = "highpass" if low else "lowpass"
        sections = signal.butter(order, low or high, kind, fs=rate, output="sos")
    padding = min(samples.shape[-1] - 1, int(3 * rate))
    return np.asarray(signal.sosfiltfilt(sections, samples, padtype="even", padlen=padding))


def filter_night(epochs: Floats, low: float | None, high: float | None) -> Floats:
    """Filter across epoch boundaries."""
    return butterworth(epochs.ravel(), low, high).reshape(epochs.shape)


def filter_chin(samples: Floats, rate: float) -> Floats:
    """10 to 100 Hz, or what the rate allows, without either mains frequency."""
    samples = butterworth(samples, 10, min(100, 0.45 * rate), rate)
    # Below twice its frequency, hum appears at its alias.
    for hum in {abs(mains - rate * round(mains / rate)) for mains in (50, 60)}:
        if 10 < hum < rate / 2:
            samples = signal.filtfilt(*signal.iirnotch(hum, 15, fs=rate), samples)
    return samples


def window_spectra(epochs: Floats) -> Floats:
    """Power density: epochs × half-overlapping windows × `FREQUENCIES`."""
    length = WINDOW_SECONDS * RATE
    taper = signal.get_window("hann", length).astype(np.float32)
    windows = np.lib.stride_tricks.sliding_window_view(epochs.astype(np.float32), length, axis=1)
    spectra = np.abs(fft.rfft(windows[:, :: length // 2] * taper)) ** 2
    return np.asarray(spectra * (2 / RATE / (taper**2).sum()))


def band_power(spectra: Floats, low: float, high: float) -> Floats:
    band = slice(*np.searchsorted(FREQUENCIES, (low, high)))
    return np.asarray(spectra[..., band].sum(axis=-1, dtype=np.float64) / WINDOW_SECONDS)
