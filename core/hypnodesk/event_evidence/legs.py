"""Leg movements, each on its own leg. `terms.counting` joins the legs and finds the series."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from hypnodesk.basics.arrays import Floats, Mask, Progress, long_runs, true_runs
from hypnodesk.event_evidence.muscle import AMPLITUDE_RATE, muscle_amplitude
from hypnodesk.event_evidence.reading import minutes, part_of
from hypnodesk.event_evidence.rules import event_rules
from hypnodesk.recording import Recording, Signal
from hypnodesk.recording.calibration import microvolts_per
from hypnodesk.recording.leads import LOWEST_SAMPLING_FREQUENCY, Lead
from hypnodesk.recording.sensors import LEGS, signals_from
from hypnodesk.terms.events import Event, EventKind
from hypnodesk.terms.stages import Source

_REST_SECONDS = 61
# A connected electrode is never quieter than the first, and over the second a movement of 8 µV is
# lost in the noise.
_BELIEVABLE_REST_MICROVOLTS = (0.05, 16)


@dataclass(frozen=True, eq=False)
class Legs:
    """`is_dead` has a value a second, and is None where no leg could be used at all."""

    movements: Sequence[Event]
    is_dead: Mask | None
    notes: Sequence[str]


def analyse_legs(recording: Recording, progress: Progress) -> Legs:
    signals = signals_from(recording, *LEGS)
    movements: list[Event] = []
    dead: dict[str, Mask] = {}
    notes = []
    onset_microvolts = event_rules()["legs"]["onset_microvolts"]
    for number, signal in enumerate(signals):
        scale = microvolts_per(signal.unit)
        if scale is None:
            notes.append(f"{signal.name} is not used: it has no voltage unit. Set one to score it.")
        elif signal.sampling_frequency < LOWEST_SAMPLING_FREQUENCY:
            notes.append(f"{signal.name} is sampled too slowly to show a muscle's activity.")
        elif (step := _smallest_step(recording, signal) * scale) > onset_microvolts:
            notes.append(f"{signal.name} is stored in steps of {step:.0f} µV, too coarse to score.")
        else:
            part = part_of(progress, number / len(signals), (number + 1) / len(signals))
            amplitude = muscle_amplitude(recording, Lead(signal, scale=scale), part)
            rest, dead[signal.name] = _rest_of(amplitude)
            movements += _movements(amplitude - rest, rest, signal.name)
    for name, is_dead in dead.items():
        if is_dead.any():
            notes.append(f"{name} is flat or too noisy for {minutes(is_dead)}.")
    alive = [name for name, is_dead in dead.items() if not is_dead.all()]
    if not alive:
        return Legs((), None, [*notes, "Leg movements are not scored: there is no usable leg EMG."])
    notes.insert(0, f"Leg movements are scored on {' and '.join(alive)}.")
    movements.sort(key=lambda movement: movement.onset)
    return Legs(movements, np.all(list(dead.values()), axis=0), notes)


def _smallest_step(recording: Recording, signal: Signal) -> float:
    """In the signal's unit; 0 if it is flat. The flicker of a coarse one looks like a movement."""
    starts = np.linspace(0, recording.duration - 10, 20)
    samples = np.concatenate([recording.read([signal], start, start + 10)[0] for start in starts])
    levels = np.unique(samples[np.isfinite(samples)])
    return float(np.diff(levels).min()) if len(levels) > 1 else 0.0


def _rest_of(amplitude: Floats) -> tuple[Floats, Mask]:
    """The resting amplitude, NaN where the sensor is dead; and the seconds in which it is."""
    each_second = np.median(amplitude.reshape(-1, AMPLITUDE_RATE), axis=1)
    rest = ndimage.median_filter(np.nan_to_num(each_second), _REST_SECONDS, mode="reflect")
    lowest, highest = _BELIEVABLE_REST_MICROVOLTS
    is_dead = np.isnan(each_second) | (rest < lowest) | (rest > highest)
    return np.repeat(np.where(is_dead, np.nan, rest), AMPLITUDE_RATE), is_dead


def _movements(above_rest: Floats, rest: Floats, channel: str) -> Iterator[Event]:
    rule = event_rules()["legs"]
    shortest, longest = rule["duration_seconds"]
    is_quiet = long_runs(
        above_rest < rule["end_microvolts"], rule["quiet_seconds"] * AMPLITUDE_RATE
    )
    for start, stop in zip(*true_runs(~is_quiet), strict=True):
        burst = above_rest[start:stop]
        # On a noisy leg the noise itself swings by 8 µV, so there the amplitude must double.
        strong = np.flatnonzero(burst >= max(rule["onset_microvolts"], rest[start]))
        if len(strong) and np.isfinite(burst).all():
            onset = int(start + strong[0]) / AMPLITUDE_RATE
            duration = int(len(burst) - strong[0]) / AMPLITUDE_RATE
            # Mostly quiet, it is a chain of twitches or heartbeats and no movement.
            is_sustained = np.median(burst[strong[0] :]) >= rule["end_microvolts"]
            if shortest <= duration <= longest and is_sustained:
                text = f"{burst.max():.0f} µV above rest"
                yield Event(
                    EventKind.LIMB_MOVEMENT, onset, duration, channel, text, Source.AUTOMATIC
                )
