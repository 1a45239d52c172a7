"""The column of page buttons at the window's left edge."""

from __future__ import annotations

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import QFrame, QToolButton, QWidget

from ppgmonitor.ui.pages import PAGES
from ppgmonitor.ui.theme import theme, theme_events
from ppgmonitor.ui.widgets import STRETCH, column


class Rail(QFrame):
    chosen = Signal(str)

    def __init__(self, *at_foot: QWidget) -> None:
        super().__init__()
        self.setProperty("role", "rail")
        self._current = ""
        self.buttons = {key: QToolButton() for key, entry in PAGES.items() if entry.icon}
        for number, (key, button) in enumerate(self.buttons.items(), start=1):
            button.setProperty("role", "rail")
            button.setObjectName(key)
            button.setText(PAGES[key].title)
            button.setToolTip(f"{PAGES[key].title} (Ctrl+{number})")
            button.setShortcut(f"Ctrl+{number}")
            button.setCheckable(True)
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
            button.setCursor(Qt.CursorShape.PointingHandCursor)
            button.clicked.connect(self._choose)
        self.setLayout(column(*self.buttons.values(), STRETCH, *at_foot, spacing=4, margin=(5, 8)))
        theme_events().changed.connect(self._redraw)

    def light(self, page_key: str) -> None:
        self._current = PAGES[page_key].under or page_key
        self._redraw()

    def _choose(self) -> None:
        self.chosen.emit(self.sender().objectName())
        self._redraw()

    def _redraw(self) -> None:
        look = theme()
        for key, button in self.buttons.items():
            button.setChecked(key == self._current)
            button.setIcon(look.icon(PAGES[key].icon, "text" if key == self._current else "muted"))
            button.setIconSize(QSize(look.px(22), look.px(22)))
