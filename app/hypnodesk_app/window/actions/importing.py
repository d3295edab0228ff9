"""Importing other scorings."""

from pathlib import Path

from PySide6.QtCore import QObject

from hypnodesk.exchange.codings import CodingNeeded
from hypnodesk.exchange.importing import ImportedScoring
from hypnodesk.exchange.shift_check import shift_warning
from hypnodesk.night.hypnogram import Hypnogram
from hypnodesk.workflows.scorings import holds_scoring, label_warnings, read_scoring
from hypnodesk_app.window.actions.guard import Handlers, guarded
from hypnodesk_app.window.dialogs.coding import CodingDialog
from hypnodesk_app.window.dialogs.files import choose_file
from hypnodesk_app.window.job import Job
from hypnodesk_app.window.panels.banner import Tone
from hypnodesk_app.window.widgets import ask, run_dialog
from hypnodesk_app.window.workspace import Workspace

_AS_LABELS, _AS_COMPARISON = "Import as labels", "Compare with it"


class ImportActions(QObject):
    def __init__(self, space: Workspace) -> None:
        super().__init__(space)
        self._space = space
        self._unchecked: list[Hypnogram] = []
        space.engine.analysed.connect(self._check_for_shifts)
        self._searching = Job(
            lambda progress: not space.study.labels and holds_scoring(space.recording)
        )
        self._searching.succeeded.connect(self._offer_own_scoring)
        self._searching.start()

    def handlers(self) -> Handlers:
        return {
            "import_labels": lambda: self._choose_scoring(_AS_LABELS),
            "import_comparison": lambda: self._choose_scoring(_AS_COMPARISON),
            "remove_comparison": lambda: self._space.study.set_comparison("", None),
        }

    def shut_down(self) -> None:
        self._searching.cancel()
        self._searching.wait()

    def ask_and_import(self, path: Path) -> None:
        if use := ask(
            self._space, f"What should be done with {path.name}?", _AS_LABELS, _AS_COMPARISON
        ):
            self._import(path, use)

    def _offer_own_scoring(self, is_held: bool) -> None:
        space = self._space
        if is_held:
            fix = ("Use it…", guarded(space, lambda: self.ask_and_import(space.recording.path)))
            space.banner.tell(
                "import", "The recording holds a scoring of its own.", fix, tone=Tone.NEWS
            )

    def _choose_scoring(self, use: str) -> None:
        if path := choose_file(self._space, "Choose a scoring", self._space.recording.path.parent):
            self._import(path, use)

    def _read(self, path: Path) -> ImportedScoring | None:
        try:
            return read_scoring(path, self._space.recording)
        except CodingNeeded as question:
            dialog = CodingDialog(self._space, path.name, question.previews)
        return (
            read_scoring(path, self._space.recording, coding=dialog.coding)
            if run_dialog(dialog)
            else None
        )

    def _import(self, path: Path, use: str) -> None:
        space = self._space
        if not (scoring := self._read(path)):
            return
        warnings = list(scoring.warnings)
        if use == _AS_LABELS:
            space.study.import_labels(scoring.hypnogram, path.name)
            space.guide.set_step(space.guide.step)  # The epoch being asked may have its label now.
            warnings += label_warnings(scoring.hypnogram)
        else:
            space.study.set_comparison(path.name, scoring.hypnogram.stages)
            space.sidebar.tabs.setCurrentWidget(space.sidebar.comparison)
        space.banner.tell("import", " ".join(warnings))
        self._unchecked.append(scoring.hypnogram)
        self._check_for_shifts()

    def _check_for_shifts(self) -> None:
        while self._unchecked and (evidence := self._space.engine.evidence):
            self._space.banner.tell(
                "shift", shift_warning(self._unchecked.pop(0).labels, evidence) or ""
            )
