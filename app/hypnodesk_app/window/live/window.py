"""The live view: the last half minute, the stages so far, and the REM alarm."""

import time
from contextlib import suppress
from queue import SimpleQueue

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent, QKeySequence, QPainter, QPaintEvent
from PySide6.QtWidgets import QApplication, QCheckBox, QWidget

from hypnodesk.basics.arrays import Progress
from hypnodesk.basics.errors import HypnodeskError
from hypnodesk.night.hypnogram import ScoredEpoch
from hypnodesk.recording import Recording
from hypnodesk.terms.stages import EPOCH_SECONDS, Stage
from hypnodesk.viewing.montage import default_traces
from hypnodesk.viewing.pages import Curve, Lane, PageReader
from hypnodesk.workflows.alarm import REM_EPOCHS_TO_SOUND, AlarmLog, RemAlarm
from hypnodesk.workflows.live import POLL_SECONDS, Feed, LiveEpoch, LiveScorer
from hypnodesk_app.window.job import Job
from hypnodesk_app.window.live.sound import AlarmSound
from hypnodesk_app.window.panels.banner import Banner, Tone
from hypnodesk_app.window.theme import current_theme
from hypnodesk_app.window.views.hypnogram import HypnogramView
from hypnodesk_app.window.views.page import GUTTER, Page, PagePainter
from hypnodesk_app.window.views.painting import TimeAxis
from hypnodesk_app.window.widgets import button, column, label, row

_TEST_MILLISECONDS = 3000
_BATCH_SECONDS = 0.2
# The hypnogram has no row for these classes, so they are drawn on N2's.
_DRAWN_AS = {"NREM": Stage.N2, "Sleep": Stage.N2}


class LatestTraces(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setMinimumHeight(240)
        self._reader: PageReader | None = None
        self._lanes: list[Lane] = []
        self._curves: list[Curve] = []
        self._now = 0.0

    def show_until(self, recording: Recording, seconds: float) -> None:
        if seconds == self._now:
            return
        # The first seconds are too few to judge the units by, so they are judged again.
        if self._reader is None or self._now < 2 * EPOCH_SECONDS:
            self._reader = PageReader(recording)
            self._lanes = self._reader.lanes(default_traces(recording))
        self._reader.recording, self._now = recording, seconds
        self._curves = self._reader.read(self._lanes, seconds - EPOCH_SECONDS, seconds)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), current_theme().paper)
            if self._reader and len(self._curves) == len(self._lanes):
                axis = TimeAxis(self._now - EPOCH_SECONDS, self._now, GUTTER, self.width())
                draw = PagePainter(
                    painter, Page(axis, self.height(), self._lanes, self._curves), current_theme()
                )
                draw.grid(self._reader.recording.clock_start)
                draw.traces(guide_lines=False)
                draw.gutter()


