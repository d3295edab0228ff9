"""The montage, gain and page length."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject

from hypnodesk.basics.errors import HypnodeskError, cause_of
from hypnodesk.recording import Corrections
from hypnodesk.recording.leads import choose_leads
from hypnodesk.study import Topic
from hypnodesk.viewing.montage import (
    GAIN_LIMITS,
    Montage,
    Trace,
    default_traces,
    save_montage,
    saved_montage,
)
from hypnodesk.viewing.pages import PageReader
from hypnodesk.viewing.placing import is_breathing_only
from hypnodesk_app.window.actions.guard import Handlers, guarded
from hypnodesk_app.window.cursor import USUAL_BREATHING_SECONDS
from hypnodesk_app.window.dialogs.montage import MontageDialog
from hypnodesk_app.window.widgets import run_dialog
from hypnodesk_app.window.workspace import Workspace

_GAIN_STEP = 2**0.5


class ViewActions(QObject):
    def __init__(self, space: Workspace) -> None:
        super().__init__(space)
        self._space = space
        self._traces = self._first_traces()
        self._told: tuple[str, ...] = ()
        self._read_recording()
        if is_breathing_only(self._reader.recording):
            space.position.set_page_seconds(USUAL_BREATHING_SECONDS)
        space.study.observers.append(self._on_study_changed)
        space.engine.analysed.connect(self._on_analysed)
        for view in space.pages.views:
            view.gain_stepped.connect(self._step_gain)

    def handlers(self) -> Handlers:
        space = self._space
        return {
            "more_gain": partial(self._step_gain, None, 1),
            "less_gain": partial(self._step_gain, None, -1),
            "montage": self._edit_montage,
            "why": self._toggle_why,
            "whole_night": space.overview.show_whole_night,
        }

    def _first_traces(self) -> tuple[Trace, ...]:
        study, recording = self._space.study, self._space.recording
        try:
            montage = saved_montage(recording)
        except HypnodeskError as error:
            self._space.banner.tell("montage", f"{error} The default montage is shown.")
            montage = None
        # Saved roles apply to a new study only: they would change the stages of one under way.
        if montage and montage.roles and len(study.ledger.history) == 1:
            study.set_corrections(Corrections(montage.roles))
        return montage.traces if montage else default_traces(recording.corrected(study.corrections))

    def _read_recording(self) -> None:
        self._corrections = self._space.study.corrections
        recording = self._space.recording.corrected(self._corrections)
        self._reader = PageReader(recording)
        self._show_traces()
        self._space.overview.set_has_eeg(not is_breathing_only(recording))
        doubts = () if is_breathing_only(recording) else choose_leads(recording).warnings
        self._has_lead_doubts = bool(doubts)
        self._tell_doubts(doubts)

    def _tell_doubts(self, doubts: tuple[str, ...]) -> None:
        if doubts != self._told:
            self._told = doubts
            fix = ("Set roles and units…", guarded(self._space, self._edit_montage))
            self._space.banner.tell(
                "leads", " ".join(doubts), fix if self._has_lead_doubts else None
            )

    def _on_analysed(self) -> None:
        if evidence := self._space.engine.evidence:
            self._tell_doubts(evidence.findings.warnings)

    def _on_study_changed(self, topics: set[Topic]) -> None:
        if Topic.ENGINE in topics and self._space.study.corrections != self._corrections:
            self._read_recording()

    def _show_traces(self) -> None:
        self._space.pages.set_lanes(self._reader, self._reader.lanes(self._traces))

    def _step_gain(self, only: Trace | None, steps: int) -> None:
        """For the sitting only. The montage editor saves it."""

        def stepped(trace: Trace) -> Trace:
            gain = min(max(trace.gain * _GAIN_STEP**steps, GAIN_LIMITS[0]), GAIN_LIMITS[1])
            return replace(trace, gain=gain) if only in (None, trace) else trace

        self._traces = tuple(map(stepped, self._traces))
        self._show_traces()

    def _edit_montage(self) -> None:
        space = self._space
        dialog = MontageDialog(space, space.recording, self._traces, space.study.corrections)
        if not run_dialog(dialog):
            return
        self._traces = tuple(dialog.traces)
        self._show_traces()
        if dialog.corrections != space.study.corrections:
            space.study.set_corrections(dialog.corrections)
        try:
            save_montage(space.recording, Montage(self._traces, dialog.corrections.roles))
        except (HypnodeskError, OSError) as error:
            space.banner.tell(
                "montage", f"The montage is in use, but was not saved: {cause_of(error)}"
            )

    def _toggle_why(self) -> None:
        sidebar = self._space.sidebar
        is_open = sidebar.tabs.currentWidget() is sidebar.why
        sidebar.tabs.setCurrentWidget(sidebar.flags if is_open else sidebar.why)
