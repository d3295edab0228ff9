from PySide6.QtWidgets import QLineEdit

from driver import answer, click, pick, type_into
from hypnodesk import HypnodeskError, load_model
from hypnodesk.study import Study
from hypnodesk.terms.events import EventKind
from hypnodesk.workflows.alarm import AlarmLog
from hypnodesk.workflows.live import LiveScorer
from hypnodesk_app.window.live.window import LiveWindow


def test_the_alarm_is_tested_armed_heard_logged_and_stopped_by_a_stall(
    qtbot, rem_recording, model_path
):
    whole, now = rem_recording.read_bytes(), [0.0]

    def write(epochs):
        rem_recording.write_bytes(whole[: 768 + epochs * 30 * 512])
        qtbot.waitUntil(lambda: len(window.epochs) == epochs, timeout=30_000)

    rem_recording.write_bytes(whole[:768])
    window = LiveWindow(
        LiveScorer(rem_recording, load_model(model_path), clock=lambda: now[0]),
        AlarmLog(rem_recording),
    )
    qtbot.addWidget(window)
    window.show()
    click(window.test_button)
    assert (window.sound.is_sounding, window.alarm_light.isVisible()) == (True, True)
    click(window.silence_button)
    write(6)
    assert (window.sound.is_sounding, window.alarm_light.isVisible()) == (False, False)
    click(window.arm_box)
    write(7)
    assert (window.sound.is_sounding, window.alarm_light.text()) == (True, "REM")
    now[0] = 60
    qtbot.waitUntil(lambda: window.stage.text() == "No signal")
    assert not window.sound.is_sounding
    (event,) = Study.load(rem_recording.with_suffix(".hypnodesk")).events.values()
    assert (event.kind, event.onset) == (EventKind.REM_ALARM, 180)


def test_a_replay_from_the_menu_logs_into_the_open_study(app, rem_recording, model_path):
    def set_speed(dialog):
        type_into(dialog.findChild(QLineEdit), 200)
        click(dialog, "OK")

    app.open(rem_recording)
    app.expect(pick(rem_recording), pick(model_path), set_speed)
    app.menu("replay")
    live = app.window.findChild(LiveWindow)
    click(live.arm_box)
    app.qtbot.waitUntil(lambda: live.stage.text() == "Ended", timeout=60_000)
    assert app.on_disk().events == app.study.events != {}
    app.expect(answer("Cancel"))
    assert (app.window.close(), "its alarm" in app.messages[0]) == (False, True)
    live.close()


def test_a_read_error_loses_no_epoch(qtbot, rem_recording, model_path, monkeypatch):
    score, faults = LiveScorer._score, [HypnodeskError("The share is away.")]

    def falter(scorer, recording, epoch):
        if epoch == 2 and faults:
            raise faults.pop()
        return score(scorer, recording, epoch)

    monkeypatch.setattr(LiveScorer, "_score", falter)
    window = LiveWindow(
        LiveScorer(rem_recording, load_model(model_path), replay_speed=1e9), AlarmLog(rem_recording)
    )
    qtbot.addWidget(window)
    qtbot.waitUntil(lambda: window.stage.text() == "Ended", timeout=30_000)
    assert (len(window.epochs), faults) == (16, [])
