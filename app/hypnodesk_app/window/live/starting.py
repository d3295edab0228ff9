"""Asking what to follow live."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QInputDialog, QWidget

from hypnodesk.stage_models import load_model
from hypnodesk.study import Study
from hypnodesk.workflows.alarm import AlarmLog
from hypnodesk.workflows.live import LiveScorer
from hypnodesk_app.window.dialogs.files import RECORDINGS, choose_file
from hypnodesk_app.window.live.window import LiveWindow


def start_live(
    parent: QWidget, folder: Path | None, study_of: Callable[[Path], Study | None], *, replay: bool
) -> None:
    if not (recording := choose_file(parent, "Choose the recording", folder, RECORDINGS)):
        return
    if not (
        model := choose_file(parent, "Choose a model made by “hypnodesk train”", recording.parent)
    ):
        return
    speed = None
    if replay:
        speed, accepted = QInputDialog.getInt(parent, "Replay", "Times real time", 30, 1, 1000)
        if not accepted:
            return
    study = study_of(recording)
    scorer = LiveScorer(
        recording,
        load_model(model),
        replay_speed=speed,
        corrections=study.corrections if study else None,
    )
    window = LiveWindow(scorer, AlarmLog(recording, study_of), parent=parent)
    window.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    window.show()
