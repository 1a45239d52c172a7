"""Rows and columns whose spacing grows with the window."""

from __future__ import annotations

from enum import Enum

from PySide6.QtWidgets import QBoxLayout, QFrame, QLayout, QScrollArea, QScroller, QWidget

from ppgmonitor.ui.theme import theme, theme_events
from ppgmonitor.ui.widgets.labels import Label


class _Filler(Enum):
    STRETCH = 1


STRETCH = _Filler.STRETCH
Item = QWidget | QLayout | _Filler | tuple[QWidget | QLayout, int]
Margins = int | tuple[int, int]  # all round, or at the sides and at top and bottom


class _Box(QBoxLayout):
    def __init__(
        self,
        direction: QBoxLayout.Direction,
        items: tuple[Item, ...],
        spacing: int,
        margin: Margins,
    ) -> None:
        super().__init__(direction)
        self._spacing = spacing
        self._margins = margin if isinstance(margin, tuple) else (margin, margin)
        self._rescale()
        theme_events().changed.connect(self._rescale)
        for item in items:
            part, stretch = item if isinstance(item, tuple) else (item, 0)
            if isinstance(part, QWidget):
                self.addWidget(part, stretch)
            elif isinstance(part, QLayout):
                self.addLayout(part, stretch)
            else:
                self.addStretch(1)

    def _rescale(self) -> None:
        across, down = map(theme().px, self._margins)
        self.setContentsMargins(across, down, across, down)
        self.setSpacing(theme().px(self._spacing))


def row(*items: Item, spacing: int = 8, margin: Margins = 0) -> QBoxLayout:
    """Lay out widgets, layouts, `STRETCH` and `(item, stretch)` from left to right."""
    return _Box(QBoxLayout.Direction.LeftToRight, items, spacing, margin)


def column(*items: Item, spacing: int = 8, margin: Margins = 0) -> QBoxLayout:
    """Lay out widgets, layouts, `STRETCH` and `(item, stretch)` from top to bottom."""
    return _Box(QBoxLayout.Direction.TopToBottom, items, spacing, margin)


def page_layout(page: QWidget, title: str, *actions: Item, subtitle: str = "") -> QBoxLayout:
    """Give a page its margins and header, and return the layout to add its body to."""
    heading = column(Label(title, "title", elide=True), spacing=2)
    if subtitle:
        heading.addWidget(Label(subtitle, "muted", elide=True))
    layout = column(row((heading, 1), *actions), spacing=12, margin=(18, 14))
    page.setLayout(layout)
    return layout


def scrolling(widget: QWidget) -> QScrollArea:
    """Let a widget scroll, by wheel or finger, where it does not fit."""
    area = QScrollArea()
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidgetResizable(True)
    area.setWidget(widget)
    widget.setAutoFillBackground(False)
    area.viewport().setAutoFillBackground(False)
    QScroller.grabGesture(area.viewport(), QScroller.ScrollerGestureType.TouchGesture)
    return area
