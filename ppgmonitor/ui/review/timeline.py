"""What the overview and the traces share: painting along a time axis, and seeking by mouse."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QMouseEvent, QPainter, QPen, QWheelEvent
from PySide6.QtWidgets import QWidget

from ppgmonitor.live.traces import Range, thinned
from ppgmonitor.model import Array, Span
from ppgmonitor.review.scope import rows_around
from ppgmonitor.review.time_axis import ticks
from ppgmonitor.review.trends import Trend, drawable
from ppgmonitor.ui.review.state import ReviewState
from ppgmonitor.ui.theme import theme
from ppgmonitor.ui.widgets.painting import draw_line

_TICK_SPACING_PX = 84
_DENSE_INK = 12  # pixels up and down for each one along
_Align = Qt.AlignmentFlag
# A colour, an opacity and a pattern each, so that no meaning rests on colour alone.
SHADES = {
    "Motion": ("gated", 0.18, Qt.BrushStyle.SolidPattern),
    "Gap": ("error", 0.45, Qt.BrushStyle.FDiagPattern),
    "Excluded": ("muted", 0.3, Qt.BrushStyle.DiagCrossPattern),
}

AXIS_PX = 20
_DRAG_PX = 6  # less than this is a click, also from a finger
_WHEEL_NOTCH = 120
_ZOOM_PER_NOTCH = 0.8
_PAN_PER_NOTCH = 0.1


def shade_brush(name: str) -> QBrush:
    token, opacity, pattern = SHADES[name]
    return QBrush(theme().colour(token, opacity), pattern)


class Canvas:
    """`area` shows the time of `span`."""

    def __init__(self, painter: QPainter, area: QRectF, span: Span) -> None:
        self.painter, self.area, self.span = painter, area, span
        self.px_per_s = area.width() / span.length_s

    def part(self, top: float, height: float) -> Canvas:
        return Canvas(
            self.painter, QRectF(self.area.left(), top, self.area.width(), height), self.span
        )

    def x_of(self, time_s: float) -> float:
        return self.area.left() + (time_s - self.span.start_s) * self.px_per_s

    def xs_of(self, times_s: Array) -> Array:
        # A neighbour beyond a long gap may lie further out than Qt can draw.
        x = (times_s - self.span.start_s) * self.px_per_s
        return np.asarray(self.area.left() + x.clip(-self.area.width(), 2 * self.area.width()))

    def box(self, span: Span) -> QRectF:
        """Return a span's place, never too narrow to see."""
        left = self.x_of(max(span.start_s, self.span.start_s))
        width = self.x_of(min(span.end_s, self.span.end_s)) - left
        return QRectF(left, self.area.top(), max(width, 2.0), self.area.height())

    def shade(self, spans: Iterable[Span], name: str) -> None:
        brush = shade_brush(name)
        for span in spans:
            if span.overlaps(self.span):
                box = self.box(span)
                self.painter.fillRect(box, brush if box.width() > 5 else brush.color())

    def rule(self, time_s: float, token: str, width: float = 1.0, opacity: float = 1.0) -> None:
        if self.span.holds(time_s):
            x = self.x_of(time_s)
            self.painter.setPen(QPen(theme().colour(token, opacity), width * theme().scale))
            self.painter.drawLine(QLineF(x, self.area.top(), x, self.area.bottom()))

    def pointer(self, x: float, tip_y: float, height: float, token: str) -> None:
        """Draw a triangle whose base lies `height` below its tip, or above if that is negative."""
        half = abs(height) * 0.62
        self.painter.setPen(Qt.PenStyle.NoPen)
        self.painter.setBrush(theme().colour(token))
        base_y = tip_y + height
        self.painter.drawPolygon(
            [QPointF(x - half, base_y), QPointF(x + half, base_y), QPointF(x, tip_y)]
        )

    def ticks(self) -> list[tuple[float, str]]:
        return ticks(self.span, self.area.width() / theme().px(_TICK_SPACING_PX))

    def tick_labels(self) -> None:
        self.painter.setFont(theme().font(11))
        self.painter.setPen(theme().colour("muted"))
        for time_s, label in self.ticks():
            width = self.painter.fontMetrics().horizontalAdvance(label)
            left = min(
                max(self.x_of(time_s) - width / 2, self.area.left()), self.area.right() - width
            )
            box = QRectF(left, self.area.top(), width + 2, self.area.height())
            self.painter.drawText(box, _Align.AlignVCenter, label)

    def curve(self, times_s: Array, values: Array, scale: Range, token: str, width: float) -> None:
        x, thin_values = thinned(self.xs_of(times_s), values)
        y = self._ys_of(thin_values, scale)
        # A wide pen is slow on a line that doubles back in every column, and only blots it.
        is_dense = np.nansum(np.abs(np.diff(y))) > _DENSE_INK * self.area.width()
        pen_px = 1 if is_dense else max(width * theme().scale, 1)
        draw_line(self.painter, x, y, theme().colour(token), pen_px)

    def band(self, times_s: Array, values: Array, scale: Range, token: str) -> None:
        """Fill the range of values that come as a second's lowest and highest in turn."""
        columns, firsts = np.unique(np.floor(self.xs_of(times_s[::2])), return_index=True)
        if not len(columns):
            return
        ys = self._ys_of(values, scale)
        tops, bottoms = np.fmin.reduceat(ys, 2 * firsts), np.fmax.reduceat(ys, 2 * firsts)
        width, colour = math.ceil(self.px_per_s), theme().colour(token, 0.7)
        ends = np.minimum(columns + width, np.append(columns[1:], np.inf))
        for left, end, top, bottom in np.column_stack([columns, ends, tops, bottoms]).tolist():
            self.painter.fillRect(QRectF(left, top, end - left, max(bottom - top, 1)), colour)

    def _ys_of(self, values: Array, scale: Range) -> Array:
        share = (values - scale[0]) / (scale[1] - scale[0])
        return np.asarray(self.area.bottom() - share.clip(-0.02, 1.02) * self.area.height())

    def trend(self, trend: Trend, least_height: float, token: str) -> Range | None:
        """Draw what is in view of a vital, and return its lowest and highest value."""
        rows = rows_around(trend.times_s, self.span)
        step_s = 1 / self.px_per_s
        times_s, values = drawable(trend.times_s[rows], trend.values[rows], step_s, trend.gap_s)
        if np.isnan(values).all():
            return None
        low, high = float(np.nanmin(values)), float(np.nanmax(values))
        middle, half = (low + high) / 2, 0.6 * max(high - low, least_height)
        is_thinned = len(values) > self.area.width()  # then a wide pen only costs time
        self.curve(times_s, values, (middle - half, middle + half), token, 0 if is_thinned else 1.4)
        return low, high

    def caption(
        self, text: str, token: str, x: float | None = None, ground: str = "surface"
    ) -> QRectF:
        """Write on a patch of ground at the top, from `x` on but within the area."""
        look, painter = theme(), self.painter
        painter.setFont(look.font(11))
        text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, look.px(300))
        width = painter.fontMetrics().horizontalAdvance(text) + look.px(8)
        left = self.area.left() if x is None else min(x, self.area.right() - width)
        box = QRectF(left, self.area.top(), width, look.px(16))
        painter.fillRect(box, look.colour(ground, 0.88))
        painter.setPen(look.colour(token))
        painter.drawText(box, _Align.AlignCenter, text)
        return box

    def message(self, text: str) -> None:
        self.painter.setFont(theme().font(13))
        self.painter.setPen(theme().colour("muted"))
        self.painter.drawText(self.area, _Align.AlignCenter | Qt.TextFlag.TextWordWrap, text)


