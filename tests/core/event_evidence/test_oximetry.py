import csv

import edfio
import numpy as np
import pytest

from hypnodesk.event_evidence.desaturations import find_desaturations
from hypnodesk.recording import open_recording
from hypnodesk.recording.trends import read_trends
from hypnodesk.terms.trends import Position
from support import shared


def trends_of(tmp_path, label, values, rate=1, **header):
    signal = edfio.EdfSignal(np.asarray(values, float), rate, label=label, **header)
    edfio.Edf([signal]).write(tmp_path / "x.edf")
    return read_trends(open_recording(tmp_path / "x.edf"))


def through(*corners):
    """A value a second, along straight lines through (second, value)."""
    seconds, values = zip(*corners, strict=True)
    return np.interp(np.arange(seconds[-1]), seconds, values)


@pytest.mark.parametrize("no_data", [0, 127, 255, 85])
def test_drop_outs_and_jumps_are_no_data(tmp_path, no_data):
    stored = np.full(300, 96.0)
    stored[100:110] = no_data
    spo2 = trends_of(tmp_path, "SpO2", np.repeat(stored, 4), rate=4).spo2
    assert np.flatnonzero(spo2 != 96).tolist() == list(range(100, 110))
    assert np.isnan(spo2[100:110]).all()
    assert find_desaturations(spo2, 3) == []


def test_a_deep_real_fall_is_kept(tmp_path):
    stored = through((0, 96), (100, 96), (140, 55), (146, 96), (300, 96))
    assert trends_of(tmp_path, "SpO2", stored).spo2.min() == 55


def test_a_fraction_is_read_as_percent(tmp_path):
    spo2 = trends_of(tmp_path, "SpO2", through((0, 0.9), (50, 0.9), (200, 0.97))).spo2
    assert (spo2[0], round(spo2[-1])) == (90, 97)


def test_a_signal_slower_than_a_second_holds_its_value(tmp_path):
    stored = np.tile([95, 96, 97], 100)
    assert trends_of(tmp_path, "SpO2", stored, rate=1 / 7).spo2.tolist() == [*np.repeat(stored, 7)]


def test_an_oximeter_that_was_never_on_is_named(tmp_path):
    trends = trends_of(tmp_path, "SaO2", np.arange(300) % 2 * 127)
    assert trends.spo2 is None
    assert "SaO2 is not used" in trends.notes[0]


def test_a_pulse_wave_is_no_pulse_rate(tmp_path):
    wave = 100 + 50 * np.sin(np.arange(6000) * 0.37)
    assert trends_of(tmp_path, "Pulse", wave, rate=20).pulse is None
    assert trends_of(tmp_path, "Pulse", through((0, 60), (300, 70))).pulse[0] == 60


@pytest.mark.parametrize("legend", ["1=Left 2=Supine 3=Prone", "left:1, back:2, front:3"])
def test_position_codes_come_from_the_header(tmp_path, legend):
    position = trends_of(tmp_path, "Position", [2, 1, 3, 7], transducer_type=legend).position
    np.testing.assert_equal(position, [Position.SUPINE, Position.LEFT, Position.PRONE, np.nan])


def test_position_codes_are_never_guessed(tmp_path):
    trends = trends_of(tmp_path, "Position", [0, 1, 2, 3])
    assert trends.position is None
    assert "which position" in trends.notes[0]


def test_a_desaturation_runs_from_the_level_before_to_its_nadir():
    spo2 = through(
        (0, 96), (100, 96), (120, 92), (130, 96), (200, 96), (215, 93), (230, 96), (300, 96)
    )
    three, four = find_desaturations(spo2, 3), find_desaturations(spo2, 4)
    assert [event.text for event in three] == ["96 to 92%", "96 to 93%"]
    assert four == three[:1]
    assert (four[0].onset, four[0].end) == pytest.approx((101, 121), abs=2)


def test_a_slow_drift_is_no_desaturation():
    assert find_desaturations(through((0, 97), (1200, 91), (1300, 97)), 3) == []


def test_a_fall_across_a_long_drop_out_is_no_desaturation():
    spo2 = through((0, 96), (100, 96), (130, 90), (200, 90))
    spo2[100:130] = np.nan
    assert find_desaturations(spo2, 3) == []


@pytest.mark.parametrize("night", ["ucddb020", "ucddb027"])
def test_a_scorers_falls_of_four_points_are_found(night):
    path = shared(f"oximetry/{night}.edf")
    found = find_desaturations(read_trends(open_recording(path)).spo2, 4)
    with path.with_suffix(".events.csv").open() as file:
        listed = [row for row in csv.DictReader(file) if float(row["fall"] or 0) >= 4]
    ends = [(float(row["onset"]), float(row["onset"]) + float(row["duration"])) for row in listed]
    assert np.mean([any(a <= fall.end <= b + 45 for fall in found) for a, b in ends]) >= 0.85
