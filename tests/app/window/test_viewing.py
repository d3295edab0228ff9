import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from driver import LEFT, answer, choose, click, click_row, drag, turn_wheel, type_into
from hypnodesk.terms.events import EventKind
from hypnodesk_app.window.dialogs.shortcuts import ShortcutSheet
from hypnodesk_app.window.theme import DARK, current_theme
from support import brain_noise, signals_of, write_edf, write_edf_with_gap


def test_the_window_fits_a_small_screen_with_everything_open(fitted):
    fitted.press("Ctrl+T", "S")
    least = fitted.window.minimumSizeHint()
    assert (least.width() <= 1366, least.height() <= 700) == (True, True)


def test_every_page_length_keeps_the_current_epoch_in_view(fitted):
    position = fitted.space.position
    fitted.press("End")
    for key, seconds in zip("---++++++", (60, 120, 300, 120, 60, 30, 15, 10, 5), strict=True):
        fitted.press(key)
        fitted.space.traces.repaint()
        assert position.page_seconds == seconds
        assert position.page_start <= 239 * 30 < position.page_start + seconds <= 240 * 30
    fitted.press("Left")
    assert (position.page_start, position.epoch) == (239 * 30 - 5, 238)


def test_the_wheel_scrolls_zooms_and_changes_one_gain(fitted):
    space = fitted.space
    turn_wheel(space.traces, fitted.trace_point(2, 10), -3)
    assert fitted.epoch == 3
    turn_wheel(space.traces, fitted.trace_point(2, 100), 2, Qt.KeyboardModifier.ControlModifier)
    assert [lane.trace.gain for lane in space.traces.lanes[1:4]] == pytest.approx([1, 2, 1])
    turn_wheel(space.overview, QPoint(600, 50), 2)
    assert space.overview.axis.stop - space.overview.axis.start == pytest.approx(7200 * 0.49)


def test_a_drag_measures_and_negative_is_up(app, tmp_path):
    time = np.arange(9000) / 100
    wave = np.where(
        time < 20, 40 * np.sin(2 * np.pi * 10.2 * time), -70 * np.exp(-(((time - 25) / 0.1) ** 2))
    )
    app.open(write_edf(tmp_path / "x.edf", {"C3": wave}))
    traces = app.space.traces
    drag(traces, app.trace_point(0, 5), app.trace_point(0, 8))
    seconds, swing, hertz = (float(part.split()[0]) for part in traces.measurement().split("·"))
    assert (seconds, swing, hertz) == pytest.approx((3, 80, 10.2), rel=0.02)
    picture, peak = traces.grab().toImage(), app.trace_point(0, 25)
    height = round(60 / 200 * traces.page().rows[0].height())

    def darkest(y):
        return min(picture.pixelColor(peak.x() + step, y).lightness() for step in range(-4, 5))

    assert darkest(peak.y() - height) < 190 < darkest(peak.y() + height)


def test_events_are_marked_resized_edited_and_deleted(fitted):
    traces = fitted.space.traces
    choose(fitted.space.status.tool, "Drag: Hypopnoea")
    drag(traces, fitted.trace_point(8, 5), fitted.trace_point(8, 17))
    QTest.mouseClick(traces, LEFT, pos=fitted.trace_point(8, 10))
    drag(traces, fitted.trace_point(8, 17), fitted.trace_point(8, 21))

    def edit(dialog):
        choose(dialog.kind, "Central")
        type_into(dialog.text, "<i>long</i>")
        click(dialog, "OK")

    fitted.expect(edit)
    fitted.press("F2")
    (event,) = fitted.on_disk().events.values()
    assert (event.kind, event.channel, event.text) == (
        EventKind.CENTRAL_APNOEA,
        "Airflow",
        "<i>long</i>",
    )
    assert (event.onset, event.end) == pytest.approx((5, 21), abs=0.1)
    fitted.press("Del")
    assert not fitted.on_disk().events


