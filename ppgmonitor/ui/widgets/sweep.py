"""A trace that sweeps over fixed axes, as on a bedside monitor."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from ppgmonitor.live.feeds import Feed, Strip
from ppgmonitor.live.traces import Range, fitted_range, runs, thinned
from ppgmonitor.model import Marker
from ppgmonitor.ui.theme import theme
from ppgmonitor.ui.widgets.painting import draw_amplitude_axis, draw_line

ERASED_SHARE = 0.025  # of the width, ahead of the newest sample
REFIT_S = 0.25
MOST_MARKERS = 8
_AXIS_PX = 90
_BEAT_PX = 4  # half the width of a beat's mark
# A new scale redraws a whole trace. Each is fitted at a moment of its own, so no frame gets all.
_phases = itertools.count(step=0.382)


@dataclass
class _Layer:
    feed: Feed
    range: Range | None = None
    identity: Hashable = None
    step_s: float = 0.1  # between samples


class SweepTrace(QWidget):
    """Each frame repaints only the sliver that changed, so its cost does not grow with the span."""

    def __init__(
        self, colour: str = "pulse", title: str = "", span_s: float = 8.0, *, width: float = 2.0
    ) -> None:
        super().__init__()
        self.colour = colour
        self.span_s = span_s
        self.ground = "surface"
        self.gain = 1.0  # on top of the scale that fits
        self.has_axes = False
        self.painted_to_s = 0.0
        self._title = title
        self._width = width
        self._layers: list[_Layer] = []
        self._markers: Sequence[Marker] = ()
        self._newest_marker: Marker | None = None
        self._end_s = self._last_beat_s = 0.0
        self._fitted_turn: int | None = None
        self._phase = next(_phases) % 1
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setAccessibleName(title)

    def sizeHint(self) -> QSize:
        return QSize(200, 10)

    def set_title(self, title: str) -> None:
        if title != self._title:
            self._title = title
            self.setAccessibleName(title)
            self.update()

    def follow(self, feed: Feed | None, behind: Feed | None = None) -> None:
        """Start afresh on `feed`, with `behind` drawn faintly under it, on a scale of its own."""
        self._layers = [_Layer(each) for each in (feed, behind) if each]
        self._markers, self._newest_marker = (), None
        self._end_s = self._last_beat_s = 0.0
        self._fitted_turn = None
        self.update()

    def show_markers(self, markers: Sequence[Marker]) -> None:
        """Take the latest of these, which are in order of time, if there is a new one."""
        if markers and markers[-1] is not self._newest_marker:
            self._newest_marker = markers[-1]
            self._markers = list(markers)[-MOST_MARKERS:]
            self.update()

    def advance(self, end_s: float) -> None:
        """Sweep on to `end_s`."""
        if end_s == self._end_s or not self._layers:
            return
        from_s, self._end_s = self._end_s, end_s
        jumped = not 0 < end_s - from_s < self.span_s / 2
        turn = math.floor(end_s / REFIT_S + self._phase)
        if jumped or turn != self._fitted_turn:
            self._fitted_turn = turn
            changed, from_s = self._refit(from_s)
            if changed or jumped:
                self.update()
                return
        self._repaint_between(
            from_s - min(self._layers[0].step_s, 0.1), end_s + self.span_s * ERASED_SHARE
        )

    def _refit(self, from_s: float) -> tuple[bool, float]:
        """Return whether all must be redrawn, and else from when: a beat is known a little late."""
        oldest_s = self._end_s - self.span_s
        changed = any(marker.time_s < oldest_s for marker in self._markers)
        self._markers = [marker for marker in self._markers if marker.time_s >= oldest_s]
        for layer in self._layers:
            strip = layer.feed(self._end_s - self.span_s, self._end_s)
            fitted = fitted_range(
                layer.range, strip.times_s, strip.values, self.span_s, strip.may_magnify
            )
            changed |= (fitted, strip.identity) != (layer.range, layer.identity)
            layer.range, layer.identity = fitted, strip.identity
            if len(strip.times_s) > 1:
                layer.step_s = float(strip.times_s[-1] - strip.times_s[-2])
            new_beats_s = strip.beats_s[strip.beats_s > self._last_beat_s]
            if len(new_beats_s):
                from_s, self._last_beat_s = min(from_s, new_beats_s[0]), new_beats_s[-1]
        return changed, from_s

    def _overlap_px(self) -> int:
        """Return how far the line's width, or a beat's mark, reaches past its sample."""
        return theme().px(_BEAT_PX if self._last_beat_s else self._width / 2) + 1

    def _repaint_between(self, start_s: float, end_s: float) -> None:
        px_per_s, overlap = self.width() / self.span_s, self._overlap_px()
        left = int(start_s % self.span_s * px_per_s) - overlap
        # It ends short of what is left of the last sweep, which then need not be drawn again.
        area = QRect(left, 0, int((end_s - start_s) * px_per_s) + overlap - 1, self.height())
        self.update(area)
        if area.right() > self.width():
            self.update(area.translated(-self.width(), 0))

    def _passes(self) -> Iterator[tuple[float, float, float]]:
        """Yield this sweep and what is left of the last: the time at x = 0, the start, the end."""
        zero_s = math.floor(self._end_s / self.span_s) * self.span_s
        oldest_s = self._end_s - self.span_s * (1 - ERASED_SHARE)
        if oldest_s < zero_s:
            yield zero_s - self.span_s, oldest_s, zero_s
        yield zero_s, max(zero_s, oldest_s), self._end_s

    def paintEvent(self, event: QPaintEvent) -> None:
        region = event.region()
        with QPainter(self) as painter:
            if region.rectCount() == 2:  # a sliver at each edge: the box around them is everything
                for area in (region[0], region[1]):  # type: ignore[index]
                    painter.setClipRect(area)
                    self._paint_area(painter, area)
            else:
                self._paint_area(painter, event.rect())
        self.painted_to_s = self._end_s

    def _paint_area(self, painter: QPainter, area: QRect) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.fillRect(area, theme().colour(self.ground))
        self._paint_grid(painter, area)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for zero_s, start_s, end_s in self._passes():
            self._paint_pass(painter, area, zero_s, start_s, end_s)
        if self.has_axes:
            self._paint_axes(painter, area)
        self._paint_title(painter, area)

    def _magnified(self, fitted: Range) -> Range:
        middle, half = (fitted[0] + fitted[1]) / 2, (fitted[1] - fitted[0]) / 2 / self.gain
        return middle - half, middle + half

    def _top_px(self) -> int:
        return min(theme().px(16), self.height() // 6) if self._title else 0

    def _paint_axes(self, painter: QPainter, area: QRect) -> None:
        fitted = self._layers[0].range if self._layers else None
        if fitted and area.right() > self.width() - theme().px(_AXIS_PX):
            plot = QRectF(self.rect()).adjusted(0, self._top_px(), 0, 0)
            draw_amplitude_axis(painter, plot, self._magnified(fitted))

    @property
    def division_s(self) -> int:
        """The time between two lines of the grid."""
        return 1 if self.span_s <= 16 else 4

    def _paint_grid(self, painter: QPainter, area: QRect) -> None:
        step_px = self.width() / self.span_s * self.division_s
        first, end = math.ceil(area.left() / step_px), math.ceil((area.right() + 1) / step_px)
        for line in range(max(1, first), end):
            painter.fillRect(int(line * step_px), 0, 1, self.height(), theme().colour("grid"))

    def _paint_pass(
        self, painter: QPainter, area: QRect, zero_s: float, start_s: float, end_s: float
    ) -> None:
        px_per_s = self.width() / self.span_s
        left_s, right_s = zero_s + area.left() / px_per_s, zero_s + area.right() / px_per_s
        margin_s = self._overlap_px() / px_per_s
        if start_s < right_s and left_s - margin_s < end_s:
            for layer in reversed(self._layers):
                reach_s = margin_s + min(layer.step_s, 0.1)
                strip = layer.feed(max(start_s, left_s - reach_s), min(end_s, right_s + reach_s))
                self._paint_layer(painter, layer, strip, zero_s)
        for marker in self._markers:
            if start_s <= marker.time_s <= end_s and marker.time_s < zero_s + self.span_s:
                self._paint_marker(painter, (marker.time_s - zero_s) * px_per_s, marker.text)

    def _paint_layer(self, painter: QPainter, layer: _Layer, strip: Strip, zero_s: float) -> None:
        look, in_front = theme(), layer is self._layers[0]
        px_per_s = self.width() / self.span_s
        x = (strip.times_s - zero_s) * px_per_s
        if in_front and strip.gated is not None:
            for first, end in runs(strip.gated):
                shaded = QRectF(x[first], 0, x[end - 1] - x[first], self.height())
                painter.fillRect(shaded, look.colour("gated", 0.11))
                shaded.setHeight(look.px(2))
                painter.fillRect(shaded, look.colour("gated", 0.7))
        if layer.range is None or not len(x):
            return
        (low, high), top = self._magnified(layer.range), self._top_px()
        x, values = thinned(x, strip.values)
        y = self.height() - (values - low) * ((self.height() - top) / (high - low))
        colour = look.colour(self.colour if in_front else "raw")
        width = self._width * look.scale if in_front else 1.0
        draw_line(painter, x, np.minimum(np.maximum(y, -4), self.height() + 4), colour, width)
        for beat_s in strip.beats_s:
            self._paint_beat(painter, (beat_s - zero_s) * px_per_s)

    def _paint_beat(self, painter: QPainter, x: float) -> None:
        size, bottom = theme().px(_BEAT_PX), self.height() - 1
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(theme().colour(self.colour))
        corners = ((x - size, bottom), (x + size, bottom), (x, bottom - 1.6 * size))
        painter.drawPolygon([QPointF(*corner) for corner in corners])

    def _paint_marker(self, painter: QPainter, x: float, text: str) -> None:
        look = theme()
        painter.setPen(look.colour("marker", 0.6))
        painter.drawLine(QLineF(x, 0, x, self.height()))
        painter.setFont(look.font(11))
        text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, look.px(220))
        width = painter.fontMetrics().horizontalAdvance(text) + look.px(10)
        box = QRectF(min(x, self.width() - width), 0, width, look.px(18))
        box.moveTop(min(look.px(18), self.height() - box.height()))
        painter.fillRect(box, look.colour("raised", 0.92))
        painter.setPen(look.colour("marker"))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)

    def _paint_title(self, painter: QPainter, area: QRect) -> None:
        look = theme()
        if not self._title or area.left() > look.px(8) * len(self._title):
            return
        painter.setFont(look.font(11))
        painter.setPen(look.colour(self.colour))
        box = painter.boundingRect(self.rect(), Qt.TextFlag.TextSingleLine, self._title)
        painter.fillRect(box.adjusted(0, 0, look.px(4), 0), look.colour(self.ground, 0.85))
        painter.drawText(box, Qt.TextFlag.TextSingleLine, self._title)
