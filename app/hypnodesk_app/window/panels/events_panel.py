"""The list of events."""

from collections.abc import Mapping
from datetime import datetime

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from hypnodesk.terms.events import Event
from hypnodesk_app.window.clock import time_text
from hypnodesk_app.window.widgets import ItemList, button, column, label, row


class EventsPanel(QWidget):
    event_chosen = Signal(str)
    command_chosen = Signal(str)

    def __init__(self, clock: datetime | None) -> None:
        super().__init__()
        self._clock = clock
        self.list: ItemList[tuple[str, Event]] = ItemList(
            self._describe, lambda entry: self.event_chosen.emit(entry[0])
        )
        edit = button("Edit…", lambda: self.command_chosen.emit("edit_event"))
        delete = button("Delete", lambda: self.command_chosen.emit("delete_event"))
        hint = label("Drag on a trace, then press E.", muted=True)
        self.setLayout(column(hint, self.list, row(edit, delete)))

    def show_events(self, events: Mapping[str, Event]) -> None:
        self.list.set_items(sorted(events.items(), key=lambda entry: entry[1].onset))

    def _describe(self, entry: tuple[str, Event]) -> str:
        event = entry[1]
        words = (event.kind.value, f"{event.duration:.1f} s" if event.duration else "", event.text)
        return f"{time_text(self._clock, event.onset)}  {', '.join(filter(None, words))}".replace(
            "\n", " "
        )
