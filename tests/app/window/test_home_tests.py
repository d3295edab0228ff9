"""Recordings without EEG."""

import numpy as np
import pytest

from driver import answer, click
from hypnodesk.study.people import Profession, User
from hypnodesk_app.window.guide import Step
from support import write_edf

SECONDS = np.arange(12_000) / 10


@pytest.fixture
def home(app, tmp_path):
    flow = np.sin(2 * np.pi * SECONDS / 4) * np.where(SECONDS % 200 > 180, 0.02, 1)
    app.open(write_edf(tmp_path / "home.edf", {"Airflow": flow}, rate=10, unit=""))
    app.settle()
    return app


def test_a_stray_stage_key_does_not_replace_the_index_of_the_whole_recording(home):
    home.press("A")
    home.settle()
    events = len(home.study.events)
    home.expect(answer("Cancel"))
    home.press("W")
    home.settle()
    assert (len(home.study.labels), len(home.study.events)) == (1, events)
    assert "only the epochs" in home.messages[0]

    home.expect(answer("Stage it by hand"))
    home.press("2", "2")
    assert (len(home.study.labels), len(home.messages)) == (3, 2)


def test_the_physician_lands_on_the_events(home):
    path = home.space.recording.path
    home.window.sitting.set_user(User("The technologist", Profession.TECHNOLOGIST))
    home.expect(answer("Hand over"))
    home.press("Ctrl+H", "Ctrl+W")
    home.open(path)
    assert home.space.guide.step is Step.EVENTS
    click(home.space.sidebar.guide, "Review")
    assert "hypnogram" not in home.space.sidebar.guide.detail.text()


def test_oximetry_alone_asks_for_no_answers(app, tmp_path):
    spo2 = 96 - np.clip(SECONDS % 200 - 180, 0, 6).round()
    app.open(write_edf(tmp_path / "x.edf", {"SpO2": spo2}, rate=10, unit="%"))
    app.settle()
    guide = app.space.sidebar.guide
    assert guide.headline.text() == "Breathing is not scored"
    assert (guide.progress.standing.target, guide.progress.standing.title) == ("", "")
