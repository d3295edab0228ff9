"""Choosing what to export, and where."""

from collections.abc import Collection, Mapping
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QDialog, QFileDialog, QFormLayout, QLineEdit, QWidget

from hypnodesk.exchange.exporting import FORMATS, suggested_name
from hypnodesk.recording import Recording
from hypnodesk_app.window.widgets import button, column, dialog_buttons, label, row

_ANONYMOUS_STEM = "anonymous"


class ExportDialog(QDialog):
    def __init__(
        self,
        parent: QWidget,
        recording: Recording,
        folder: Path,
        chosen: Collection[str],
        caution: str,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export")
        self.setMinimumWidth(560)
        self._recording = recording
        self.folder, self.stem = QLineEdit(str(folder)), QLineEdit(recording.stem)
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
        form.addRow("Formats", column(*self.formats.values()))
        form.addRow("", self.deidentify)
        self.setLayout(column(form, label(caution, bold=True), dialog_buttons(self, "Export")))
        self.stem.setFocus()

    @property
    def targets(self) -> Mapping[str, Path]:
        folder = Path(self.folder.text()).expanduser()
        stem = self.stem.text().strip() or self._usual_stem
        return {
            name: folder / suggested_name(stem, name, self._recording)
            for name, box in self.formats.items()
            if box.isChecked()
        }

    @property
    def _usual_stem(self) -> str:
        """The recording's name often is the patient's."""
        return _ANONYMOUS_STEM if self.deidentify.isChecked() else self._recording.stem

    def _suggest_stem(self) -> None:
        if self.stem.text().strip() in (self._recording.stem, _ANONYMOUS_STEM, ""):
            self.stem.setText(self._usual_stem)

    def _browse(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "Export to", self.folder.text()):
            self.folder.setText(folder)
