"""Each parameter over the night with its thresholds, and how the search converged."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QWidget

from hypnodesk.stage_evidence import PARAMETERS
from hypnodesk.stage_scoring.engine import METHODS, Scoring
from hypnodesk.stage_scoring.rules import Bound, all_bounds
from hypnodesk.terms.stages import STAGES
from hypnodesk_app.window.theme import current_theme
from hypnodesk_app.window.widgets import button, column, label, row

_LOGARITHMIC = ("low_wave_energy", "k_complex", "emg_activity", "fast_proportion")


class ThresholdsPanel(QWidget):
    locks_changed = Signal(object)
    method_chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self._scoring: Scoring | None = None
        self._locks: Mapping[str, float] = {}
        self._hidden = range(0)
        self.lines: dict[str, Any] = {}
        self.method, self.stage, self.parameter = QComboBox(), QComboBox(), QComboBox()
        self.method.addItems(list(METHODS))
        self.method.textActivated.connect(self.method_chosen)
        self.stage.addItems([stage.name for stage in STAGES])
        self.stage.currentIndexChanged.connect(self._offer_parameters)
        self.parameter.currentIndexChanged.connect(self._plot)
        self.lock = QCheckBox("Locked")
        self.lock.setToolTip("A locked threshold is not fitted. Dragging its line locks it.")
        self.lock.clicked.connect(self._set_locked)
        for control in (self.method, self.stage, self.parameter, self.lock):
            control.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.night, self._search = pg.PlotWidget(), pg.PlotWidget()
        for plot in (self.night, self._search):
            plot.setMenuEnabled(False)
            plot.setMouseEnabled(False, False)
            plot.hideButtons()
            plot.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._search.setMaximumWidth(260)
        unlock = button("Unlock all", lambda: self.locks_changed.emit({}))
        controls = row(
            label("Stage"),
            self.stage,
            self.parameter,
            self.lock,
            unlock,
            None,
            label("Method"),
            self.method,
        )
        self.setLayout(column(controls, row(self.night, self._search)))
        self.setMinimumHeight(170)
        self._offer_parameters()

    def show_scoring(
        self, scoring: Scoring | None, method: str, locks: Mapping[str, float], hidden: range
    ) -> None:
        self._scoring, self._locks, self._hidden = scoring, locks, hidden
        self.method.setCurrentText(method)
        if not any(line.moving for line in self.lines.values()):
            self._plot()

    @property
    def _bounds(self) -> list[Bound]:
        wanted = (self.stage.currentText(), self.parameter.currentData())
        return [bound for bound in all_bounds() if (bound.stage.name, bound.parameter) == wanted]

    def _offer_parameters(self) -> None:
        self.parameter.clear()
        stage = self.stage.currentText()
        for key in dict.fromkeys(b.parameter for b in all_bounds() if b.stage.name == stage):
            self.parameter.addItem(PARAMETERS[key].title, key)

    def _plot(self) -> None:
        theme, key, scoring = current_theme(), self.parameter.currentData(), self._scoring
        self.lines = {}
        for plot, across in ((self.night, "Epoch"), (self._search, "Generation")):
            plot.clear()
            plot.setBackground(theme.paper)
            for side in ("left", "bottom"):
                plot.getAxis(side).setTextPen(theme.muted)
                plot.getAxis(side).enableAutoSIPrefix(False)
            plot.setLabel("bottom", across, color=theme.muted)
        bounds = [b for b in self._bounds if scoring and b.key in scoring.thresholds.values]
        self.lock.setEnabled(bool(bounds))
        self.lock.setChecked(any(bound.key in self._locks for bound in bounds))
        if not (scoring and bounds):
            self.night.setTitle("Not measured in this recording" if scoring else "No fit yet")
            return
        stage = bounds[0].stage
        self.night.setTitle(
            f"Blue dots are the epochs staged {stage.name}", color=theme.muted, size="9pt"
        )
        unit = PARAMETERS[key].unit if scoring.evidence.findings.in_microvolts else ""
        self.night.setLabel("left", unit, color=theme.muted)
        self.night.getAxis("left").setLogMode(key in _LOGARITHMIC)
        values = self._height(scoring.evidence.parameters[key])
        own = np.array([s is stage and e not in self._hidden for e, s in enumerate(scoring.stages)])
        epochs = np.arange(1, len(values) + 1)
        for chosen, colour, size in ((~own, theme.muted, 2), (own, theme.blue, 4)):
            shown = chosen & np.isfinite(values)
            self.night.addItem(
                pg.ScatterPlotItem(epochs[shown], values[shown], pen=None, brush=colour, size=size)
            )
        for bound in bounds:
            self._add_line(bound, self._locks.get(bound.key, scoring.thresholds.values[bound.key]))
        convergence = scoring.decision.rules.convergence
        history = convergence.get(stage.name) or convergence.get("all") or []
        self._search.setTitle("Best F1 of the search", color=theme.muted, size="9pt")
        self._search.plot(
            range(1, len(history) + 1), history, pen=theme.blue, symbol="o", symbolSize=3
        )

    def _height(self, values: Any) -> Any:
        is_logarithmic = self.parameter.currentData() in _LOGARITHMIC
        return np.log10(np.maximum(values, 1e-4)) if is_logarithmic else values

    def _add_line(self, bound: Bound, value: float) -> None:
        colour = current_theme().vermilion
        style = Qt.PenStyle.SolidLine if bound.key in self._locks else Qt.PenStyle.DashLine
        line = pg.InfiniteLine(
            float(self._height(value)),
            angle=0,
            movable=True,
            pen=pg.mkPen(colour, width=2, style=style),
            label=f"{'above' if bound.is_lower else 'below'} {value:.3g}",
            labelOpts={"color": colour, "position": 0.07, "fill": current_theme().paper},
        )
        # Queued, since the answer replots and would remove the line inside its own mouse event.
        line.sigPositionChangeFinished.connect(
            lambda: QTimer.singleShot(0, self, partial(self._lock_at, bound, line.value()))
        )
        self.night.addItem(line)
        self.lines[bound.key] = line

    def _lock_at(self, bound: Bound, height: float) -> None:
        value = 10**height if bound.parameter in _LOGARITHMIC else height
        self.locks_changed.emit({**self._locks, bound.key: float(value)})

    def _set_locked(self, locked: bool) -> None:
        keys = [bound.key for bound in self._bounds]
        locks = {key: value for key, value in self._locks.items() if key not in keys}
        if locked and self._scoring:
            locks |= {key: self._scoring.thresholds.values[key] for key in keys}
        self.locks_changed.emit(locks)
