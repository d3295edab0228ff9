"""One open study: its workspace, with the presenter and the actions attached."""

from collections.abc import Callable

from hypnodesk.basics.user_folders import cache_folder
from hypnodesk.study.opening import OpenedStudy
from hypnodesk_app.window.actions.event_menu import EventMenu
from hypnodesk_app.window.actions.event_steps import EventSteps
from hypnodesk_app.window.actions.events import EventActions
from hypnodesk_app.window.actions.exporting import ExportActions
from hypnodesk_app.window.actions.guard import guarded
from hypnodesk_app.window.actions.importing import ImportActions
from hypnodesk_app.window.actions.leads import LeadWatcher
from hypnodesk_app.window.actions.montages import MontageActions
from hypnodesk_app.window.actions.paging import PageActions
from hypnodesk_app.window.actions.scoring import ScoringActions
from hypnodesk_app.window.explainer import Explainer
from hypnodesk_app.window.presenter import Presenter
from hypnodesk_app.window.settings import Settings
from hypnodesk_app.window.widgets import ask
from hypnodesk_app.window.workspace import Workspace


class Sitting:
    def __init__(
        self, opened: OpenedStudy, settings: Settings, run_command: Callable[[str], None]
    ) -> None:
        self._settings = settings
        self.space = space = Workspace(opened, settings)
        if opened.recording.is_synthetic:
            space.banner.tell("synthetic", "Synthetic night: generated signals, not a patient.")
        space.banner.tell(
            "study", " ".join(opened.notices), ("Save as…", lambda: run_command("save_as"))
        )
        space.banner.tell("recording", " ".join(opened.recording.warnings))
        self.montages = MontageActions(space.study, space.position, space.pages, space.banner)
        self._leads = LeadWatcher(
            space.study,
            space.recording,
            space.position,
            space.overview,
            space.banner,
            lambda: run_command("montage"),
        )
        space.engine.analysed.connect(self._tell_signal_doubts)
        explainer = Explainer(space)
        self.presenter = Presenter(space, run_command, explainer.show_why)
        self.importing = ImportActions(space)
        self._exporting = ExportActions(space, settings, self._on_saved)
        steps = EventSteps(
            space.position, space.pages, space.sidebar.events, space.status.message.setText
        )
        events = EventActions(space.study, space.position, space.pages, space.status, steps)
        self.handlers = {
            "why": space.sidebar.toggle_why,
            "whole_night": space.overview.show_whole_night,
            **self.montages.handlers(),
            **ScoringActions(space, settings).handlers(),
            **PageActions(space.position, space.pages, space.status, settings).handlers(),
            **events.handlers(),
            **steps.handlers(),
            **EventMenu(space.pages, events.give_kind, run_command).handlers(),
            **self.importing.handlers(),
            **self._exporting.handlers(),
        }
        self.toggles: dict[str, Callable[[bool], None]] = {
            "guide_lines": space.traces.set_guide_lines,
            "marks": explainer.show_marks,
            "thresholds": explainer.show_thresholds,
        }
        for panel in (space.sidebar.guide, space.sidebar.events, space.sidebar.comparison):
            panel.command_chosen.connect(run_command)
        self._on_saved()
        space.engine.start()

    def close(self) -> bool:
        """False if the user would rather keep unsaved work open."""
        ledger = self.space.study.ledger
        ledger.save()
        while ledger.has_unsaved_edits:
            choice = ask(
                self.space,
                f"Some changes are not saved. {ledger.save_error}",
                "Save as…",
                "Discard them",
            )
            if choice is None:
                return False
            if choice == "Discard them":
                break
            guarded(self.space, self._exporting.save_as)()
        self.importing.shut_down()
        self._exporting.shut_down()
        self.space.shut_down()
        return True

    def _tell_signal_doubts(self) -> None:
        if evidence := self.space.engine.evidence:
            self._leads.tell_doubts(evidence.findings.warnings)

    def _on_saved(self) -> None:
        self.presenter.show_saving()
        if (path := self.space.study.ledger.path) and cache_folder() not in path.parents:
            self._settings.add_recent(path)
