"""Doubts and failures, told above the traces with their fix, and never in the way."""

from collections.abc import Callable

from PySide6.QtWidgets import QFrame, QLabel, QVBoxLayout, QWidget

from hypnodesk_app.window.widgets import button, label, row

Fix = tuple[str, Callable[[], object]]
_STYLE = "QFrame#notice {{ background: rgba({0}, 45); border-left: 4px solid rgb({0}); }}"


class Banner(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._notices: dict[str, QFrame] = {}
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.setSpacing(1)

    @property
    def text(self) -> str:
        return "\n".join(
            found.text() for n in self._notices.values() for found in n.findChildren(QLabel)
        )

    def tell(
        self, topic: str, text: str, fix: Fix | None = None, *, is_urgent: bool = False
    ) -> None:
        """Replaces the topic's earlier notice. An urgent one stays until its cause is gone."""
        self.withdraw(topic)
        if not text:
            return
        notice = QFrame()
        notice.setObjectName("notice")
        notice.setStyleSheet(_STYLE.format("213, 60, 0" if is_urgent else "230, 159, 0"))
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
