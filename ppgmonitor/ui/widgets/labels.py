"""Text that is never taken for markup, and icons that follow the theme."""

from __future__ import annotations

import html

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QLabel, QSizePolicy, QWidget

from ppgmonitor.ui.theme import theme, theme_events


def plain_tip(text: str) -> str:
    """Return a tool tip that shows `text` as it is, wrapped."""
    lines = "<br>".join(html.escape(line) for line in text.splitlines())
    return f"<qt>{lines}</qt>" if lines else ""


def restyle(widget: QWidget, name: str, value: object) -> None:
    """Set a property that the style sheet selects by."""
    if widget.property(name) != value:
        widget.setProperty(name, value)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


class Label(QLabel):
    """Plain text. Roles: body, display, title, heading, figure, muted, caption, badge."""

    def __init__(
        self, text: str = "", role: str = "body", *, wrap: bool = False, elide: bool = False
    ) -> None:
        super().__init__()
        self._elide = elide
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("role", role)
        self.setWordWrap(wrap)
        self.setText(text)

    def set_tone(self, token: str | None) -> None:
        """Take a colour of the theme, or with None the role's own."""
        restyle(self, "tone", token or "")

    def minimumSizeHint(self) -> QSize:
        hint = super().minimumSizeHint()
        return QSize(min(hint.width(), theme().px(40)), hint.height()) if self._elide else hint

    def paintEvent(self, event: QPaintEvent) -> None:
        area = self.contentsRect()
        if not self._elide or self.sizeHint().width() <= self.width():
            super().paintEvent(event)
            return
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, area.width())
        with QPainter(self) as painter:
            painter.drawText(area, self.alignment() | Qt.TextFlag.TextSingleLine, text)


class Glyph(QWidget):
    """An icon on its own."""

    def __init__(self, icon: str, token: str = "muted", size_px: int = 20) -> None:
        super().__init__()
        self._icon, self._token, self._size_px = icon, token, size_px
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        theme_events().changed.connect(self.updateGeometry)

    def set_icon(self, icon: str, token: str) -> None:
        self._icon, self._token = icon, token
        self.update()

    def sizeHint(self) -> QSize:
        return QSize(theme().px(self._size_px), theme().px(self._size_px))

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            theme().icon(self._icon, self._token).paint(painter, self.rect())
