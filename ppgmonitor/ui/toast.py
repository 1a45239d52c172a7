"""A message that floats over the page for a while."""

from __future__ import annotations

from PySide6.QtCore import QTimer
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QWidget

from ppgmonitor.ui.theme import theme
from ppgmonitor.ui.widgets import Notice

_SHOWN_MS = {"info": 4_000, "good": 4_000, "warning": 8_000, "error": 12_000}


class Toast(Notice):
    def __init__(self, parent: QWidget) -> None:
        super().__init__()
        self.setParent(parent)
        self.setProperty("role", "toast")
        self._over = parent
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self.hide)

    def pop_up(self, text: str, level: str) -> None:
        self.show_text(text, level)
        self.place()
        self.raise_()
        self._timer.start(_SHOWN_MS[level])

    def place(self) -> None:
        look, room = theme(), self._over.size()
        wanted = self.fontMetrics().horizontalAdvance(self.text()) + look.px(72)
        width = min(wanted, look.px(680), room.width() - look.px(32))
        height = self.heightForWidth(width)
        top = room.height() - height - look.px(64)
        self.setGeometry((room.width() - width) // 2, top, width, height)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.hide()
