"""Marking events and lights."""

from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QMenu

from hypnodesk.terms.events import Event, EventKind
from hypnodesk.terms.stages import EPOCH_SECONDS
from hypnodesk_app.window.actions.guard import Handlers, guarded
from hypnodesk_app.window.dialogs.event import EventDialog
from hypnodesk_app.window.panels.status import MARKABLE_KINDS
from hypnodesk_app.window.widgets import run_dialog
from hypnodesk_app.window.workspace import Workspace


class EventActions(QObject):
    def __init__(self, space: Workspace) -> None:
        super().__init__(space)
        self._space = space
        space.traces.dragged.connect(guarded(space, self._on_dragged))
        space.traces.event_opened.connect(guarded(space, self._edit_selected))
        space.traces.event_resized.connect(
            guarded(space, lambda key, event: space.study.set_event(event, key))
        )
        space.sidebar.events.event_chosen.connect(self._go_to_event)

    def handlers(self) -> Handlers:
        study, position = self._space.study, self._space.position
        return {
            "add_event": self._offer_kinds,
            "edit_event": self._edit_selected,
            "delete_event": self._delete_selected,
            "lights_off": lambda: study.set_lights("off", position.epoch * EPOCH_SECONDS),
            "lights_on": lambda: study.set_lights("on", (position.epoch + 1) * EPOCH_SECONDS),
            "clear_lights": study.clear_lights,
        }

    def _on_dragged(self) -> None:
        if kind := self._space.status.marked_kind:
            self._mark(kind)
        else:
            self._space.status.message.setText("Press E to make an event of this stretch.")

    def _offer_kinds(self) -> None:
        if self._space.traces.stretch is None:
            self._space.status.message.setText("Drag across a trace first.")
            return
        menu = QMenu(self._space)
        for number, kind in enumerate(MARKABLE_KINDS, start=1):
            mark = guarded(self._space, partial(self._mark, kind))
            menu.addAction(f"&{number % 10}  {kind.value}").triggered.connect(
                lambda _=False, mark=mark: mark()
            )
        menu.exec(QCursor.pos())
        menu.deleteLater()

    def _mark(self, kind: EventKind) -> None:
        traces = self._space.traces
        if stretch := traces.stretch:
            start, stop = stretch.span
            event = Event(
                kind, start, round(stop - start, 3), traces.lanes[stretch.lane].trace.signal
            )
            traces.clear_stretch()
            if kind is EventKind.NOTE:
                self._edit(event, None)
            else:
                traces.select_event(self._space.study.set_event(event))

    def _edit(self, event: Event, key: str | None) -> None:
        self._space.study.check_unsigned()
        if run_dialog(dialog := EventDialog(self._space, event, self._space.recording.duration)):
            self._space.study.set_event(dialog.edited, key)

    def _selected(self) -> str | None:
        if (key := self._space.traces.selected_event) is None:
            self._space.status.message.setText("Click an event first.")
        return key

    def _edit_selected(self) -> None:
        if key := self._selected():
            self._edit(self._space.study.events[key], key)

    def _delete_selected(self) -> None:
        if key := self._selected():
            self._space.study.delete_event(key)

    def _go_to_event(self, key: str) -> None:
        if event := self._space.study.events.get(key):
            self._space.position.go_to(int(event.onset // EPOCH_SECONDS))
            self._space.traces.select_event(key)
