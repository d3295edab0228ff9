"""The report as it will be signed, what is still open, and the physician's comment and name."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QDialog, QLineEdit, QPlainTextEdit, QWidget

from hypnodesk.night.hypnogram import Hypnogram
from hypnodesk_app.window.dialogs.report_view import ReportView
from hypnodesk_app.window.widgets import column, dialog_buttons, label, row

_TYPING_PAUSE_MILLISECONDS = 700


def open_items_text(items: Sequence[str]) -> str:
    return "\n".join(f"•  {item}" for item in items) or "Nothing is marked as open."


class SignOffDialog(QDialog):
    """The name is always typed anew: the last signer may have been someone else."""

    def __init__(self, parent: QWidget, night: Hypnogram, open_items: Sequence[str]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Sign off")
        self._night = night
        self.report = ReportView()
        self.open_items = label(open_items_text(open_items))
        self.name = QLineEdit(placeholderText="Your name, as the report should show it")
        self.comment = QPlainTextEdit()
        self.comment.setPlainText(night.provenance.comment)
        self.comment.setTabChangesFocus(True)
        self._pause = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MILLISECONDS)
        self._pause.timeout.connect(self._show_report)
        self.comment.textChanged.connect(self._pause.start)
        self._hint = label("Signing freezes this report. Reopening it is recorded.", muted=True)
        side = QWidget()
        side.setFixedWidth(360)
        side.setLayout(
            column(
                label("Still open", bold=True),
                self.open_items,
                label("Physician’s comment", bold=True),
                self.comment,
                label("Signed by", bold=True),
                self.name,
                self._hint,
                dialog_buttons(self, "Sign off"),
            )
        )
        self.setLayout(row(self.report, side))
        self.resize(min(parent.window().width() - 40, 1280), parent.window().height() - 40)
        self._show_report()
        self.comment.setFocus()

    @property
    def comment_text(self) -> str:
        return self.comment.toPlainText().strip()

    def accept(self) -> None:
        if self.name.text().strip():
            super().accept()
        self._hint.setText("Type your name to sign. It is never filled in for you.")
        self.name.setFocus()

    def _show_report(self) -> None:
        provenance = replace(self._night.provenance, comment=self.comment_text)
        self.report.show_report(replace(self._night, provenance=provenance))
