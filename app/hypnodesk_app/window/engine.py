"""Keeping a study's automatic stages up to date in the background."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from hypnodesk.basics.arrays import Progress
from hypnodesk.recording import Recording
from hypnodesk.stage_evidence import Evidence
from hypnodesk.stage_scoring.asking import BATCH, suggest
from hypnodesk.stage_scoring.engine import Scoring, personalise
from hypnodesk.study import AutomaticFit, Study, Topic
from hypnodesk.workflows.background import study_evidence
from hypnodesk_app.window.job import Job

_PAUSE_MILLISECONDS = 400
_SUGGESTIONS = 8 * BATCH  # Enough to go on with through skips and a slow fit.


class Engine(QObject):
    """Only one job counts at a time, and an earlier one is cancelled before another starts. So a
    stale result cannot replace a newer one.
    """

    progressed = Signal(str, float)
    went_idle = Signal()
    failed = Signal(str)
    analysed = Signal()
    fitted = Signal(object)

    def __init__(self, study: Study, recording: Recording, parent: QObject) -> None:
        super().__init__(parent)
        self.evidence: Evidence | None = None
        self.scoring: Scoring | None = None
        self._study = study
        self._recording = recording
        self._inputs = self._analysis_inputs()
        self._job: Job | None = None
        self._retired: list[Job] = []
        self._waiting_edits = 0
        self._delay = QTimer(self, singleShot=True)
        self._delay.timeout.connect(self._fit_if_needed)
        study.observers.append(self._on_study_changed)

    @property
    def is_busy(self) -> bool:
        return self._job is not None or self._delay.isActive()

    def start(self) -> None:
        """Analyse if that is still to do, then fit."""
        self.cancel()
        if self.evidence is None:
            study, recording = self._study, self._recording
            self._run("Analysing", lambda p: study_evidence(study, recording, p), self._on_analysed)
        else:
            self._waiting_edits += 1
            self._fit_if_needed()

    def cancel(self) -> None:
        self._delay.stop()
        if self._job:
            self._job.cancel()
        self._retire()

    def shut_down(self) -> None:
        self.cancel()
        self._study.observers.remove(self._on_study_changed)
        for job in self._retired:
            job.wait()

    def _analysis_inputs(self) -> object:
        return self._study.corrections, self._study.model_path

    def _on_study_changed(self, topics: set[Topic]) -> None:
        if Topic.ENGINE in topics:
            if self._inputs != self._analysis_inputs():
                self._inputs, self.evidence, self.scoring = self._analysis_inputs(), None, None
            self.start()
        elif topics & {Topic.LABEL, Topic.SIGN_OFF} and self.evidence:
            self._waiting_edits += 1
            self._fit_soon()

    def _fit_soon(self) -> None:
        """In the next pause between keys, or after a batch of them if there is no pause."""
        if self._waiting_edits:
            self._delay.start(0 if self._waiting_edits >= BATCH else _PAUSE_MILLISECONDS)

    def _fit_if_needed(self) -> None:
        evidence, study = self.evidence, self._study
        if self._job or not self._waiting_edits or evidence is None or study.sign_off:
            return
        self._waiting_edits = 0
        labels, method, thresholds = study.stage_labels, study.method, study.locked_thresholds

        def fit(progress: Progress) -> tuple[Scoring, AutomaticFit, list[int]]:
            scoring = personalise(
                evidence, labels, method, thresholds=thresholds, progress=progress
            )
            return scoring, AutomaticFit.of(scoring), suggest(scoring, _SUGGESTIONS)

        self._run("Fitting", fit, self._on_fitted)

    def _run(
        self, title: str, work: Callable[[Progress], object], then: Callable[[Any], None]
    ) -> None:
        self._job = Job(work)
        self._job.progressed.connect(lambda share: self.progressed.emit(title, share))
        self._job.succeeded.connect(then)
        self._job.failed.connect(self._on_failed)
        self.progressed.emit(title, 0)
        self._job.start()

    def _retire(self) -> None:
        self._retired = [job for job in self._retired if job.is_running]
        if self._job:
            self._retired.append(self._job)
            self._job = None
        self.went_idle.emit()

    def _on_analysed(self, result: tuple[str, Evidence]) -> None:
        key, self.evidence = result
        self._study.keep_evidence(key, self.evidence)
        self.start()
        self.analysed.emit()

    def _on_fitted(self, result: tuple[Scoring, AutomaticFit, list[int]]) -> None:
        self._retire()
        if not self._study.sign_off:
            self.scoring, fit, suggestions = result
            self._study.accept_fit(fit)
            self.fitted.emit(suggestions)
        self._fit_soon()

    def _on_failed(self, message: str) -> None:
        self._retire()
        self.failed.emit(message)
