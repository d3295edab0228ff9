"""The REM alarm of REM-deprivation studies (Lee 2009), and its log in the study."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from hypnodesk.basics.arrays import Mask, true_runs
from hypnodesk.basics.errors import HypnodeskError
from hypnodesk.study import Study
from hypnodesk.study.opening import open_study
from hypnodesk.terms.events import Event, EventKind
from hypnodesk.terms.stages import EPOCH_SECONDS

REM_EPOCHS_TO_SOUND = 4


class RemAlarm:
    """Once armed, it sounds from the fourth epoch of R running until the stage changes."""

    def __init__(self) -> None:
        self.is_sounding = False
        self._is_armed = False
        self._is_spent = False
        self._rem_epochs = 0

    def arm(self, armed: bool) -> None:
        self._is_armed = armed
        self.is_sounding &= armed

    def hear(self, is_rem: bool, *, is_current: bool = True) -> bool:
        """Take in the next epoch, and tell whether the alarm begins with it."""
        if not is_rem:
            self.reset()
            return False
        self._rem_epochs += 1
        is_due = self._rem_epochs >= REM_EPOCHS_TO_SOUND and not self._is_spent
        if begins := is_due and self._is_armed and is_current:
            self.is_sounding = self._is_spent = True
        return begins

    def silence(self) -> None:
        """Until the next period of REM."""
        self.is_sounding = False

    def reset(self) -> None:
        self.is_sounding = self._is_spent = False
        self._rem_epochs = 0


class AlarmLog:
    """`open_already` gives the recording's study if this program has it open. Otherwise the study
    is opened for each entry and closed again.
    """

    def __init__(
        self, recording_path: Path, open_already: Callable[[Path], Study | None] = lambda path: None
    ) -> None:
        self._path = recording_path
        self._open_already = open_already
        self._waiting: list[Event] = []

    def record(self, epoch: int, *, is_replay: bool) -> str | None:
        """Returns what went wrong, if anything. An entry that fails is tried with the next."""
        text = f"{'Replayed' if is_replay else 'Sounded'} at {datetime.now():%H:%M:%S}"
        text += f" after epoch {epoch + 1}"
        self._waiting.append(
            Event(EventKind.REM_ALARM, epoch * EPOCH_SECONDS, EPOCH_SECONDS, text=text)
        )
        try:
            self._write()
        except (HypnodeskError, OSError) as error:
            return f"The alarm is not in the study yet: {error}"
        return None

    def _write(self) -> None:
        borrowed = self._open_already(self._path)
        study = borrowed or open_study(self._path).study
        try:
            for event in self._waiting:
                logged = ((e.kind, e.onset) for e in study.events.values())
                if (event.kind, event.onset) not in logged:  # A second replay adds nothing.
                    study.set_event(event)
            if study.ledger.save_error and not borrowed:
                raise HypnodeskError("it is open in another window, or cannot be written.")
            self._waiting.clear()
        finally:
            if not borrowed:
                study.ledger.close()


def count_alarms(
    said_rem: Mask, truly_rem: Mask, needed: int = REM_EPOCHS_TO_SOUND
) -> dict[str, int]:
    """An alarm is true if the scorer has R in the epoch in which it begins."""
    starts, ends = true_runs(said_rem)
    begins = (starts + needed - 1)[ends - starts >= needed]
    return {"true": int(truly_rem[begins].sum()), "false": int((~truly_rem[begins]).sum())}
