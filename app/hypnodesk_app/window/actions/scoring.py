"""Labelling, reviewing, moving through the night, and signing off."""

from collections.abc import Callable, Iterable
from functools import partial

from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QInputDialog

from hypnodesk.stage_models import load_model
from hypnodesk.study import Study
from hypnodesk.study.records import HistoryEntry
from hypnodesk.terms.stages import Source, Stage
from hypnodesk.workflows.demo import known_stages
from hypnodesk_app.window.actions.guard import Handlers, guarded
from hypnodesk_app.window.dialogs.files import choose_file
from hypnodesk_app.window.dialogs.sign_off import SignOffDialog
from hypnodesk_app.window.guide import Step
from hypnodesk_app.window.panels.comparison_panel import disagreements
from hypnodesk_app.window.settings import Settings
from hypnodesk_app.window.widgets import ask, run_dialog
from hypnodesk_app.window.workspace import Workspace

_DEMO_ANSWER_MILLISECONDS = 250


def unfinished_business(study: Study) -> str:
    """What a signer or an exporter should know is still open."""
    unscored = sum(epoch.source is None for epoch in study.epochs)
    flagged = sum(bool(epoch.flags) for epoch in study.epochs)
    parts = [f"Flags still open: {flagged}."] * bool(flagged) + [
        f"Epochs unscored: {unscored}."
    ] * bool(unscored)
    return " ".join(parts)


