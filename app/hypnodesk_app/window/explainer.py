"""Showing the engine's reasons: the Why panel, the marks on the traces and the thresholds."""

from PySide6.QtCore import QObject

from hypnodesk.basics.arrays import Floats
from hypnodesk.stage_scoring.engine import Scoring
from hypnodesk.stage_scoring.explanation import explain
from hypnodesk.stage_scoring.marks import counted_marks, marks_of_epoch
from hypnodesk.study import Topic
from hypnodesk_app.window.workspace import Workspace


class Explainer(QObject):
    def __init__(self, space: Workspace) -> None:
        super().__init__(space)
        self._space = space
        self._shows_all_marks = False
        self._was_blind = False
        space.study.observers.append(self._on_study_changed)
        space.engine.fitted.connect(self._on_fitted)
        space.guide.changed.connect(self._on_guide_changed)
        space.sidebar.tabs.currentChanged.connect(self._refresh_marks)

    def show_marks(self, shown: bool) -> None:
        self._shows_all_marks = shown
        self._refresh_marks()

    def show_thresholds(self, shown: bool) -> None:
        self._space.thresholds.setVisible(shown)
        self._show_threshold_plots()

    def show_why(self) -> None:
        space, panel = self._space, self._space.sidebar.why
        if space.guide.hidden:
            panel.setPlainText("Hidden until you answer, so that it cannot sway your label.")
        elif scoring := self._explained_scoring():
            panel.show_explanation(
                explain(scoring, space.position.epoch),
                in_microvolts=scoring.evidence.findings.in_microvolts,
            )
        elif space.study.sign_off:
            panel.setPlainText("The study is signed off, so the engine is at rest.")
        else:
            panel.setPlainText("There is no fit to explain yet.")
        if not self._shows_all_marks:
            self._refresh_marks()

    def _explained_scoring(self) -> Scoring | None:
        """The last fit, if it may be shown and gave the current epoch the stage that it has."""
        space = self._space
        scoring, epoch = space.engine.scoring, space.position.epoch
        if scoring is None or space.guide.hidden:
            return None
        return scoring if scoring.stages[epoch] is space.study.epochs[epoch].stage else None

    def _refresh_marks(self) -> None:
        space = self._space
        marks: dict[str, Floats] = {}
        if self._shows_all_marks and space.engine.scoring:
            marks = counted_marks(space.engine.scoring)
        elif space.sidebar.tabs.currentWidget() is space.sidebar.why:
            scoring = self._explained_scoring()
            marks = marks_of_epoch(scoring, space.position.epoch) if scoring else {}
        space.traces.set_marks(marks)

    def _show_threshold_plots(self) -> None:
        space = self._space
        if not space.thresholds.isHidden():
            space.thresholds.show_scoring(
                space.engine.scoring,
                space.study.method,
                space.study.locked_thresholds.values,
                is_blind=bool(space.guide.hidden),
            )

    def _on_study_changed(self, topics: set[Topic]) -> None:
        if Topic.ENGINE in topics:
            self._show_threshold_plots()

    def _on_guide_changed(self) -> None:
        """At once: which kind of wave is marked would give the answer away."""
        if self._was_blind != bool(self._space.guide.hidden):
            self._was_blind = not self._was_blind
            self._on_fitted()

    def _on_fitted(self) -> None:
        self._refresh_marks()
        self._show_threshold_plots()
