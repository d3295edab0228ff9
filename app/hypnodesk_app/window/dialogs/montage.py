"""The montage editor: a list of traces, and a form for the one selected."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDoubleSpinBox,
    QFormLayout,
    QListWidget,
    QListWidgetItem,
    QWidget,
)

from hypnodesk.recording import Corrections, Recording, Role, Signal
from hypnodesk.viewing.montage import GAIN_LIMITS, Trace, default_trace, default_traces
from hypnodesk_app.window.widgets import button, column, dialog_buttons, label, row

_ROLE_TITLES = {
    Role.EEG: "EEG",
    Role.EOG_LEFT: "EOG, left",
    Role.EOG_RIGHT: "EOG, right",
    Role.EOG_BIPOLAR: "EOG, bipolar",
    Role.CHIN_EMG: "Chin EMG",
    Role.REFERENCE: "Reference (M1, M2)",
    Role.ECG: "ECG",
    Role.LEG_EMG: "Leg EMG",
    Role.AIRFLOW: "Airflow",
    Role.EFFORT: "Effort",
    Role.SPO2: "SpO2",
    Role.OTHER: "Other",
}
_NOTCHES = {"Off": 0.0, "50 Hz": 50.0, "60 Hz": 60.0}
_UNITS = ("uV", "mV", "V")


class MontageDialog(QDialog):
    """`recording` is as stored. The results are `traces` and `corrections`."""

    def __init__(
        self,
        parent: QWidget,
        recording: Recording,
        traces: Sequence[Trace],
        corrections: Corrections,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Montage")
        self.resize(700, 500)
        self._recording = recording
        self._signals = {signal.name: signal for signal in recording.signals}
        self.traces = list(traces)
        self._roles, self._units = dict(corrections.roles), dict(corrections.units)
        self._is_filling = False
        self.list = QListWidget()
        self.list.currentRowChanged.connect(self._fill_form)
        self.list.itemChanged.connect(self._take_visibility)
        moves = row(
            button("Up", lambda: self._move(-1), takes_focus=True),
            button("Down", lambda: self._move(1), takes_focus=True),
            button("Duplicate", self._duplicate, takes_focus=True),
            button("Defaults", self._restore_defaults, takes_focus=True),
        )
        note = label(
            "Role and unit also steer automatic scoring. The rest changes the display only.\n\n"
            "The montage is used again for every recording with these signal labels; a unit is "
            "kept for this study only.",
            muted=True,
        )
        sides = row(column(self.list, moves), column(self._build_form(), note, None))
        self.setLayout(column(sides, dialog_buttons(self, "Apply")))
        self._fill_list(0)
        self.list.setFocus()

    @property
    def corrections(self) -> Corrections:
        stored = self._signals
        return Corrections(
            {name: role for name, role in self._roles.items() if role is not stored[name].role},
            {name: unit for name, unit in self._units.items() if unit != stored[name].unit},
        )

    def _build_form(self) -> QFormLayout:
        self.role, self.unit, self.reference, self.notch = (QComboBox() for _ in range(4))
        self.role.addItems(list(_ROLE_TITLES.values()))
        self.notch.addItems(list(_NOTCHES))
        self.negative_up = QCheckBox("Negative up")
        self.gain = QDoubleSpinBox(prefix="× ", singleStep=0.25)
        self.gain.setRange(*GAIN_LIMITS)
        self.high_pass, self.low_pass = (
            QDoubleSpinBox(suffix=" Hz", maximum=1000, singleStep=step) for step in (0.1, 5)
        )
        for spinner in (self.high_pass, self.low_pass):
            spinner.setSpecialValueText("Off")
        form = QFormLayout()
        form.addRow("Role", self.role)
        form.addRow("Stored in", self.unit)
        form.addRow("Reference", self.reference)
        form.addRow("Polarity", self.negative_up)
        form.addRow("Gain", self.gain)
        form.addRow("High-pass", self.high_pass)
        form.addRow("Low-pass", self.low_pass)
        form.addRow("Notch", self.notch)
        self.role.currentIndexChanged.connect(self._take_role)
        for box in (self.unit, self.reference, self.notch):
            box.currentIndexChanged.connect(self._take_form)
        for spinner in (self.gain, self.high_pass, self.low_pass):
            spinner.valueChanged.connect(self._take_form)
        self.negative_up.toggled.connect(self._take_form)
        return form

    @property
    def _trace(self) -> Trace:
        return self.traces[self.list.currentRow()]

    def _fill_list(self, current: int) -> None:
        self.list.clear()
        for trace in self.traces:
            item = QListWidgetItem(_title(trace))
            item.setCheckState(Qt.CheckState.Checked if trace.is_shown else Qt.CheckState.Unchecked)
            self.list.addItem(item)
        self.list.setCurrentRow(current)

    def _fill_form(self) -> None:
        if self.list.currentRow() < 0:
            return
        trace = self._trace
        signal = self._signals[trace.signal]
        self._is_filling = True
        self.role.setCurrentText(_ROLE_TITLES[self._roles.get(signal.name, signal.role)])
        self.unit.clear()
        self.unit.addItems([f"{signal.unit or 'no unit'} (as the file says)", *_UNITS])
        self.unit.setCurrentText(self._units.get(signal.name, ""))
        self._references = list(
            dict.fromkeys([(), trace.references, *self._references_for(signal)])
        )
        self.reference.clear()
        self.reference.addItems([" + ".join(names) or "As stored" for names in self._references])
        self.reference.setCurrentIndex(self._references.index(trace.references))
        self.negative_up.setChecked(trace.negative_up)
        self.gain.setValue(trace.gain)
        self.high_pass.setValue(trace.high_pass)
        self.low_pass.setValue(trace.low_pass)
        self.notch.setCurrentText(f"{trace.notch:g} Hz" if trace.notch else "Off")
        self._is_filling = False

    def _references_for(self, signal: Signal) -> list[tuple[str, ...]]:
        rate = signal.sampling_frequency
        others = [
            s for s in self._recording.signals if s != signal and s.sampling_frequency == rate
        ]
        ears = tuple(s.name for s in others if self._roles.get(s.name, s.role) is Role.REFERENCE)
        return [ears[:2], *((other.name,) for other in others)]

    def _take_form(self) -> None:
        if self._is_filling:
            return
        signal = self._signals[self._trace.signal]
        self._units[signal.name] = (signal.unit, *_UNITS)[self.unit.currentIndex()]
        self.traces[self.list.currentRow()] = replace(
            self._trace,
            references=self._references[self.reference.currentIndex()],
            negative_up=self.negative_up.isChecked(),
            gain=self.gain.value(),
            high_pass=self.high_pass.value(),
            low_pass=self.low_pass.value(),
            notch=_NOTCHES[self.notch.currentText()],
        )
        self.list.currentItem().setText(_title(self._trace))

    def _take_role(self) -> None:
        if self._is_filling:
            return
        trace, position = self._trace, self.list.currentRow()
        self._roles[trace.signal] = list(_ROLE_TITLES)[self.role.currentIndex()]
        corrected = self._recording.corrected(self.corrections)
        signal = corrected.signals[self._signals[trace.signal].index]
        self.traces[position] = default_trace(corrected, signal, True, trace.notch)
        self._fill_list(position)

    def _take_visibility(self, item: QListWidgetItem) -> None:
        position, is_shown = self.list.row(item), item.checkState() == Qt.CheckState.Checked
        self.traces[position] = replace(self.traces[position], is_shown=is_shown)

    def _move(self, direction: int) -> None:
        position = self.list.currentRow()
        target = min(max(position + direction, 0), len(self.traces) - 1)
        self.traces.insert(target, self.traces.pop(position))
        self._fill_list(target)

    def _duplicate(self) -> None:
        self.traces.insert(self.list.currentRow(), self._trace)
        self._fill_list(self.list.currentRow() + 1)

    def _restore_defaults(self) -> None:
        self._roles, self._units = {}, {}
        self.traces = list(default_traces(self._recording))
        self._fill_list(0)


def _title(trace: Trace) -> str:
    return trace.name + "  (derived here)" * bool(trace.references)
