"""Where the user is, what to do next, and how good the result is expected to be."""

from functools import partial

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from hypnodesk.stage_scoring.asking import LEAST_LABELLED_SHARE, MOST_LABELLED_SHARE
from hypnodesk.terms.stages import STAGES
from hypnodesk_app.window.commands import COMMANDS
from hypnodesk_app.window.guide import Advice, Step
from hypnodesk_app.window.theme import current_theme, tint
from hypnodesk_app.window.views.painting import LEFT, RIGHT, draw_text
from hypnodesk_app.window.widgets import button, column, label, row


class TargetBar(QWidget):
    """Progress towards the target band, with the figures written over it."""

    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(2 * self.fontMetrics().height() + 16)
        self._share = 0.0
        self.labelled_text = self.agreement_text = ""

    def set_progress(self, count: int, share: float, agreement: float | None) -> None:
        self._share = share
        self.labelled_text = f"{count} labelled ({share:.1%})"
        self.agreement_text = (
            "not available" if agreement is None else f"about {min(agreement, 0.99):.0%}"
        )
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, line, width = current_theme(), self.fontMetrics().height(), self.width()
        target = f"target {LEAST_LABELLED_SHARE * 100:g}–{MOST_LABELLED_SHARE:.0%}"
        least = width * LEAST_LABELLED_SHARE / MOST_LABELLED_SHARE
        with QPainter(self) as painter:
            top, bottom = QRectF(0, 0, width, line), QRectF(0, line + 15, width, line)
            draw_text(painter, top, self.labelled_text, theme.ink, LEFT)
            draw_text(painter, top, target, theme.muted, RIGHT)
            draw_text(painter, bottom, "Expected agreement", theme.ink, LEFT)
            draw_text(painter, bottom, self.agreement_text, theme.ink, RIGHT)
            painter.fillRect(QRectF(0, line + 3, width, 7), tint(theme.muted, 0.2))
            painter.fillRect(QRectF(least, line + 3, width, 7), tint(theme.green, 0.25))
            painter.fillRect(
                QRectF(0, line + 3, width * self._share / MOST_LABELLED_SHARE, 7), theme.blue
            )
            painter.fillRect(QRectF(least, line + 1, 1, 11), theme.ink)


class GuidePanel(QWidget):
    step_chosen = Signal(object)
    command_chosen = Signal(str)

    def __init__(self, *, is_demo: bool) -> None:
        super().__init__()
        self._command = ""
        self._steps = {
            step: button(step.value, partial(self.step_chosen.emit, step)) for step in Step
        }
        for each in self._steps.values():
            each.setCheckable(True)
        self.headline = label(scale=1.25, bold=True)
        self.detail = label()
        # Fixed heights keep the layout still, and cheap, while the words change.
        self.headline.setFixedHeight(self.headline.fontMetrics().height() + 4)
        self.detail.setFixedHeight(4 * self.detail.fontMetrics().lineSpacing())
        self.detail.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.next_button = button("", lambda: self.command_chosen.emit(self._command))
        self.progress = TargetBar()
        self.progress.setToolTip(
            "Expected agreement is the engine’s estimate of the share of epochs that you would "
            "stage as they now stand."
        )
        stages = [
            button(s.name, partial(self.command_chosen.emit, f"label_{s.name}")) for s in STAGES
        ]
        for each in stages:
            each.setMinimumWidth(36)
        self.setLayout(
            column(
                row(*self._steps.values()),
                self.headline,
                self.detail,
                row(*stages),
                self.next_button,
                self.progress,
            )
        )
        self.demo_button = button(
            "Demo: let the known stages answer", partial(self.command_chosen.emit, "answer")
        )
        self.demo_button.setCheckable(True)
        if is_demo and (layout := self.layout()):
            layout.addWidget(self.demo_button)

    def show_advice(self, step: Step, advice: Advice) -> None:
        for each, step_button in self._steps.items():
            step_button.setChecked(each is step)
            step_button.setText(f"▸ {each.value}" if each is step else each.value)
        self.headline.setText(advice.headline)
        self.detail.setText(advice.detail)
        self._command = advice.command
        keys = COMMANDS[advice.command].keys if advice.command else ()
        shortcut = f"   ({keys[0].replace('Return', 'Enter')})" if keys else ""
        self.next_button.setText(advice.button + shortcut or "Please wait…")
        self.next_button.setEnabled(bool(advice.command))
