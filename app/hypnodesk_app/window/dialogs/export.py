"""Choosing what to export, and where."""

from collections.abc import Collection
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QDialog, QFileDialog, QFormLayout, QLineEdit, QWidget

from hypnodesk.exchange.exporting import ANONYMOUS_STEM, FORMATS
from hypnodesk_app.window.widgets import button, column, dialog_buttons, label, row


class ExportDialog(QDialog):
    """`stem` is the recording's name, or None where several nights each keep their own."""

    def __init__(
        self, parent: QWidget, stem: str | None, folder: Path, chosen: Collection[str], caution: str
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export")
        self.setMinimumWidth(560)
        self._own_stem = stem or ""
        self.folder, self.stem = QLineEdit(str(folder)), QLineEdit(self._own_stem)
        self.formats = {
            name: QCheckBox(f"{f.title}   (…{f.ending})") for name, f in FORMATS.items()
        }
        for name, box in self.formats.items():
            box.setChecked(name in chosen)
        self.deidentify = QCheckBox("De-identify: leave out names, codes, dates and free text")
        self.deidentify.toggled.connect(self._suggest_stem)
        form = QFormLayout()
        form.addRow("Folder", row(self.folder, button("Browse…", self._browse, takes_focus=True)))
        form.addRow("Name", self.stem)
        form.setRowVisible(self.stem, stem is not None)
        form.addRow("Formats", column(*self.formats.values()))
        form.addRow("", self.deidentify)
        self.setLayout(column(form, label(caution, bold=True), dialog_buttons(self, "Export")))
        self.stem.setFocus()

    @property
    def chosen_folder(self) -> Path:
        return Path(self.folder.text()).expanduser()

    @property
    def chosen_stem(self) -> str:
        return self.stem.text().strip() or self._usual_stem

    @property
    def chosen_formats(self) -> list[str]:
        return [name for name, box in self.formats.items() if box.isChecked()]

    @property
    def _usual_stem(self) -> str:
        """The recording's name often is the patient's."""
        return ANONYMOUS_STEM if self.deidentify.isChecked() else self._own_stem

    def _suggest_stem(self) -> None:
        if self.stem.text().strip() in (self._own_stem, ANONYMOUS_STEM, ""):
            self.stem.setText(self._usual_stem)

    def _browse(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "Export to", self.folder.text()):
            self.folder.setText(folder)