class Timeline(QWidget):
    def __init__(self, state: ReviewState) -> None:
        super().__init__()
        self.state = state
        self._pressed: QPointF | None = None
        self._pressed_s = 0.0
        self._dragging = False
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        state.moved.connect(self.update)
        state.edited.connect(self.update)

    def span(self) -> Span:
        raise NotImplementedError

    def drag_axis(self, grabbed_s: float, now_s: float) -> None:
        """The pointer went down on the axis at one time, and is now over another."""
        raise NotImplementedError

    def plot_area(self) -> QRectF:
        return QRectF(self.rect()).adjusted(0, 0, 0, -theme().px(AXIS_PX))

    def time_at(self, x: float) -> float:
        area, span = self.plot_area(), self.span()
        return span.start_s + (x - area.left()) / area.width() * span.length_s

    def canvas(self, painter: QPainter) -> Canvas:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        return Canvas(painter, self.plot_area(), self.span())

    def paint_ground(self, canvas: Canvas) -> None:
        for time_s, _ in canvas.ticks():
            canvas.rule(time_s, "grid")
        canvas.part(canvas.area.bottom(), theme().px(AXIS_PX)).tick_labels()
        canvas.shade(self.state.gated, "Motion")
        canvas.shade(self.state.gaps, "Gap")
        canvas.shade(self.state.review.annotations.excluded_spans, "Excluded")

    def paint_position(self, canvas: Canvas) -> None:
        playback = self.state.playback
        if (selection := playback.selection) and selection.overlaps(canvas.span):
            canvas.painter.fillRect(canvas.box(selection), theme().colour("accent", 0.2))
            canvas.rule(selection.start_s, "accent", 1.5)
            canvas.rule(selection.end_s, "accent", 1.5)
        canvas.rule(playback.position_s, "text", 1.5)
        x = canvas.x_of(playback.position_s)
        canvas.pointer(x, canvas.area.bottom() - theme().px(3), theme().px(7), "text")

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() is Qt.MouseButton.LeftButton:
            self._pressed, self._dragging = event.position(), False
            self._pressed_s = self.time_at(event.position().x())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pressed is None:
            return
        self._dragging |= abs(event.position().x() - self._pressed.x()) > theme().px(_DRAG_PX)
        if self._dragging:
            with self.state.moving():
                self.drag_to(self.time_at(event.position().x()))

    def drag_to(self, now_s: float) -> None:
        if self._pressed and self._pressed.y() > self.plot_area().bottom():
            self.drag_axis(self._pressed_s, now_s)
        else:
            self.state.playback.playing = False
            self.state.playback.select(self._pressed_s, now_s)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._pressed is not None and not self._dragging:
            with self.state.moving() as playback:
                playback.seek(self._pressed_s)
        self._pressed = None

    def wheelEvent(self, event: QWheelEvent) -> None:
        across, along = (turn / _WHEEL_NOTCH for turn in event.angleDelta().toTuple())
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            across, along = across + along, 0.0
        with self.state.moving() as playback:
            if abs(across) > abs(along):
                playback.pan(-across * _PAN_PER_NOTCH * playback.view.length_s)
            else:
                pointed_s = self.time_at(event.position().x())
                about_s = pointed_s if playback.view.holds(pointed_s) else None
                playback.zoom(_ZOOM_PER_NOTCH**along, about_s)
