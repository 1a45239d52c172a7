"""A pyqtgraph plot whose items take their colours from the theme."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt

from ppgmonitor.ui.theme import theme, theme_events
from ppgmonitor.ui.widgets.pictures import save_picture

_MOST_POINTS_IN_ONE_PIECE = 500
_TICKS = {"maxTickLevel": 1, "maxTextLevel": 1, "tickLength": 4}


class Plot(pg.PlotWidget):  # type: ignore[misc]
    """Make each item once and give it new data with `setData`: rebuilding items leaks."""

    def __init__(self, x_label: str = "", y_label: str = "", interactive: bool = False) -> None:
        super().__init__(enableMenu=False)
        self._labels = {"bottom": (x_label, "muted"), "left": (y_label, "muted")}
        self._painters: list[Callable[[], None]] = []
        self._legend: Any = None
        self.named: dict[str, Any] = {}
        self.setMouseEnabled(interactive, interactive)
        self.hideButtons()
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setStyleSheet("border: none")
        self.getPlotItem().setContentsMargins(2, 8, 10, 2)
        for side in self._labels:
            self.getAxis(side).enableAutoSIPrefix(False)
            self.getAxis(side).setStyle(**_TICKS)
        self._restyle()
        theme_events().changed.connect(self._restyle)

    def curve(self, token: str, width: float = 1.5, name: str | None = None) -> Any:
        """A line, with gaps at NaN. Keep `width` at 1 for thousands of points: it is far faster."""
        item = pg.PlotDataItem(connect="finite", antialias=True)
        if width > 1:
            item.sigPlotChanged.connect(_choose_stroke)
        return self._add(item, lambda: item.setPen(_pen(token, width)), name)

    def dots(self, token: str, size: float = 6, name: str | None = None) -> Any:
        item = pg.PlotDataItem(pen=None, symbol="o", symbolPen=None)

        def paint() -> None:
            item.setSymbolBrush(theme().colour(token))
            item.setSymbolSize(theme().px(size))

        return self._add(item, paint, name)

    def line(self, token: str, angle: float = 90, movable: bool = False) -> Any:
        item = pg.InfiniteLine(angle=angle, movable=movable)

        def paint() -> None:
            item.setPen(_pen(token, 1.5 if movable else 1))
            item.setHoverPen(_pen("focus", 3))

        return self._add(item, paint, ignoreBounds=True)

    def flag(self, token: str) -> Any:
        """An upright line with a text at its foot. `place_flag` sets both."""
        item = pg.InfiniteLine(label="", labelOpts={"position": 0.04})

        def paint() -> None:
            item.setPen(pg.mkPen(theme().colour(token, 0.6)))
            item.label.setColor(theme().colour(token))
            item.label.fill = pg.mkBrush(theme().colour("raised", 0.92))
            item.label.setFont(theme().font(11))

        return self._add(item, paint, ignoreBounds=True)

    def band(self, token: str, movable: bool = False, orientation: str = "vertical") -> Any:
        item = pg.LinearRegionItem(movable=movable, orientation=orientation)

        def paint() -> None:
            item.setBrush(theme().colour(token, 0.16))
            item.setHoverBrush(theme().colour(token, 0.24))
            for edge in item.lines:
                edge.setPen(_pen(token, 2) if movable else pg.mkPen(None))
                edge.setHoverPen(_pen("focus", 3))
            item.update()

        return self._add(item, paint, ignoreBounds=True)

    def set_label(self, side: str, text: str, token: str = "muted") -> None:
        self._labels[side] = (text, token)
        self._restyle()

    def add_right_axis(self, token: str, label: str) -> Any:
        """Return a curve with a scale of its own, at the right."""
        main, box = self.getViewBox(), pg.ViewBox(enableMouse=False, enableMenu=False)
        box.setZValue(-200)  # under the main one, which keeps the mouse
        self.scene().addItem(box)
        self.showAxis("right")
        self.getAxis("right").linkToView(box)
        self.getAxis("right").enableAutoSIPrefix(False)
        self.getAxis("right").setStyle(**_TICKS)
        box.setXLink(main)
        main.sigResized.connect(lambda: box.setGeometry(main.sceneBoundingRect()))
        item = self.curve(token)
        self.removeItem(item)
        box.addItem(item)
        self.set_label("right", label, token)
        return item

    def save(self, path: Path) -> None:
        """Write the plot as it is on screen, as PNG or SVG by the name's suffix."""
        save_picture(self, path)

    def _add(
        self, item: Any, paint: Callable[[], None], name: str | None = None, **options: bool
    ) -> Any:
        self._painters.append(paint)
        paint()
        self.addItem(item, **options)
        if name:
            self.named[name] = item
            if self._legend is None:
                self._legend = pg.LegendItem(verSpacing=-6, colCount=6)
                self._legend.setParentItem(self.getPlotItem())
                self._legend.layout.setContentsMargins(0, 0, 0, 0)
                self._legend.anchor((1, 0), (1, 0), (-10, 0))
            self._legend.addItem(item, _markup(name))
            self._restyle_legend()
        return item

    def _restyle(self) -> None:
        look = theme()
        self.setBackground(look.colour("surface"))
        for side, (label, token) in self._labels.items():
            axis = self.getAxis(side)
            axis.setPen(look.colour("border"))
            axis.setTextPen(look.colour("muted"))
            axis.setTickFont(look.font(11))
            if label:
                axis.label.setFont(look.font(11))
                axis.setLabel(_markup(label), color=look.tokens[token])
        self._restyle_legend()
        for paint in self._painters:
            paint()

    def _restyle_legend(self) -> None:
        if self._legend is not None:
            self.getPlotItem().setContentsMargins(2, theme().px(22), 10, 2)  # its own line
            for _, label in self._legend.items:
                size = f"{theme().px(11)}px"
                label.setText(label.text, color=theme().colour("muted"), size=size)


def place_flag(flag: Any, x: float, text: str) -> None:
    flag.setValue(x)
    flag.label.setFormat(text.replace("{", "{{").replace("}", "}}"))


def _choose_stroke(item: Any) -> None:
    """A wide line is smoothest in one piece, but with many points far faster in segments."""
    long = item.yData is not None and len(item.yData) > _MOST_POINTS_IN_ONE_PIECE
    item.curve.setSegmentedLineMode("on" if long else "off")


def _pen(token: str, width: float) -> Any:
    return pg.mkPen(theme().colour(token), width=width * theme().scale if width > 1 else width)


def _markup(text: str) -> str:
    """pyqtgraph takes every label for HTML."""
    return text.replace("&", "&amp;").replace("<", "&lt;")
