"""Showing the engine's reasons: the Why panel, the marks on the traces and the thresholds."""

from PySide6.QtCore import QObject

from hypnodesk.stage_scoring.explanation import counted_marks, explain
from hypnodesk.study import Topic
from hypnodesk_app.window.workspace import Workspace


class Explainer(QObject):
    def __init__(self, space: Workspace) -> None:
        super().__init__(space)
        self._space = space
        self._shows_marks = False
        space.study.observers.append(self._on_study_changed)
        space.engine.fitted.connect(self._on_fitted)

    def show_marks(self, shown: bool) -> None:
        self._shows_marks = shown
        scoring = self._space.engine.scoring
        self._space.traces.set_marks(counted_marks(scoring) if shown and scoring else {})

    def show_thresholds(self, shown: bool) -> None:
        self._space.thresholds.setVisible(shown)
        self._show_threshold_plots()

    def show_why(self) -> None:
        space, panel = self._space, self._space.sidebar.why
        scoring, epoch = space.engine.scoring, space.position.epoch
        if epoch in space.guide.hidden:
            panel.setPlainText("Hidden until you answer, so that it cannot sway your label.")
        elif scoring and scoring.stages[epoch] is space.study.epochs[epoch].stage:
            panel.show_explanation(
                explain(scoring, epoch), in_microvolts=scoring.evidence.findings.in_microvolts
            )
        elif space.study.sign_off:
            panel.setPlainText("The study is signed off, so the engine is at rest.")
        else:
            panel.setPlainText("There is no fit to explain yet.")

    def _show_threshold_plots(self) -> None:
        space = self._space
        if not space.thresholds.isHidden():
            locks = space.study.locked_thresholds.values
            space.thresholds.show_scoring(
                space.engine.scoring, space.study.method, locks, space.guide.hidden
            )

    def _on_study_changed(self, topics: set[Topic]) -> None:
        if Topic.ENGINE in topics:
            self._show_threshold_plots()

    def _on_fitted(self) -> None:
        self.show_marks(self._shows_marks)
        self._show_threshold_plots()
