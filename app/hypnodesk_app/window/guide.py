"""Leading the user through a night: what to label, what to review, what to do next."""

from dataclasses import dataclass
from enum import Enum

from PySide6.QtCore import QObject, Signal

from hypnodesk.stage_scoring import asking
from hypnodesk.stage_scoring.flags import Flag, FlagKind
from hypnodesk.study import Study
from hypnodesk.terms.stages import Stage
from hypnodesk_app.window.cursor import Cursor

_HIDDEN_NEIGHBOURS = 5


class Step(Enum):
    LABEL = "Label"
    REVIEW = "Review"
    SIGN_OFF = "Sign off"


@dataclass(frozen=True)
class Advice:
    """`command` names the entry of the command table that the button runs."""

    headline: str
    detail: str
    button: str = ""
    command: str = ""


class Guide(QObject):
    """It moves the cursor only in answer to the user, never because a fit has finished."""

    changed = Signal()

    def __init__(self, study: Study, cursor: Cursor, parent: QObject) -> None:
        super().__init__(parent)
        self._study = study
        self._cursor = cursor
        self._suggestions: list[int] = []
        self._skipped: set[int] = set()
        self.asked: int | None = None
        self.flag_filter: FlagKind | None = None
        self.step = (
            Step.SIGN_OFF if study.sign_off else Step.REVIEW if self.has_enough else Step.LABEL
        )

    @property
    def labelled_share(self) -> float:
        staged = sum(label.stage is not Stage.UNSCORED for label in self._study.labels.values())
        return staged / max(self._cursor.epoch_count - (len(self._study.labels) - staged), 1)

    @property
    def has_enough(self) -> bool:
        fit = self._study.fit
        return bool(fit and asking.has_enough_labels(self.labelled_share, fit.expected_agreement))

    @property
    def hidden(self) -> range:
        """Where the machine's opinion is withheld. The neighbours would give the answer away."""
        if self.asked is None:
            return range(0)
        return range(self.asked - _HIDDEN_NEIGHBOURS, self.asked + _HIDDEN_NEIGHBOURS + 1)

    @property
    def flags(self) -> list[Flag]:
        kind = self.flag_filter
        return [flag for flag in self._study.open_flags if kind is None or kind in flag.reasons]

    def take_suggestions(self, epochs: list[int]) -> None:
        self._suggestions = epochs
        self.changed.emit()

    def set_flag_filter(self, kind: FlagKind | None) -> None:
        self.flag_filter = kind
        self.changed.emit()

    def set_step(self, step: Step) -> None:
        self.step, self.asked = step, None
        self._skipped.clear()
        self.changed.emit()

    def begin(self, step: Step) -> None:
        self.set_step(step)
        self._go_to_next()

    def go_on(self) -> None:
        """To the next epoch that needs the user, passing over the present one."""
        if self.asked not in (None, self._cursor.epoch):
            self._go_to_asked()
        else:
            self._skipped.add(self._cursor.epoch)
            self._go_to_next()

    def label(self, stage: Stage) -> None:
        selection, epoch = self._cursor.selection, self._cursor.epoch
        was_flagged = self.step is Step.REVIEW and any(f.epoch in selection for f in self.flags)
        self._study.label(selection, stage)
        was_asked = self.asked is not None and self.asked in selection
        if was_asked and self.labelled_share >= asking.MOST_LABELLED_SHARE:
            self.set_step(Step.REVIEW)
            self._cursor.go_to(epoch)
        elif was_asked or was_flagged:
            self._go_to_next()
        else:
            self._cursor.go_to(selection.stop)

    def ask_again(self, epoch: int) -> None:
        """After an undo, so that the next key answers the same epoch and carries on from there."""
        if self.asked is not None and epoch not in self._study.labels:
            self.asked = epoch
        self._cursor.go_to(epoch)
        self.changed.emit()

    def advice(self, *, is_engine_busy: bool) -> Advice:
        if signed := self._study.sign_off:
            detail = f"By {signed.name} on {signed.at:%Y-%m-%d at %H:%M}. The hypnogram is frozen."
            return Advice("Signed off", detail, "Export…", "export")
        if self.step is Step.SIGN_OFF:
            detail = "Signing freezes the hypnogram. Until then, reports are marked as drafts."
            return Advice("Sign off and export", detail, "Sign off…", "sign")
        if self.step is Step.REVIEW and self._study.fit:
            return self._review_advice()
        return self._label_advice(is_engine_busy)

    def _label_advice(self, is_engine_busy: bool) -> Advice:
        keys = "Press W, 1, 2, 3 or R."
        if self.has_enough:
            detail = (
                "More labels still help a little. The flags are now the better use of your time."
            )
            return Advice("Enough is labelled", detail, "Review the flags", "next_flag")
        if self.asked == self._cursor.epoch:
            detail = f"{keys} The engine’s stage stays hidden until you answer."
            return Advice(f"What stage is epoch {self._cursor.epoch + 1}?", detail, "Skip", "go_on")
        if self.asked is not None:
            detail = "A key labels the epoch in view."
            return Advice(f"Epoch {self.asked + 1} is waiting", detail, "Go back to it", "go_on")
        if self._suggestions:
            detail = "The engine leads you to the epochs that teach it most, one key each."
            return Advice("Ready to label", detail, "Go to the next epoch", "go_on")
        if is_engine_busy:
            return Advice("Preparing the night…", f"You can already label any epoch. {keys}")
        return Advice(
            "Scoring by hand", f"{keys} The engine is stopped.", "Start the engine", "fit"
        )

    def _review_advice(self) -> Advice:
        flags = self.flags
        if not flags and self.flag_filter is None:
            detail = "Look over the hypnogram, mark the lights, then sign off."
            return Advice("No flags are open", detail, "Sign off…", "sign")
        headline = "1 flag to review" if len(flags) == 1 else f"{len(flags)} flags to review"
        for flag in flags:
            if flag.epoch == self._cursor.epoch:
                reasons = " ".join(text + "." * (text[-1] != "?") for text in flag.reasons.values())
                stage = self._study.epochs[flag.epoch].stage
                name = "as unscorable" if stage is Stage.UNSCORED else stage.name
                return Advice(
                    headline, f"{reasons} A stage key corrects it.", f"Confirm {name}", "confirm"
                )
        return Advice(headline, "The most worthwhile come first.", "Go to the next flag", "go_on")

    def _go_to_next(self) -> None:
        if self.step is Step.LABEL:
            fresh = [e for e in self._suggestions if e not in self._study.labels]
            self.asked = next((epoch for epoch in fresh if epoch not in self._skipped), None)
            self._go_to_asked()
        elif self.step is Step.REVIEW:
            epochs = [flag.epoch for flag in self.flags]
            if self._skipped.issuperset(epochs):
                self._skipped.clear()
            self._cursor.go_to(
                next((e for e in epochs if e not in self._skipped), self._cursor.epoch)
            )
        self.changed.emit()

    def _go_to_asked(self) -> None:
        self._cursor.go_to(self._cursor.epoch if self.asked is None else self.asked)
