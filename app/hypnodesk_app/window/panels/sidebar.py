"""The guide, above the tabbed panels."""

from datetime import datetime

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTabWidget, QWidget

from hypnodesk_app.window.panels.comparison_panel import ComparisonPanel
from hypnodesk_app.window.panels.events_panel import EventsPanel
from hypnodesk_app.window.panels.flags_panel import FlagsPanel
from hypnodesk_app.window.panels.guide_panel import GuidePanel
from hypnodesk_app.window.panels.history_panel import HistoryPanel
from hypnodesk_app.window.panels.why_panel import WhyPanel
from hypnodesk_app.window.widgets import column


class Sidebar(QWidget):
    def __init__(self, clock: datetime | None, *, is_demo: bool) -> None:
        super().__init__()
        self.guide = GuidePanel(is_demo=is_demo)
        self.flags = FlagsPanel()
        self.why = WhyPanel()
        self.events = EventsPanel(clock)
        self.comparison = ComparisonPanel()
        self.history = HistoryPanel()
        self.tabs = QTabWidget()
        self.tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.tabs.tabBar().setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.tabs.setDocumentMode(True)
        for panel, title in (
            (self.flags, "Flags"),
            (self.why, "Why"),
            (self.events, "Events"),
            (self.comparison, "Compare"),
            (self.history, "History"),
        ):
            self.tabs.addTab(panel, title)
        layout = column(self.guide, self.tabs)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self.setMinimumWidth(self.tabs.tabBar().sizeHint().width() + 4)
