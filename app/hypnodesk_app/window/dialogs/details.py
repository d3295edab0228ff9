"""Typing in or correcting the patient's and the study's details."""

from collections.abc import Mapping
from dataclasses import asdict
from datetime import date, datetime

from PySide6.QtWidgets import QDialog, QFormLayout, QLineEdit, QWidget

from hypnodesk.recording import Patient
from hypnodesk.recording.recording import is_dated
from hypnodesk_app.window.widgets import column, dialog_buttons, label

_FIELDS = {
    "name": ("Patient", ""),
    "code": ("Identifier", ""),
    "sex": ("Sex", "F or M"),
    "birth_date": ("Born", "YYYY-MM-DD"),
    "height": ("Height", "with its unit"),
    "weight": ("Weight", "with its unit"),
    "date": ("Recording began on", "YYYY-MM-DD"),
    "referrer": ("Referred by", ""),
    "indication": ("Indication", ""),
    "medication": ("Medication", ""),
}


class DetailsDialog(QDialog):
    """`patient` and `start` are the recording's, and `typed` what was typed over them."""

    def __init__(
        self, parent: QWidget, patient: Patient, start: datetime | None, typed: Mapping[str, str]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Patient and study")
        self.setMinimumWidth(520)
        day = f"{start:%Y-%m-%d}" if start and is_dated(start) else ""
        self._recorded = {**asdict(patient), "date": day}
        self.fields: dict[str, QLineEdit] = {}
        form = QFormLayout()
        for key, (title, hint) in _FIELDS.items():
            text = typed.get(key, self._recorded.get(key, ""))
            self.fields[key] = QLineEdit(text, placeholderText=hint)
            form.addRow(title, self.fields[key])
        if start is None:
            self.fields["date"].setEnabled(False)
            self.fields["date"].setPlaceholderText("The recording has no clock time")
        self.fault = label(bold=True)
        note = label(
            "These go into the study and its exports. The recording is not changed.", muted=True
        )
        self.setLayout(column(form, note, self.fault, dialog_buttons(self, "OK")))
        self.fields["name"].setFocus()

    @property
    def typed(self) -> dict[str, str]:
        texts = {key: field.text().strip() for key, field in self.fields.items()}
        return {key: text for key, text in texts.items() if text != self._recorded.get(key, "")}

    def accept(self) -> None:
        """Dates go year first, since 03/04 is two different days to two readers."""
        for key in ("birth_date", "date"):
            try:
                if text := self.typed.get(key):
                    self.fields[key].setText(date.fromisoformat(text).isoformat())
            except ValueError:
                self.fault.setText(f"Write “{_FIELDS[key][0]}” as YYYY-MM-DD.")
                self.fields[key].setFocus()
                return
        super().accept()
