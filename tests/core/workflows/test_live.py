import os

import numpy as np
import pytest

from hypnodesk import load_model
from hypnodesk.study import Study
from hypnodesk.study.opening import open_study
from hypnodesk.terms.events import EventKind
from hypnodesk.workflows.alarm import AlarmLog, RemAlarm, count_alarms
from hypnodesk.workflows.live import Feed, LiveScorer
from support import signals_of, write_edf

RATE = 128
RECORD_BYTES = 2 * 2 * RATE


class Acquisition:
    """Writes a recording a few bytes at a time, with a clock that the test winds."""

    def __init__(self, folder, signals):
        self.content = write_edf(folder / "whole.edf", signals, RATE).read_bytes()
        self.path = folder / "growing.edf"
        self.now = 0.0
        self.write(0)

    def write(self, seconds, count=b"-1      "):
        written = self.content[: 768 + int(seconds * RECORD_BYTES)]
        self.path.write_bytes(written[:236] + count + written[244:])

    def follow(self, model_path):
        return LiveScorer(self.path, load_model(model_path), clock=lambda: self.now)


@pytest.fixture
def signals(night):
    return {
        k: v[: 600 * RATE] for k, v in signals_of(night.path, ("EEG C4-M1", "EMG Chin")).items()
    }


def replayed(path, model_path):
    return list(LiveScorer(path, load_model(model_path), replay_speed=1e12).poll())


def test_an_epoch_is_scored_once_its_last_record_is_whole(tmp_path, signals, model_path):
    acquisition = Acquisition(tmp_path, signals)
    scorer = acquisition.follow(model_path)
    assert (list(scorer.poll()), scorer.feed) == ([], Feed.WAITING)
    acquisition.write(29.5)
    assert (list(scorer.poll()), scorer.feed) == ([], Feed.RUNNING)
    scored = []
    for seconds in range(30, 601, 30):
        acquisition.write(seconds)
        (epoch,) = scorer.poll()
        scored.append(epoch)
    assert scored == replayed(tmp_path / "whole.edf", model_path)
    acquisition.write(600, b"600     ")
    assert (list(scorer.poll()), scorer.feed) == ([], Feed.FINISHED)


@pytest.mark.parametrize("unit", ["uV", ""])
def test_later_data_changes_no_earlier_answer(tmp_path, signals, model_path, unit):
    path = write_edf(tmp_path / "x.edf", signals, RATE, unit)
    before = replayed(path, model_path)
    content = bytearray(path.read_bytes())
    content[768 + 300 * RECORD_BYTES :] = np.random.default_rng(0).bytes(300 * RECORD_BYTES)
    path.write_bytes(content)
    after = replayed(path, model_path)
    assert (after[:10] == before[:10], after[10:] == before[10:]) == (True, False)


def test_a_stall_and_a_flat_signal_are_shown_as_such(tmp_path, signals, model_path):
    signals["EEG C4-M1"][30 * RATE :] = 0
    acquisition = Acquisition(tmp_path, signals)
    acquisition.write(30)
    scorer = acquisition.follow(model_path)
    assert [epoch.is_current for epoch in scorer.poll()] == [False]
    acquisition.now = 12
    assert (list(scorer.poll()), scorer.feed) == ([], Feed.STALLED)
    acquisition.write(60)
    (flat,) = scorer.poll()
    assert (flat.stage, flat.fault, flat.is_current, scorer.feed) == (
        "?",
        "EEG C4-M1 is flat",
        True,
        Feed.RUNNING,
    )


def test_a_recording_that_ended_long_ago_is_not_waited_for(tmp_path, signals, model_path):
    os.utime(path := write_edf(tmp_path / "x.edf", signals, RATE), (0, 0))
    scorer = LiveScorer(path, load_model(model_path))
    assert (len(list(scorer.poll())), scorer.feed) == (20, Feed.FINISHED)


def sounds(alarm, stages):
    heard = ""
    for letter in stages:
        alarm.silence() if letter == "s" else alarm.hear(letter in "Rr", is_current=letter != "r")
        heard += "!" if alarm.is_sounding else "."
    return heard


@pytest.mark.parametrize(
    ("stages", "heard"),
    [
        ("RRRRRN", "...!!."),
        ("RRRNRRR", "......."),
        ("RRRRsRRNRRRR", "...!.......!"),
        ("rrrrrR", ".....!"),
    ],
)
def test_the_four_epoch_rule(stages, heard):
    alarm = RemAlarm()
    assert set(sounds(alarm, stages + "N")) == {"."}
    alarm.arm(True)
    assert sounds(alarm, stages) == heard


def test_true_and_false_alarms_are_counted():
    said, truly = (
        np.array([letter == "R" for letter in text]) for text in ("R.RRRR.RRRRR", "..RRRR......")
    )
    assert count_alarms(said, truly) == {"true": 1, "false": 1}
    assert count_alarms(said, truly, 1) == {"true": 1, "false": 2}


def test_alarms_are_logged_in_one_study_while_the_file_grows(tmp_path, signals):
    acquisition = Acquisition(tmp_path, signals)
    log = AlarmLog(acquisition.path)
    acquisition.write(120)
    assert log.record(3, is_replay=False) is None
    acquisition.write(300)
    rival = open_study(acquisition.path).study
    assert "not in the study yet" in log.record(9, is_replay=False)
    rival.ledger.close()
    acquisition.write(600)
    assert log.record(19, is_replay=False) is None
    hypnogram = Study.load(tmp_path / "growing.hypnodesk").hypnogram()
    assert [(e.kind, e.onset) for e in hypnogram.events] == [
        (EventKind.REM_ALARM, t) for t in (90, 270, 570)
    ]
    assert len(hypnogram.epochs) == 20
