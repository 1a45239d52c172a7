"""Strokes that several widgets share: fast lines from numpy arrays, and an alarm's plate."""

from __future__ import annotations

import math

import numpy as np
import shiboken6
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from ppgmonitor.live.alarms import Priority
from ppgmonitor.live.traces import runs
from ppgmonitor.model import Array
from ppgmonitor.ui.theme import theme

# Qt's time to stroke a wide line grows much faster than its length, so long ones go in pieces.
_PIECE = 32
_LEAST_LINES_APART = 1.5  # a label at the edge is moved inward by half a line


def _polygon(x: Array, y: Array) -> QPolygonF:
    polygon = QPolygonF()
    polygon.resize(len(x))
    memory = shiboken6.VoidPtr(polygon.data(), len(x) * 16, True)  # type: ignore[call-arg, arg-type]
    points = np.frombuffer(memory, np.float64).reshape(-1, 2)  # type: ignore[call-overload]
    points[:, 0], points[:, 1] = x, y
    return polygon


def draw_line(painter: QPainter, x: Array, y: Array, colour: QColor, width: float) -> None:
    """Join the points, leaving a gap wherever `y` is NaN."""
    painter.setPen(QPen(colour, width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))
    polygon = _polygon(x, y) if len(x) else QPolygonF()
    stretches = runs(np.isfinite(y))
    if stretches == [(0, len(x))] and 1 < len(x) <= 2 * _PIECE:  # as in most frames of a sweep
        painter.drawPolyline(polygon)
        return
    for first, end in stretches:
        if end - first == 1:
            painter.drawPoint(polygon.at(first))
        for start in range(first, end - 1, _PIECE):
            painter.drawPolyline(polygon.mid(start, min(_PIECE + 1, end - start)))


def paint_alarm_plate(painter: QPainter, area: QRectF, priority: Priority, *, lit: bool) -> QColor:
    """Paint a plate in the priority's colour, and return the colour for text on it."""
    look, token = theme(), f"alarm_{priority.word}"
    painter.setPen(QPen(look.colour(token), 2))
    painter.setBrush(look.colour(token, 1.0 if lit else 0.25))
    painter.drawRoundedRect(area, look.px(7), look.px(7))
    if not lit:
        return look.colour("text")
    return QColor("white" if priority is Priority.HIGH else "black")


def draw_amplitude_axis(
    painter: QPainter, area: QRectF, scale: tuple[float, float], sign: int = 1
) -> None:
    """Label the right edge of a trace, drawn times `sign`, whose `area` spans `scale`."""
    look, (low, high) = theme(), scale
    height = look.px(12)
    painter.setFont(look.font(10))
    painter.setPen(look.colour("muted"))
    for value in axis_values(scale, area.height() / height):
        y = area.bottom() - (value - low) / (high - low) * area.height()
        text = f"{sign * value + 0.0:.8g}".replace("-", "−")
        width = painter.fontMetrics().horizontalAdvance(text) + look.px(6)
        top = min(max(y - height / 2, area.top()), area.bottom() - height)
        box = QRectF(area.right() - width - look.px(4), top, width, height)
        painter.fillRect(box, look.colour("surface", 0.85))
        painter.fillRect(QRectF(box.right(), y, look.px(4), 1), look.colour("muted"))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)


def axis_values(scale: tuple[float, float], lines: float) -> list[float]:
    """Return round values for an axis as high as `lines` labels. It takes two to tell a scale."""
    low, high = scale
    if not 0 < high - low < math.inf or lines < 2:
        return []
    most = max(min(int(lines / 2), 6), 4)
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    for step in (power * each for each in (1, 2, 2.5, 5, 10, 20)):
        values = [step * n for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
        if len(values) <= most:
            break
    is_crowded = step / (high - low) * lines < _LEAST_LINES_APART
    return [values[0], values[-1]] if is_crowded else values
