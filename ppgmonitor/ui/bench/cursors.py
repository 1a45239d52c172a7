"""Two lines to drag over a plot, and what lies between them."""

from __future__ import annotations

import math

import numpy as np
from PySide6.QtCore import QObject

from ppgmonitor.model import Array
from ppgmonitor.ui.widgets import Label
from ppgmonitor.ui.widgets.plot import Plot

NUDGE_SHARE = 0.004  # of the visible width
LONGEST_PERIOD_S = 15.0  # of the slowest breathing


class Cursors(QObject):
    """The x axis is seconds, or the logarithm of hertz."""

    def __init__(self, plot: Plot, *, log_hertz: bool = False) -> None:
        super().__init__(plot)
        self._plot = plot
        self._log_hertz = log_hertz
        self._series: tuple[Array, Array] = (np.zeros(0), np.zeros(0))
        self._name = ""
        self.readout = Label(role="caption", wrap=True)
        self.readout.set_tone("text")
        self.lines = [plot.line("marker", movable=True) for _ in range(2)]
        for line in self.lines:
            line.setZValue(10)
            line.addMarker("v", position=0.96, size=12)  # something for a finger to take hold of
            line.sigPositionChanged.connect(self.read)
        self.set_visible(False)

    def measure(self, name: str, x: Array, y: Array) -> None:
        """Choose the curve whose values are read."""
        self._name, self._series = name, (x.copy(), y.copy())

    def set_visible(self, on: bool) -> None:
        low, high = self._plot.viewRange()[0]
        for line, share in zip(self.lines, (0.4, 0.6), strict=True):
            line.setVisible(on)
            line.setValue(low + share * (high - low))
        self.readout.setVisible(on)
        self.read()

    def nudge(self, which: int, direction: int) -> None:
        low, high = self._plot.viewRange()[0]
        moved = self.lines[which].value() + direction * NUDGE_SHARE * (high - low)
        self.lines[which].setValue(min(max(moved, low), high))

    def read(self) -> None:
        if self.lines[0].isVisible():
            first, second = sorted(line.value() for line in self.lines)
            parts = (self._across(first, second), self._along(first, second))
            self.readout.setText("  ·  ".join(filter(None, parts)))

    def _across(self, first: float, second: float) -> str:
        if self._log_hertz:
            return f"{10**first:.3g} → {10**second:.3g} Hz"
        apart_s = second - first
        apart = f"{apart_s * 1000:.0f} ms" if apart_s < 10 else f"{apart_s:.1f} s"
        rate = f" = {60 / apart_s:.1f} /min" if 0 < apart_s <= LONGEST_PERIOD_S else ""
        return f"Δt {apart}{rate}"

    def _along(self, first: float, second: float) -> str:
        if not len(self._series[0]):
            return ""
        one, other = np.interp([first, second], *self._series, left=math.nan, right=math.nan)
        if not math.isfinite(one + other):
            return ""
        return f"{self._name} {_figure(one)} → {_figure(other)}, Δ {_figure(other - one)}"


def _figure(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"
