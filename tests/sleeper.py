"""Small recordings of breathing with a known answer. They test clauses, never accuracy."""

import edfio
import numpy as np

import hypnodesk
from hypnodesk.terms.events import APNOEAS_AND_HYPOPNOEAS

RATE = 25


class Breather:
    """Steady breathing at 96%, into which a test puts what it needs."""

    def __init__(self, minutes=20, flows=("Flow",), belts=("Thorax", "Abdomen"), breath=4.0):
        self.time = np.arange(minutes * 60 * RATE) / RATE
        self.flows, self.belts = flows, belts
        self._random = np.random.default_rng(0)
        wobble = 1 + 0.04 * np.sin(self.time / 5.3) + 0.03 * np.sin(self.time / 2.1)
        wave = wobble * np.sin(2 * np.pi * self.time / breath)
        self.waves = {label: wave.copy() for label in (*flows, *belts)}
        self.spo2 = np.full(minutes * 60, 96.0)
        self.noise = 0.01

    def during(self, onset, seconds):
        return (self.time >= onset) & (self.time < onset + seconds)

    def scale(self, labels, onset, seconds, share):
        for label in labels:
            self.waves[label][self.during(onset, seconds)] *= share
        return self

    def dip(self, onset, seconds, flow, effort=1.0, fall=0, delay=20):
        self.scale(self.flows, onset, seconds, flow).scale(self.belts, onset, seconds, effort)
        nadir = onset + seconds + delay
        corners = [onset + delay - 5, nadir - 1, nadir + 1, nadir + 10], [0, fall, fall, 0]
        self.spo2 -= np.interp(np.arange(len(self.spo2)), *corners).round()
        return self

    def write(self, path):
        signals = [
            edfio.EdfSignal(wave + self._random.normal(0, self.noise, len(wave)), RATE, label=label)
            for label, wave in self.waves.items()
        ]
        if self.spo2 is not None:
            signals.append(edfio.EdfSignal(self.spo2, 1, label="SpO2", physical_range=(0, 255)))
        edfio.Edf(signals).write(path)
        return path

    def evidence(self, folder):
        return hypnodesk.analyse_events(self.write(folder / "breather.edf"))

    def scored(self, folder, **options):
        return hypnodesk.personalise_events(self.evidence(folder), None, {}, **options)


def pauses_of(scoring):
    return [event for event in scoring.events if event.kind in APNOEAS_AND_HYPOPNOEAS]


def kinds_of(scoring):
    return [event.kind for event in pauses_of(scoring)]