class ScoringActions(QObject):
    def __init__(self, space: Workspace, settings: Settings) -> None:
        super().__init__(space)
        self._space = space
        self._settings = settings
        self._answering = QTimer(self, interval=_DEMO_ANSWER_MILLISECONDS)
        self._answering.timeout.connect(self._answer_from_known_stages)
        sidebar, guide = space.sidebar, space.guide
        sidebar.guide.step_chosen.connect(guide.begin)
        sidebar.flags.filter_chosen.connect(guide.set_flag_filter)
        sidebar.flags.epoch_chosen.connect(self._review)
        sidebar.comparison.epoch_chosen.connect(space.position.go_to)
        sidebar.history.epoch_chosen.connect(space.position.go_to)
        space.status.cancelled.connect(space.engine.cancel)
        space.thresholds.method_chosen.connect(guarded(space, space.study.set_method))
        space.thresholds.locks_changed.connect(guarded(space, space.study.lock_thresholds))

    def handlers(self) -> Handlers:
        space = self._space
        study, position = space.study, space.position
        return {
            **{f"label_{stage.name}": partial(space.guide.label, stage) for stage in Stage},
            "confirm": self._confirm,
            "clear_label": lambda: study.clear_labels(position.selection),
            "undo": lambda: self._retrace(study.ledger.next_undo, study.undo),
            "redo": lambda: self._retrace(study.ledger.next_redo, study.redo),
            "fit": space.engine.start,
            "choose_model": self._choose_model,
            "use_yasa": lambda: study.set_model(None),
            "comment": self._comment,
            "sign": self._sign,
            "reopen": self._reopen,
            "answer": self._toggle_answering,
            "go_on": space.guide.go_on,
            "next_flag": self._next_flag,
            "next_transition": partial(self._jump, self._transitions, "transition"),
            "previous_transition": partial(self._jump, self._transitions, "transition", -1),
            "next_unscored": partial(self._jump, self._unscored, "unscored epoch"),
            "next_disagreement": partial(self._jump, self._disagreements, "disagreement"),
            "forward": partial(position.step, 1),
            "back": partial(position.step, -1),
            "extend_forward": lambda: position.go_to(position.epoch + 1, extend=True),
            "extend_back": lambda: position.go_to(position.epoch - 1, extend=True),
            "next_page": partial(position.turn_page, 1),
            "previous_page": partial(position.turn_page, -1),
            "first": partial(position.go_to, 0),
            "last": partial(position.go_to, position.epoch_count),
            "go_to": self._ask_for_epoch,
        }

    def _tell(self, text: str) -> None:
        self._space.status.message.setText(text)

    def _confirm(self) -> None:
        space = self._space
        shown = space.traces.stages.at(space.position.epoch)
        if len(space.position.selection) > 1:
            self._tell("Press a stage key to label the range.")
        elif shown is None or (shown.source is None and not shown.flags):
            self._tell("There is no stage to confirm. Press W, 1, 2, 3 or R.")
        else:
            space.guide.label(shown.stage)

    def _retrace(self, entry: HistoryEntry | None, step: Callable[[], None]) -> None:
        step()
        if entry and entry.first_epoch is not None:
            self._space.guide.ask_again(entry.first_epoch)

    def _review(self, epoch: int) -> None:
        if self._space.guide.step is not Step.REVIEW:
            self._space.guide.set_step(Step.REVIEW)
        self._space.position.go_to(epoch)

    def _next_flag(self) -> None:
        guide = self._space.guide
        if guide.step is Step.REVIEW:
            guide.go_on()
        else:
            guide.begin(Step.REVIEW)

    def _transitions(self) -> Iterable[int]:
        shown = self._space.traces.stages
        for epoch in range(1, len(shown.epochs)):
            before, after = shown.at(epoch - 1), shown.at(epoch)
            if before and after and before.stage is not after.stage:
                yield epoch

    def _unscored(self) -> Iterable[int]:
        epochs = enumerate(self._space.study.epochs)
        return (
            i for i, e in epochs if e.stage is Stage.UNSCORED and e.source is not Source.CLINICIAN
        )

    def _disagreements(self) -> Iterable[int]:
        shown = self._space.traces.stages
        ours = [epoch.stage for epoch in shown.epochs]
        return (epoch for epoch, _, _ in disagreements(ours, shown.comparison, shown.hidden))

    def _jump(self, find: Callable[[], Iterable[int]], name: str, direction: int = 1) -> None:
        """To the nearest in that direction, going round the night's end."""
        position = self._space.position
        if epochs := list(find()):
            position.go_to(
                min(
                    epochs,
                    key=lambda e: (direction * (e - position.epoch) - 1) % position.epoch_count,
                )
            )
        else:
            self._tell(f"There is no {name}.")

    def _ask_for_epoch(self) -> None:
        position = self._space.position
        number, accepted = QInputDialog.getInt(
            self._space, "Go to", "Epoch", position.epoch + 1, 1, position.epoch_count
        )
        if accepted:
            position.go_to(number - 1)

    def _choose_model(self) -> None:
        if path := choose_file(self._space, "Choose a model", self._space.recording.path.parent):
            load_model(path)
            self._space.study.set_model(path)

    def _comment(self) -> None:
        study = self._space.study
        study.check_unsigned()
        text, accepted = QInputDialog.getMultiLineText(
            self._space, "Comment", "For the report", study.comment
        )
        if accepted:
            study.set_comment(text.strip())

    def _sign(self) -> None:
        space, study = self._space, self._space.study
        study.check_unsigned()
        # No fit may land behind the dialog: what is signed is what was seen.
        was_busy = space.engine.is_busy
        space.engine.cancel()
        space.guide.set_step(Step.SIGN_OFF)
        dialog = SignOffDialog(
            space, self._settings.text("signer"), study.comment, unfinished_business(study)
        )
        if run_dialog(dialog):
            self._settings.set("signer", dialog.name.text())
            study.set_comment(dialog.comment.toPlainText().strip())
            study.sign(dialog.name.text())
        if was_busy:
            space.engine.start()

    def _reopen(self) -> None:
        question = (
            "Reopen the study? This is recorded, and automatic stages may change with the next fit."
        )
        if not self._space.study.sign_off:
            self._tell("The study is not signed off.")
        elif ask(self._space, question, "Reopen"):
            self._space.study.reopen()
            self._space.guide.set_step(Step.REVIEW)

    def _toggle_answering(self) -> None:
        if self._answering.isActive():
            self._answering.stop()
        else:
            self._answering.start()
        self._space.sidebar.guide.demo_button.setChecked(self._answering.isActive())

    def _answer_from_known_stages(self) -> None:
        """One answer a tick, until the step that the user is in is done."""
        space, guide, epoch = self._space, self._space.guide, self._space.position.epoch
        flagged = [flag.epoch for flag in guide.flags] if guide.step is Step.REVIEW else []
        is_done = guide.has_enough if guide.step is Step.LABEL else not flagged
        answers = known_stages(space.recording)
        if is_done or space.study.sign_off or not answers:
            self._toggle_answering()
        elif epoch == guide.asked or epoch in flagged:
            guide.label(answers[epoch])
        else:
            guide.go_on()
