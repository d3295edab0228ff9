"""The night's dips of breathing, each from the best sensor that was alive at the time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from hypnodesk.basics.arrays import Floats, Mask, Progress, long_runs
from hypnodesk.event_evidence import dip_measures
from hypnodesk.event_evidence.dips import find_dips
from hypnodesk.event_evidence.evidence import Dip
from hypnodesk.event_evidence.excursions import (
    DEPTH_RATE,
    WAVE_RATE,
    Excursions,
    band_passed,
    breath_seconds,
    is_clipped,
    measure_excursions,
)
from hypnodesk.event_evidence.reading import binned, blocks, minutes, whole_seconds
from hypnodesk.recording import Recording, Signal
from hypnodesk.recording.sensors import BELTS, FLOWS, Sensor, signals_from
from hypnodesk.recording.trends import may_be_frozen

_LOWEST_SAMPLING_FREQUENCY = 3
_SHORTEST_RECORDING_SECONDS = 30
# A flow of no stated kind is a thermistor beside a nasal pressure, and the other way round.
_FOR_HYPOPNOEAS = (Sensor.PAP_FLOW, Sensor.NASAL_PRESSURE, Sensor.FLOW, Sensor.THERMISTOR)
_FOR_APNOEAS = (Sensor.PAP_FLOW, Sensor.THERMISTOR, Sensor.FLOW, Sensor.NASAL_PRESSURE)
_FROM_BOTH_BELTS = (Sensor.BELT_FLOW, Sensor.BELT_SUM)
_EFFORT_BASELINE_SECONDS = 240


@dataclass(frozen=True, eq=False)
class Breathing:
    """`is_dead` has a value a second, and is None where no sensor could be used at all.

    `cautions` are those of the notes that may make an index wrong.
    """

    dips: Sequence[Dip]
    is_dead: Mask | None
    notes: Sequence[str]
    cautions: Sequence[str] = ()


@dataclass(frozen=True)
class _Sensors:
    """Each in order of preference. `belts` are the single ones, which show effort."""

    flows: Sequence[Excursions]
    apnoea_flows: Sequence[Excursions]
    belt_sums: Sequence[Excursions]
    belts: Sequence[Excursions]


def analyse_breathing(recording: Recording, spo2: Floats | None, progress: Progress) -> Breathing:
    recorded = signals_from(recording, *FLOWS, *BELTS)
    signals = [s for s in recorded if s.sampling_frequency >= _LOWEST_SAMPLING_FREQUENCY]
    notes = [
        f"{s.name} is sampled too slowly to show breaths." for s in recorded if s not in signals
    ]
    if not signals or recording.duration < _SHORTEST_RECORDING_SECONDS:
        return Breathing((), None, [*notes, "Breathing is not scored: there is no flow or belt."])
    waves = _read_waves(recording, signals, progress)
    sensors = _measure(recording, waves, spo2)
    in_order = [*sensors.flows, *sensors.belt_sums, *sensors.belts]
    turns = _turns(in_order)
    if not turns:
        names = ", ".join(signal.name for signal in signals)
        return Breathing(
            (), None, [*notes, f"Breathing is not scored: no breaths show on {names}."]
        )

    spans = _find_spans(sensors, turns)
    if spo2 is not None:  # What it did there is unknown, which widens the AHI's range.
        spo2 = np.where(may_be_frozen(spo2), np.nan, spo2)
    delay = 0 if spo2 is None else dip_measures.nadir_delay(spo2, [found[1:] for found in spans])
    dips = [_describe(sensors, *found, spo2, delay) for found in spans]
    is_dead = ~np.any([sensor.is_alive for sensor in in_order], axis=0)
    cautions = [*_about_lone_belts(sensors, turns), *_about_clipping(waves, turns)]
    notes += [*_sensor_notes(sensors, turns, is_dead), *cautions]
    dead_seconds = np.asarray(is_dead.reshape(-1, DEPTH_RATE).any(axis=1))
    return Breathing(dips, dead_seconds, notes, cautions)


def _read_waves(
    recording: Recording, signals: Sequence[Signal], progress: Progress
) -> dict[Signal, Floats]:
    waves: dict[Signal, Floats] = {
        s: np.empty(whole_seconds(recording) * WAVE_RATE) for s in signals
    }
    for start, stop in blocks(recording, progress):
        for signal, samples in zip(signals, recording.read(signals, start, stop), strict=True):
            wave = binned(samples, (stop - start) * WAVE_RATE)
            waves[signal][start * WAVE_RATE : stop * WAVE_RATE] = wave
    return waves


def _measure(recording: Recording, waves: Mapping[Signal, Floats], spo2: Floats | None) -> _Sensors:
    breath = breath_seconds(list(waves.values()))
    measured = {s: measure_excursions(s.name, wave, breath, spo2) for s, wave in waves.items()}

    def of(*kinds: Sensor) -> list[Signal]:
        return [signal for signal in signals_from(recording, *kinds) if signal in waves]

    # A second signal of the thorax or abdomen is a copy of the first, calibrated or filtered.
    belts = [*of(Sensor.THORAX)[:1], *of(Sensor.ABDOMEN)[:1], *of(Sensor.BELT)]
    sums = [measured[signal] for signal in of(*_FROM_BOTH_BELTS)]
    if len(belts) > 1:
        first, second = belts[:2]
        both_alive = measured[first].is_alive & measured[second].is_alive
        if both_alive.any():
            wave = _summed(waves[first], waves[second], both_alive)
            summed = measure_excursions(first.name, wave, breath, spo2)
            sums.append(Excursions(first.name, summed.depth, summed.is_alive & both_alive))
    return _Sensors(
        [measured[signal] for signal in of(*_FOR_HYPOPNOEAS)],
        [measured[signal] for signal in of(*_FOR_APNOEAS)],
        sums,
        [measured[signal] for signal in belts],
    )


def _summed(first: Floats, second: Floats, both_alive: Mask) -> Floats:
    """Two belts at equal weight. Against a closed airway they move apart, and the sum is still."""
    is_used = np.repeat(both_alive, WAVE_RATE // DEPTH_RATE)
    one, other = (
        w / np.quantile(np.abs(w[is_used]), 0.75) for w in map(band_passed, (first, second))
    )
    is_inverted = np.median((one * other)[is_used]) < 0
    return np.asarray(one - other if is_inverted else one + other)


def _turns(in_order: Sequence[Excursions]) -> dict[Excursions, Mask]:
    """When each sensor is the best that is alive. Those never needed are left out."""
    is_open = np.ones(len(in_order[0].depth), bool)
    turns = {}
    for sensor in in_order:
        if (turn := is_open & sensor.is_alive).any():
            turns[sensor] = turn
            is_open &= ~turn
    return turns


def _find_spans(
    sensors: _Sensors, turns: Mapping[Excursions, Mask]
) -> list[tuple[Excursions, slice, float]]:
    effort = _relative_effort(sensors.belts) if sensors.belts else None
    spans: list[tuple[Excursions, slice, float]] = []
    for sensor, turn in turns.items():
        dips = find_dips(sensor.depth, effort if sensor in sensors.flows else None, sensor.is_alive)
        spans += [(sensor, span, strength) for span, strength in dips if turn[span].all()]
    return sorted(spans, key=lambda found: found[1].start)


def _relative_effort(belts: Sequence[Excursions]) -> Floats:
    """The belts' depth as a share of what is usual around that time.

    It stops at 1, or the struggle against a narrow airway would hide the fall of flow.
    """
    shares = []
    for belt in belts:
        usual = ndimage.percentile_filter(belt.depth, 75, _EFFORT_BASELINE_SECONDS * DEPTH_RATE + 1)
        shares.append(np.where(belt.is_alive, belt.depth / np.maximum(usual, 1e-9), 1))
    return np.asarray(np.mean(np.clip(shares, 0.1, 1), axis=0))


def _describe(
    sensors: _Sensors,
    sensor: Excursions,
    span: slice,
    strength: float,
    spo2: Floats | None,
    delay: int,
) -> Dip:
    apnoea_sensor = next((s for s in sensors.apnoea_flows if s.is_alive[span].all()), sensor)
    # A belt that stands in for the flow cannot also tell whether there was effort.
    belts = () if apnoea_sensor in sensors.belts else sensors.belts
    before, nadir = (
        (np.nan, np.nan) if spo2 is None else dip_measures.linked_fall(spo2, span, delay)
    )
    return Dip(
        onset=span.start / DEPTH_RATE,
        duration=(span.stop - span.start) / DEPTH_RATE,
        fall=dip_measures.usual_fall(sensor, span),
        pause_fall=dip_measures.pause_fall(apnoea_sensor, span),
        strength=strength,
        spo2_before=before,
        spo2_nadir=nadir,
        apnoea_kind=dip_measures.apnoea_kind(belts, span),
        channel=sensor.name,
        apnoea_channel=apnoea_sensor.name,
    )


def _sensor_notes(
    sensors: _Sensors, turns: Mapping[Excursions, Mask], is_dead: Mask
) -> Iterator[str]:
    flows = [sensor for sensor in turns if sensor in sensors.flows]
    belts = [belt for belt in sensors.belts if belt.is_alive.any()]
    if flows:
        apnoea_flow = next(sensor for sensor in sensors.apnoea_flows if sensor.is_alive.any())
        if apnoea_flow is flows[0]:
            yield f"Apnoeas and hypopnoeas are scored on {apnoea_flow.name}."
        else:
            yield f"Apnoeas are scored on {apnoea_flow.name}, and hypopnoeas on {flows[0].name}."
    for sensor in (*sensors.flows, *sensors.belts):
        if (is_dead_alone := long_runs(~sensor.is_alive & ~is_dead, 10 * DEPTH_RATE)).any():
            yield f"{sensor.name} shows no breaths for {minutes(is_dead_alone, DEPTH_RATE)}."
    for sensor, turn in turns.items():
        length = minutes(turn, DEPTH_RATE)
        if sensor in sensors.belt_sums:
            yield f"For {length} the sum of the belts stands in for the flow, which is less sure."
        elif sensor in flows[1:]:
            yield f"For {length} {sensor.name} stands in for {flows[0].name}."
    if not belts:
        yield "Apnoeas have no type: there is no usable belt."
    elif len(belts) == 1 and flows:
        yield f"Effort is judged on {belts[0].name} alone, so an apnoea may wrongly seem central."
    if is_dead.any():
        yield f"No sensor shows breaths for {minutes(is_dead, DEPTH_RATE)}, which are not scored."


def _about_lone_belts(sensors: _Sensors, turns: Mapping[Excursions, Mask]) -> Iterator[str]:
    for sensor, turn in turns.items():
        if sensor in sensors.belts:
            yield (
                f"For {minutes(turn, DEPTH_RATE)} {sensor.name} alone stands in for the flow. It "
                "misses obstructive events in which effort goes on, so the index may be too low."
            )


def _about_clipping(
    waves: Mapping[Signal, Floats], turns: Mapping[Excursions, Mask]
) -> Iterator[str]:
    by_name = {signal.name: wave for signal, wave in waves.items()}
    for sensor, turn in turns.items():
        if (clipped := long_runs(is_clipped(by_name[sensor.name]) & turn, 60 * DEPTH_RATE)).any():
            yield (
                f"{sensor.name} is clipped for {minutes(clipped, DEPTH_RATE)}, in which events may "
                "be missed or mistyped."
            )
