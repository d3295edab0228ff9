"""The sheet of keys."""

from html import escape

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QDialog, QTextBrowser, QWidget

from hypnodesk_app.window.commands import MENUS, MOUSE
from hypnodesk_app.window.widgets import column


class ShortcutSheet(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Keys and mouse")
        self.resize(1000, 660)
        sections = {
            menu.replace("&", ""): [(_keys_text(c.keys), c.text) for c in commands if c and c.keys]
            for menu, commands in MENUS.items()
        }
        sections["Mouse"] = list(MOUSE)
        columns = (("Score", "Go"), ("View", "Edit", "Help"), ("File", "Mouse"))
        cells = (
            "".join(_section(title, sections[title]) for title in titles) for titles in columns
        )
        self.sheet = QTextBrowser()
        self.sheet.setHtml(
            f"<table cellpadding='8'><tr><td>{'</td><td>'.join(cells)}</td></tr></table>"
        )
        self.setLayout(column(self.sheet))


def _keys_text(keys: tuple[str, ...]) -> str:
    return " or ".join(
        QKeySequence(k).toString(QKeySequence.SequenceFormat.NativeText) for k in keys
    )


def _section(title: str, rows: list[tuple[str, str]]) -> str:
    lines = (
        f"<tr><td><b>{escape(keys)}</b></td><td>{escape(text)}</td></tr>" for keys, text in rows
    )
    return f"<h3>{title}</h3><table cellpadding='2'>{''.join(lines)}</table>"
