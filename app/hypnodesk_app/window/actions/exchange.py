"""Importing, exporting and saving under another name."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtCore import QObject, QUrl
from PySide6.QtGui import QDesktopServices

from hypnodesk.arrays import Progress
from hypnodesk.errors import HypnodeskError
from hypnodesk.exchange.codings import CodingNeeded
from hypnodesk.exchange.exporting import check_export, export
from hypnodesk.exchange.importing import ImportedScoring
from hypnodesk.exchange.shift_check import shift_warning
from hypnodesk.hypnogram import Hypnogram
from hypnodesk.study import STUDY_SUFFIX
from hypnodesk.study.opening import remember_study
from hypnodesk.workflows.scorings import holds_scoring, label_warnings, read_scoring
from hypnodesk_app.window.actions.guard import Handlers, guarded
from hypnodesk_app.window.actions.scoring import unfinished_business
from hypnodesk_app.window.dialogs.coding import CodingDialog
from hypnodesk_app.window.dialogs.export import ExportDialog
from hypnodesk_app.window.dialogs.files import choose_file, choose_study_name
from hypnodesk_app.window.job import Job
from hypnodesk_app.window.panels.banner import Tone
from hypnodesk_app.window.settings import Settings
from hypnodesk_app.window.widgets import ask, run_dialog
from hypnodesk_app.window.workspace import Workspace

_AS_LABELS, _AS_COMPARISON = "Import as labels", "Compare with it"


class ExchangeActions(QObject):
    def __init__(self, space: Workspace, settings: Settings, on_saved: Callable[[], None]) -> None:
        super().__init__(space)
        self._space = space
        self._settings = settings
        self._on_saved = on_saved
        self._exporting: Job | None = None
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
            "export": self._export,
            "save_as": self.save_as,
        }

    def shut_down(self) -> None:
        self._searching.cancel()
        self._searching.wait()
        self._finish_export()

    def _finish_export(self) -> None:
        """Wait for it, and tell of a failure that the banner has not had time to show."""
        if job := self._exporting:
            self._exporting = None
            job.wait()
            job.cancel()
            if job.untold_failure:
                ask(self._space, f"The export failed. {job.untold_failure}")

    def save_as(self) -> None:
        space = self._space
        folder = (
            space.recording.path.parent if space.recording.path.parent.is_dir() else Path.home()
        )
        if path := choose_study_name(space, folder / f"{space.recording.stem} copy{STUDY_SUFFIX}"):
            space.study.ledger.save_as(path, overwrite=True)
            space.study.ledger.note(f"Saved as {path.name}")
            remember_study(space.recording, path)
            space.banner.withdraw("study")
            self._on_saved()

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

    def _export(self) -> None:
        space, study = self._space, self._space.study
        chosen = self._settings.text("export_formats", "edf nsrr csv pdf").split()
        caution = "" if study.sign_off else "Not signed off: a report is marked as a draft. "
        caution += unfinished_business(study)
        dialog = ExportDialog(space, space.recording, space.recording.path.parent, chosen, caution)
        if not run_dialog(dialog):
            return
        targets, deidentify = dialog.targets, dialog.deidentify.isChecked()
        if not targets:
            raise HypnodeskError("No format was chosen, so nothing was exported.")
        for name, path in targets.items():
            check_export(path, name, space.recording, overwrite=True)
        existing = [path for path in targets.values() if path.exists()]
        names = "\n".join(path.name for path in existing)
        if not existing or ask(space, f"These files exist already:\n\n{names}", "Replace them"):
            self._settings.set("export_formats", " ".join(targets))
            self._write(targets, existing, deidentify)

    def _write(
        self, targets: Mapping[str, Path], replaceable: list[Path], deidentify: bool
    ) -> None:
        hypnogram, recording, banner = (
            self._space.study.hypnogram(),
            self._space.recording,
            self._space.banner,
        )
        folder = next(iter(targets.values())).parent

        def write(progress: Progress) -> list[str]:
            return [
                remark
                for name, path in targets.items()
                for remark in export(
                    hypnogram,
                    path,
                    name,
                    recording=recording,
                    deidentify=deidentify,
                    overwrite=path in replaceable,
                )
            ]

        def report(remarks: list[str]) -> None:
            files = "1 file" if len(targets) == 1 else f"{len(targets)} files"
            show = (
                "Show the folder",
                lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(str(folder))),
            )
            banner.tell(
                "export",
                " ".join([f"Exported {files} to {folder}.", *remarks]),
                show,
                tone=Tone.NEWS,
            )

        self._finish_export()
        banner.tell("export", "Exporting…", tone=Tone.NEWS)
        self._exporting = Job(write)
        self._exporting.setParent(self)
        self._exporting.succeeded.connect(report)
        self._exporting.failed.connect(
            lambda cause: banner.tell("export", f"The export failed. {cause}")
        )
        self._exporting.start()
