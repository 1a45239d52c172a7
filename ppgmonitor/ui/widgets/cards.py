"""Containers: a card, a line of news, and what a page shows while it has nothing to show."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QWidget

from ppgmonitor.ui.widgets.labels import Glyph, Label
from ppgmonitor.ui.widgets.layouts import STRETCH, column, row

_LEVEL_ICONS = {"info": "info", "good": "check", "warning": "warning", "error": "warning"}


class Card(QFrame):
    def __init__(self, title: str = "", margin: int = 14) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.body = column(margin=margin)
        self.setLayout(self.body)
        if title:
            self.body.addWidget(Label(title, "heading", elide=True))


class Notice(QFrame):
    """A sentence with a sign for its level: info, good, warning or error. Hidden while empty."""

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "notice")
        self._glyph = Glyph("info")
        self._label = Label(wrap=True)
        self.setLayout(row(self._glyph, (self._label, 1), spacing=10, margin=(12, 9)))
        self.hide()

    def text(self) -> str:
        return self._label.text()

    def show_text(self, text: str, level: str = "info") -> None:
        self._glyph.set_icon(_LEVEL_ICONS[level], level)
        self._label.setText(text)
        self.setVisible(bool(text))

    def clear(self) -> None:
        self.show_text("")


class EmptyState(QWidget):
    """Says why there is nothing here, and offers what would change that."""

    def __init__(self, icon: str, title: str, text: str, *buttons: QWidget) -> None:
        super().__init__()
        self.title = Label(title, "heading", wrap=True)
        self.text = Label(text, "muted", wrap=True)
        for label in (self.title, self.text):
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setLayout(
            column(
                STRETCH,
                row(STRETCH, Glyph(icon, "faint", 48), STRETCH),
                self.title,
                row(STRETCH, (self.text, 4), STRETCH),
                row(STRETCH, *buttons, STRETCH, margin=(0, 8)),
                STRETCH,
                margin=12,
            )
        )
