"""A page of traces, filtered and thinned for drawing. Only the page and its margins are read."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hypnodesk.arrays import Floats, true_runs
from hypnodesk.recording import Recording, Role, Signal
from hypnodesk.recording.calibration import Calibration, calibrate
from hypnodesk.recording.channels import EOG_ROLES
from hypnodesk.recording.leads import reference_scale
from hypnodesk.recording.model import sample_index
from hypnodesk.viewing.montage import Trace

# What a lane's height stands for at a gain of 1, in µV.
_LANE_MICROVOLTS = {
    **dict.fromkeys((Role.EEG, Role.REFERENCE), 200.0),
    **dict.fromkeys(EOG_ROLES, 250.0),
    Role.CHIN_EMG: 80.0,
}
_LANE_SPREADS = {Role.ECG: 10, Role.LEG_EMG: 40}
_NOTCH_HERTZ = 2.0
_LONGEST_MARGIN_SECONDS = 60


@dataclass(frozen=True)
class Lane:
    """A trace made ready. `unit` is empty where none can be believed; `span` is its height."""

    trace: Trace
    signal: Signal
    scales: dict[Signal, float]
    unit: str
    centre: float
    span: float


@dataclass(frozen=True)
class Curve:
    """`values` are NaN where nothing was recorded."""

    start: float
    sampling_frequency: float
    values: Floats

    def thinned(self, columns: int) -> tuple[Floats, Floats]:
        """Times and values, about two points a column at most, with every peak kept."""
        step = len(self.values) // max(columns, 1)
        if step < 3:
            return self.start + np.arange(len(self.values)) / self.sampling_frequency, self.values
        bins = np.arange(0, len(self.values), step)
        low, high = np.minimum.reduceat(self.values, bins), np.maximum.reduceat(self.values, bins)
        falls = self.values[bins] > self.values[np.minimum(bins + step, len(self.values)) - 1]
        values = np.column_stack([np.where(falls, high, low), np.where(falls, low, high)]).ravel()
        samples = np.column_stack([bins + step / 4, bins + 3 * step / 4]).ravel() - 0.5
        return self.start + samples / self.sampling_frequency, values

    def between(self, start: float, stop: float) -> Floats:
        first, last = (
            max(round((t - self.start) * self.sampling_frequency), 0) for t in (start, stop)
        )
        values = self.values[first : last + 1]
        return np.asarray(values[np.isfinite(values)])


class PageReader:
    def __init__(self, recording: Recording) -> None:
        self.recording = recording
        self._calibrations: dict[Signal, Calibration] = {}

    def lanes(self, traces: Sequence[Trace]) -> list[Lane]:
        by_name = {signal.name: signal for signal in self.recording.signals}
        shown = [trace for trace in traces if trace.is_shown]
        needed = {by_name[name] for trace in shown for name in (trace.signal, *trace.references)}
        if new := list(needed - self._calibrations.keys()):
            self._calibrations |= calibrate(self.recording, new)
        return [self._lane(t, by_name[t.signal], [by_name[n] for n in t.references]) for t in shown]

    def read(self, lanes: Sequence[Lane], start: float, stop: float) -> list[Curve]:
        """Filters run over real samples on both sides, so a page's edges show no artefact."""
        reach = max((_margin(lane.trace) for lane in lanes), default=0)
        signals = list({signal: None for lane in lanes for signal in lane.scales})
        stored = dict(
            zip(signals, self.recording.read(signals, start - reach, stop + reach), strict=True)
        )
        curves = []
        for lane in lanes:
            rate, margin = lane.signal.sampling_frequency, _margin(lane.trace)
            origin, begin, first, last, end = (
                sample_index(t, rate)
                for t in (start - reach, start - margin, start, stop, stop + margin)
            )
            values = np.zeros(end - begin)
            for signal, scale in lane.scales.items():
                values += scale * stored[signal][begin - origin : end - origin]
            filtered = _filtered(values, rate, lane.trace)
            curves.append(Curve(first / rate, rate, filtered[first - begin : last - begin]))
        return curves

    def _lane(self, trace: Trace, signal: Signal, references: Sequence[Signal]) -> Lane:
        own = self._calibrations[signal]
        scales = {signal: own.scale}
        usable = [r for r in references if r.sampling_frequency == signal.sampling_frequency]
        for reference in usable:
            share = reference_scale(own, self._calibrations[reference]) / len(usable)
            scales[reference] = scales.get(reference, 0) - share
        centre = 0.0 if trace.high_pass or references else own.centre * own.scale
        unit = "µV" if own.is_true else "" if signal.role in _LANE_MICROVOLTS else signal.unit
        if signal.role in _LANE_MICROVOLTS:
            span = _LANE_MICROVOLTS[signal.role]
        elif signal.role is Role.SPO2 and 50 < centre <= 100:
            centre, span = 90.0, 24.0
        else:
            span = _LANE_SPREADS.get(signal.role, 5) * own.spread * own.scale or 1.0
        return Lane(trace, signal, scales, unit, centre, span / trace.gain)


def dominant_frequency(values: Floats, sampling_frequency: float) -> float | None:
    if len(values) < 4 or not np.ptp(values):
        return None
    size = max(16 * len(values), 1024)
    spectrum = np.abs(np.fft.rfft((values - values.mean()) * np.hanning(len(values)), size))
    return float(spectrum.argmax() * sampling_frequency / size)


def _margin(trace: Trace) -> float:
    if trace.high_pass:
        return min(max(2 / trace.high_pass, 2), _LONGEST_MARGIN_SECONDS)
    return 2 if trace.low_pass or trace.notch else 0


def _filtered(values: Floats, rate: float, trace: Trace) -> Floats:
    """Zero-phase, and stretch by stretch, so that nothing rings across a gap.

    This uses NumPy's transform because SciPy would delay the first page by a second.
    """
    if not _margin(trace):
        return values
    for start, stop in zip(*true_runs(np.isfinite(values)), strict=True):
        stretch = values[start:stop]
        is_whole = len(stretch) == len(values)
        room = 0 if is_whole else min(int(_margin(trace) * rate), len(stretch) - 1)
        padded = np.pad(stretch, room, "reflect") if room else stretch
        # The transform joins the two ends, so the step between them is taken out first.
        line = np.linspace(padded[0], padded[-1], len(padded))
        size = -(-len(padded) // 1024) * 1024
        response = _response(size, rate, trace.high_pass, trace.low_pass, trace.notch)
        result = np.fft.irfft(
            np.fft.rfft((padded - line).astype(np.float32), size) * response, size
        )[: len(padded)]
        values[start:stop] = (result if trace.high_pass else result + line)[
            room : room + len(stretch)
        ]
    return values


@lru_cache(maxsize=64)
def _response(size: int, rate: float, high_pass: float, low_pass: float, notch: float) -> Floats:
    """Second-order Butterworth magnitudes: 3 dB down at each corner, as on an amplifier."""
    hertz = np.fft.rfftfreq(size, 1 / rate)
    response = np.ones(len(hertz), np.float32)
    if high_pass:
        response *= hertz**2 / np.sqrt(hertz**4 + high_pass**4)
    if 0 < low_pass < rate / 2:
        response /= np.sqrt(1 + (hertz / low_pass) ** 4)
    if notch:
        response *= 1 - np.exp(-(((hertz - notch) / _NOTCH_HERTZ) ** 4))
    return response
