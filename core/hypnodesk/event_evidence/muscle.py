"""The amplitude of a muscle's activity."""

from collections.abc import Callable

import numpy as np
from scipy import signal

from hypnodesk.basics.arrays import Floats, Progress
from hypnodesk.event_evidence.reading import binned, blocks, filled, whole_seconds
from hypnodesk.recording import Recording
from hypnodesk.recording.leads import Lead

AMPLITUDE_RATE = 10

_LOWEST_HERTZ = 10
_MAINS_HERTZ = (50, 60)
_MAINS_QUALITY = 15
_SETTLING_SECONDS = 2


def muscle_amplitude(recording: Recording, lead: Lead, progress: Progress) -> Floats:
    """The root mean square of each tenth of a second; NaN where nothing was recorded."""
    amplitude = np.empty(whole_seconds(recording) * AMPLITUDE_RATE)
    keep_muscle = _muscle_filter(lead.sampling_frequency)
    for start, stop in blocks(recording, progress):
        samples = lead.read(recording, start - _SETTLING_SECONDS, stop)
        power = np.where(np.isnan(samples), np.nan, keep_muscle(filled(samples)) ** 2)
        bins = binned(power, (stop - start + _SETTLING_SECONDS) * AMPLITUDE_RATE)
        settled = bins[_SETTLING_SECONDS * AMPLITUDE_RATE :]
        amplitude[start * AMPLITUDE_RATE : stop * AMPLITUDE_RATE] = np.sqrt(settled)
    return amplitude


def _muscle_filter(rate: float) -> Callable[[Floats], Floats]:
    sections = [signal.butter(4, _LOWEST_HERTZ, "highpass", fs=rate, output="sos")]
    for hertz in _MAINS_HERTZ:
        if hertz < rate / 2:
            sections.append(signal.tf2sos(*signal.iirnotch(hertz, _MAINS_QUALITY, fs=rate)))
    return lambda samples: signal.sosfilt(np.vstack(sections), samples - samples[0])
