"""Doubts and failures, told above the traces with their fix, and never in the way."""

from collections.abc import Callable
from enum import Enum

from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QLabel, QVBoxLayout, QWidget

from hypnodesk_app.window.theme import tint
from hypnodesk_app.window.widgets import button, label, row

Fix = tuple[str, Callable[[], object]]


class Tone(Enum):
    """An urgent notice stays until its cause is gone."""

    NEWS = "#56b4e9"
    DOUBT = "#e69f00"
    URGENT = "#d53c00"


class _Notice(QWidget):
    """Painted by hand, since a style sheet would freeze its children's colours in one theme."""

    def __init__(self, tone: Tone) -> None:
        super().__init__()
        self._colour = tone.value

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), tint(self._colour, 0.18))
            painter.fillRect(0, 0, 4, self.height(), tint(self._colour, 1))


class Banner(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._notices: dict[str, QWidget] = {}
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.setSpacing(1)

    @property
    def text(self) -> str:
        return "\n".join(
            found.text() for n in self._notices.values() for found in n.findChildren(QLabel)
        )

    def tell(
        self, topic: str, text: str, fix: Fix | None = None, *, tone: Tone = Tone.DOUBT
    ) -> None:
        """Replaces the topic's earlier notice. An empty text only withdraws it."""
        is_urgent = tone is Tone.URGENT
        self.withdraw(topic)
        if not text:
            return
        notice = _Notice(tone)
        layout = row()
        layout.setContentsMargins(12, 3, 6, 3)
        layout.addWidget(label(text, bold=is_urgent), stretch=1)
        if fix:
            layout.addWidget(button(*fix))
        if not is_urgent:
            layout.addWidget(button("Dismiss", lambda: self.withdraw(topic)))
        notice.setLayout(layout)
        self._notices[topic] = notice
        self._layout.insertWidget(0 if is_urgent else -1, notice)

    def withdraw(self, topic: str) -> None:
        if notice := self._notices.pop(topic, None):
            notice.hide()
            notice.deleteLater()
