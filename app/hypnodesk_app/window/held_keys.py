"""Telling a held key from a fresh press, which a menu's shortcut cannot."""

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QWidget


class HeldKeys(QObject):
    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._is_repeat = False
        # It runs out once the event loop has turned, which is when the next page is painted.
        self._unpainted = QTimer(self, singleShot=True, interval=0)
        window.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            self._is_repeat = event.isAutoRepeat()
        return False

    def admits(self, *, may_repeat: bool) -> bool:
        """A fresh press always counts. A repeat must not label a page that nobody has seen."""
        is_repeat, self._is_repeat = self._is_repeat, False
        if is_repeat and (not may_repeat or self._unpainted.isActive()):
            return False
        self._unpainted.start()
        return True
