"""Editing an event."""

from PySide6.QtWidgets import QComboBox, QDialog, QDoubleSpinBox, QFormLayout, QLineEdit, QWidget

from hypnodesk.terms.events import Event, EventKind
from hypnodesk_app.window.widgets import column, dialog_buttons


class EventDialog(QDialog):
    def __init__(self, parent: QWidget, event: Event, night_seconds: float) -> None:
        super().__init__(parent)
        self.setWindowTitle("Event")
        self.setMinimumWidth(380)
        self._channel = event.channel
        self.kind = QComboBox()
        self.kind.addItems([kind.value for kind in EventKind])
        self.kind.setCurrentText(event.kind.value)
        self.onset, self.duration = (
            QDoubleSpinBox(
                decimals=3, suffix=" s", minimum=min(now, 0), maximum=max(now, night_seconds)
            )
            for now in (event.onset, event.duration)
        )
        self.onset.setValue(event.onset)
        self.duration.setValue(event.duration)
        self.text = QLineEdit(event.text)
        form = QFormLayout()
        form.addRow("Kind", self.kind)
        form.addRow("From the start", self.onset)
        form.addRow("Duration", self.duration)
        form.addRow("Text", self.text)
        self.setLayout(column(form, dialog_buttons(self, "OK")))
        self.text.setFocus()

    @property
    def edited(self) -> Event:
        kind = EventKind(self.kind.currentText())
        return Event(
            kind, self.onset.value(), self.duration.value(), self._channel, self.text.text().strip()
        )
