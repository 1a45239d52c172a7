"""What every panel of the bench can do, and the kind that is one plot with cursors and figures."""

from __future__ import annotations

import math
from typing import ClassVar

import numpy as np
from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QFrame, QWidget

from ppgmonitor.bench.numbers import Series
from ppgmonitor.bench.signal import BenchSignal
from ppgmonitor.live.traces import Range, thinned
from ppgmonitor.model import Array
from ppgmonitor.ui.widgets import Label, column
from ppgmonitor.ui.widgets.plot import Plot

_ARROWS = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}

NUDGE_SHARE = 0.004  # of the visible width
LONGEST_PERIOD_S = 15.0  # of the slowest breathing


def _seconds(values: list[float], *_: float) -> list[str]:
    """The unit goes with each figure, which saves the line of an axis label."""
    return [f"{round(value, 6):g} s".replace("-", "−") for value in values]


class Panel(QFrame):
    outdated = Signal()  # all panels should be refreshed now
    title: ClassVar[str]
    period_s: ClassVar[float] = 0.5  # between refreshes

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "dock-body")
        self.caption = Label(role="caption", elide=True)  # the dock shows it beside the title
        self.tools: list[QWidget] = []

    @property
    def picture(self) -> QWidget | None:
        """What "save as a picture" saves."""
        return None

    def refresh(self, signal: BenchSignal) -> None:
        """Called while the panel is in view."""

    def set_cursors(self, on: bool) -> None:
        """Show or hide the cursors, if this panel is a plot."""


class PlotPanel(Panel):
    """Its axes stay put while it can, for moving them costs more than drawing the curves."""

    def __init__(self, y_label: str = "", *, log_hertz: bool = False) -> None:
        super().__init__()
        self.plot = Plot("", y_label)
        self.plot.disableAutoRange()
        self.plot.setMinimumHeight(60)
        self.cursors = Cursors(self.plot, log_hertz=log_hertz)
        self.x_name = "frequency_hz" if log_hertz else "time_s"
        self._y_range: Range | None = None
        self._x_range: Range | None = None
        self._zoomable = False
        if log_hertz:
            ticks = [(power, f"{10.0**power:g} Hz") for power in range(-1, 4)]
            between = [(power + math.log10(3), f"{3 * 10.0**power:g}") for power in range(-1, 3)]
            self.plot.getAxis("bottom").setTicks([ticks, between])
        else:
            self.plot.getAxis("bottom").tickStrings = _seconds
        self._box = column((self.plot, 1), self.cursors.readout, spacing=0, margin=(6, 4))
        self.setLayout(self._box)

    @property
    def picture(self) -> QWidget:
        return self.plot

    def numbers(self, signal: BenchSignal) -> Series:
        """Return what is drawn, with every sample."""
        zoomable, self._zoomable = self._zoomable, True
        self.draw(signal)
        self._zoomable = zoomable
        drawn = {name: item.getData() for name, item in self.plot.named.items()}
        in_hertz = self.x_name == "frequency_hz"
        return {
            name: (10**x if in_hertz else x, y) for name, (x, y) in drawn.items() if x is not None
        }

    def refresh(self, signal: BenchSignal) -> None:
        if signal.frozen != self._zoomable:
            self._zoomable = signal.frozen
            self.plot.setMouseEnabled(signal.frozen, False)
            self._x_range = None
        self.draw(signal)
        self.cursors.read()

    def draw(self, signal: BenchSignal) -> None:
        raise NotImplementedError

    def set_cursors(self, on: bool) -> None:
        self.cursors.set_visible(on)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus if on else Qt.FocusPolicy.NoFocus)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        direction = _ARROWS.get(Qt.Key(event.key()))
        if direction is None:
            super().keyPressEvent(event)
        else:
            shifted = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
            self.cursors.nudge(int(shifted), direction)

    def span_x(self, low: float, high: float, earliest: float | None = None) -> None:
        """Show this range. Frozen, the plot can be zoomed within it, and dragged to `earliest`."""
        if (low, high) != self._x_range:
            self._x_range = (low, high)
            self.plot.setLimits(xMin=low if earliest is None else earliest, xMax=high)
            self.plot.setXRange(low, high, padding=0)

    def fit_y(self, *series: Array, least: float = 0.0) -> None:
        """Make room for these values, in a range that is at least `least` high."""
        values = np.concatenate(series)
        values = values[np.isfinite(values)]
        if not len(values):
            return
        low, high = float(values.min()), float(values.max())
        height = max(high - low, least) or max(abs(high) * 0.01, 1e-9)
        old = self._y_range
        if not (old and old[0] <= low and high <= old[1] and height > 0.45 * (old[1] - old[0])):
            middle = (low + high) / 2
            self._y_range = (middle - 0.65 * height, middle + 0.65 * height)
            self.plot.setYRange(*self._y_range, padding=0)

    def thin(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Return no more points than there are pixels, unless the user may zoom in."""
        if self._zoomable or self._x_range is None:
            return x.copy(), y.copy()
        px_per_unit = max(self.plot.width(), 1) / (self._x_range[1] - self._x_range[0])
        x_px, y = thinned(x * px_per_unit, y)
        return x_px / px_per_unit, y.copy()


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
