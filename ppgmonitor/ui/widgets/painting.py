"""Fast lines from numpy arrays."""

from __future__ import annotations

import numpy as np
import shiboken6
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from ppgmonitor.model import Array
from ppgmonitor.monitor.traces import runs

# Qt's time to stroke a wide line grows much faster than its length, so long ones go in pieces.
_PIECE = 32


def _polygon(x: Array, y: Array) -> QPolygonF:
    polygon = QPolygonF()
    polygon.resize(len(x))
    memory = shiboken6.VoidPtr(polygon.data(), len(x) * 16, True)  # type: ignore[call-arg]
    points = np.frombuffer(memory, np.float64).reshape(-1, 2)  # type: ignore[call-overload]
    points[:, 0], points[:, 1] = x, y
    return polygon


def draw_line(painter: QPainter, x: Array, y: Array, colour: QColor, width: float) -> None:
    """Join the points, leaving a gap wherever `y` is NaN."""
    painter.setPen(QPen(colour, width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))
    polygon = _polygon(x, y) if len(x) else QPolygonF()
    for first, end in runs(np.isfinite(y)):
        if end - first == 1:
            painter.drawPoint(polygon.at(first))
        for start in range(first, end - 1, _PIECE):
            painter.drawPolyline(polygon.mid(start, min(_PIECE + 1, end - start)))