def test_a_measured_stretch_becomes_an_event_and_lights_are_marked(fitted):
    drag(fitted.space.traces, fitted.trace_point(3, 5), fitted.trace_point(3, 9))
    QTimer.singleShot(200, lambda: QTest.keyClick(QApplication.activePopupWidget(), "a"))
    fitted.press("E", "Right", "L", "End", "Shift+L")
    hypnogram = fitted.on_disk().hypnogram()
    assert (hypnogram.events[0].kind, hypnogram.lights_off, hypnogram.lights_on) == (
        EventKind.AROUSAL,
        30,
        7200,
    )


def test_the_banner_leads_to_the_fix_and_the_montage_is_reused(app, night, tmp_path):
    eeg = signals_of(night.path, ["EEG C4-M1"])["EEG C4-M1"][: 128 * 600]
    for name, noise in (("a", 0), ("b", 1)):
        write_edf(
            tmp_path / f"{name}.edf",
            {"X1": eeg / 1000, "X2": brain_noise(600, 128, seed=noise)},
            128,
            "",
        )
    app.open(tmp_path / "a.edf")
    assert "No EEG lead was recognised" in app.space.banner.text

    def fix(dialog):
        choose(dialog.role, "EEG")
        choose(dialog.unit, "mV")
        choose(dialog.notch, "60")
        click(dialog, "Down")
        click(dialog, "Apply")

    app.expect(fix)
    click(app.space.banner, "Set roles")
    app.settle()
    assert [(lane.trace.name, lane.unit, lane.trace.notch) for lane in app.space.traces.lanes] == [
        ("X2", "", 0),
        ("X1", "µV", 60),
    ]
    assert app.study.fit is not None
    app.open(tmp_path / "b.edf")
    assert [(lane.signal.role.value, lane.unit) for lane in app.space.traces.lanes] == [
        ("other", ""),
        ("eeg", ""),
    ]


def test_a_gap_is_told_and_drawn_empty(app, tmp_path):
    app.open(write_edf_with_gap(tmp_path / "x.edf", {"C3": brain_noise(60, 100)}, 10, 15))
    assert "1 gap" in app.space.banner.text
    assert not len(app.space.traces.page().curves[0].between(10.1, 24.9))


def test_a_dropped_file_opens_and_the_layout_is_remembered(app, night_copy):
    dropped = QMimeData()
    dropped.setUrls([QUrl.fromLocalFile(str(night_copy))])
    details = (Qt.DropAction.CopyAction, dropped, LEFT, Qt.KeyboardModifier.NoModifier)
    QApplication.sendEvent(app.window, QDragEnterEvent(QPointF(9, 9), *details))
    QApplication.sendEvent(app.window, QDropEvent(QPointF(9, 9), *details))
    app.qtbot.waitUntil(lambda: app.window.sitting is not None)
    app.press("Ctrl+D", "Ctrl+T", "3", "Ctrl+Q")
    app.start()
    click_row(app.window.welcome.recent, 0)
    assert (current_theme(), app.space.thresholds.isVisible(), len(app.study.labels)) == (
        DARK,
        True,
        1,
    )


def test_a_file_that_cannot_be_opened_leaves_the_study_open(fitted, tmp_path):
    (tmp_path / "letter.edf").write_text("Dear colleague")
    fitted.open(tmp_path / "letter.edf", answer("OK"))
    fitted.open(write_edf(tmp_path / "brief.edf", {"C3": brain_noise(5, 100)}), answer("OK"))
    assert ("not a recording" in fitted.messages[0], "too short" in fitted.messages[1]) == (
        True,
        True,
    )
    assert fitted.space.recording.stem == "night"


def test_the_shortcut_sheet_lists_the_keys(app):
    app.press("F1")
    sheet = app.window.findChild(ShortcutSheet)
    assert "W or 0" in sheet.sheet.toPlainText()
    sheet.close()