class LiveWindow(QWidget):
    def __init__(
        self,
        scorer: LiveScorer,
        log: AlarmLog,
        *,
        armed: bool = False,
        parent: QWidget | None = None,
    ) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle(
            f"{'Replay' if scorer.replay_speed else 'Live'}: {scorer.path.name} – Hypnodesk"
        )
        self.setObjectName("live")  # The main window looks for it by name before it quits.
        self.resize(1200, 720)
        self._scorer = scorer
        self._log = log
        self.alarm = RemAlarm()
        self.sound = AlarmSound(self)
        self.epochs: list[ScoredEpoch] = []
        self._test = QTimer(self, singleShot=True, interval=_TEST_MILLISECONDS)
        self._test.timeout.connect(self._show_alarm)
        self._job: Job | None = None
        self._scored: SimpleQueue[LiveEpoch] = SimpleQueue()
        self._pause = QTimer(self, singleShot=True, interval=int(1000 * POLL_SECONDS))
        self._pause.timeout.connect(self._poll)
        self._lay_out()
        self.arm_box.setChecked(armed)
        self._poll()

    def closeEvent(self, event: QCloseEvent) -> None:
        self._pause.stop()
        self._silence()
        if self._job:
            self._job.cancel()
            self._job.wait()

    def _lay_out(self) -> None:
        self.banner = Banner()
        self.stage, self.feed = label("–", scale=2, bold=True), label(Feed.WAITING.value)
        self.stage.setWordWrap(False)
        self.alarm_light = label(scale=2, bold=True)
        self.alarm_light.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.alarm_light.setStyleSheet("background: #c83c00; color: white; padding: 12px")
        self.alarm_light.hide()
        self.arm_box = QCheckBox(f"Arm the REM alarm ({REM_EPOCHS_TO_SOUND} epochs of R running)")
        self.arm_box.setEnabled("R" in self._scorer.model.classes)
        self.arm_box.toggled.connect(self._arm)
        self.test_button = button("Test the alarm", self._begin_test, takes_focus=True)
        self.silence_button = button("Silence (Esc)", self._silence, takes_focus=True)
        self.silence_button.setShortcut(QKeySequence("Esc"))
        self._hypnogram, self._traces = HypnogramView(), LatestTraces()
        self._hypnogram.setFixedHeight(130)
        grouped = [name for name in self._scorer.model.classes if name in _DRAWN_AS]
        caption = f"Scored by {self._scorer.model.name}." + "".join(
            f" {name} is drawn on the N2 row." for name in grouped
        )
        top = row(
            column(self.stage, self.feed), None, self.arm_box, self.test_button, self.silence_button
        )
        layout = column(
            self.banner,
            top,
            self.alarm_light,
            self._hypnogram,
            label(caption, muted=True),
            self._traces,
        )
        layout.setStretchFactor(self._traces, 1)
        self.setLayout(layout)
        if not self.sound.has_player:
            self.banner.tell(
                "sound", "No sound player was found, so the alarm uses the system beep. Test it."
            )

    def _poll(self) -> None:
        def take_new_epochs(progress: Progress) -> None:
            deadline = time.monotonic() + _BATCH_SECONDS
            for epoch in self._scorer.poll():
                self._scored.put(epoch)  # One by one, so that a later error loses none.
                if time.monotonic() > deadline:  # A backlog is shown as it is worked off.
                    break

        if self._job:
            self._job.wait()
        self._job = Job(take_new_epochs)
        self._job.succeeded.connect(self._on_polled)
        self._job.failed.connect(self._on_failed)
        self._job.start()

    def _on_polled(self) -> None:
        scorer = self._scorer
        self.banner.withdraw("failure")
        while not self._scored.empty():
            self._take(self._scored.get())
        self.feed.setText(scorer.feed.value)
        if scorer.feed in (Feed.STALLED, Feed.FINISHED):
            self.alarm.reset()
            self.stage.setText("No signal" if scorer.feed is Feed.STALLED else "Ended")
        self._show_alarm()
        if scorer.recording:
            self._hypnogram.set_epochs(self.epochs, scorer.recording.clock_start)
            with suppress(HypnodeskError):  # The feed's state tells of a file that is away.
                self._traces.show_until(scorer.recording, scorer.seconds_available)
        if not (scorer.replay_speed and scorer.feed is Feed.FINISHED):
            self._pause.start()

    def _on_failed(self, cause: str) -> None:
        self.alarm.reset()
        self.stage.setText("No signal")
        self._show_alarm()
        self.banner.tell("failure", f"Live scoring is held up. {cause}", tone=Tone.URGENT)
        self._pause.start()

    def _take(self, scored: LiveEpoch) -> None:
        self.epochs.append(ScoredEpoch(_DRAWN_AS.get(scored.stage) or Stage(scored.stage)))
        verdict = scored.fault or f"{scored.stage} ({min(scored.confidence or 0, 0.99):.0%})"
        self.stage.setText(f"Epoch {scored.epoch + 1}: {verdict}")
        if self.alarm.hear(scored.stage == "R", is_current=scored.is_current):
            self._show_alarm()  # Before the log, which may wait on a disk.
            problem = self._log.record(scored.epoch, is_replay=bool(self._scorer.replay_speed))
            self.banner.tell("log", problem or "")
            QApplication.alert(self)

    def _arm(self, armed: bool) -> None:
        self.alarm.arm(armed)
        self._show_alarm()

    def _begin_test(self) -> None:
        self._test.start()
        self._show_alarm()

    def _silence(self) -> None:
        self._test.stop()
        self.alarm.silence()
        self._show_alarm()

    def _show_alarm(self) -> None:
        is_on = self.alarm.is_sounding or self._test.isActive()
        self.alarm_light.setText("REM" if self.alarm.is_sounding else "Alarm test")
        self.alarm_light.setVisible(is_on)
        self.sound.set_sounding(is_on)
