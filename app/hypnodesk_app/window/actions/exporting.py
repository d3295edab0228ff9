"""Exporting, and saving under another name."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtCore import QObject, QUrl
from PySide6.QtGui import QDesktopServices

from hypnodesk.basics.arrays import Progress
from hypnodesk.basics.errors import HypnodeskError
from hypnodesk.exchange.exporting import check_export, export
from hypnodesk.study import STUDY_SUFFIX
from hypnodesk.study.opening import save_study_as
from hypnodesk_app.window.actions.guard import Handlers
from hypnodesk_app.window.actions.scoring import unfinished_business
from hypnodesk_app.window.dialogs.export import ExportDialog
from hypnodesk_app.window.dialogs.files import choose_study_name
from hypnodesk_app.window.job import Job
from hypnodesk_app.window.panels.banner import Tone
from hypnodesk_app.window.settings import Settings
from hypnodesk_app.window.widgets import ask, run_dialog
from hypnodesk_app.window.workspace import Workspace


class ExportActions(QObject):
    def __init__(self, space: Workspace, settings: Settings, on_saved: Callable[[], None]) -> None:
        super().__init__(space)
        self._space = space
        self._settings = settings
        self._on_saved = on_saved
        self._exporting: Job | None = None

    def handlers(self) -> Handlers:
        return {"export": self._export, "save_as": self.save_as}

    def shut_down(self) -> None:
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
            space.banner.tell("study", " ".join(save_study_as(space.study, space.recording, path)))
            self._on_saved()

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
