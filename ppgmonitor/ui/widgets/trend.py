"""The small plot beside a number that shows its last minutes."""

from __future__ import annotations

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter

from ppgmonitor.model import Array
from ppgmonitor.model.vitals import Quantity
from ppgmonitor.ui.theme import theme
from ppgmonitor.ui.widgets.painting import draw_line

SHORTEST_SPAN_S = 60.0
GAP_S = 5.0


class Trend:
    def __init__(self, quantity: Quantity, times_s: Array, values: Array) -> None:
        breaks = np.flatnonzero(np.diff(times_s) > GAP_S) + 1
        self._quantity = quantity
        self._times_s = np.insert(times_s, breaks, times_s[breaks])
        self._values = np.insert(values, breaks, np.nan)

    def paint(self, painter: QPainter, area: QRectF) -> None:
        known = self._values[np.isfinite(self._values)]
        if not len(known) or area.width() < 20:
            return
        look, times_s = theme(), self._times_s
        low, high = float(known.min()), float(known.max())
        span_s = max(SHORTEST_SPAN_S, times_s[-1] - times_s[0])
        if area.height() >= look.px(38):
            self._paint_caption(painter, area, (low, high), span_s)
            area = area.adjusted(0, 0, 0, -look.px(16))
        painter.setPen(look.colour("border"))
        painter.drawLine(area.bottomLeft(), area.bottomRight())
        height, middle = self._quantity.least_range, (low + high) / 2
        if height == self._quantity.ceiling:  # a share, which is drawn on its whole scale
            middle = height / 2
        else:
            height = 1.15 * max(high - low, height)
        x = area.right() - (times_s[-1] - times_s) * (area.width() / span_s)
        y = area.center().y() - (self._values - middle) * (area.height() / height)
        draw_line(painter, x, y, look.colour(self._quantity.colour), 1.4 * look.scale)

    def _paint_caption(
        self, painter: QPainter, area: QRectF, extremes: tuple[float, float], span_s: float
    ) -> None:
        """Put the span under the old end, and the range under the new one."""
        low, high = map(self._quantity.figure, extremes)
        span, spread = f"−{span_s / 60:.0f} min", low if low == high else f"{low}–{high}"
        painter.setFont(theme().font(10))
        painter.setPen(theme().colour("muted"))
        painter.drawText(area, Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignBottom, span)
        if painter.fontMetrics().horizontalAdvance(f"{span}  {spread}") <= area.width():
            corner = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignBottom
            painter.drawText(area, corner, spread)
