"""One vital as a number that reads from across the room, with its trend."""

from __future__ import annotations

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import QFont, QFontMetricsF, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from ppgmonitor.live.alarms import Priority
from ppgmonitor.live.notes import ALARMS_OFF
from ppgmonitor.live.vitals import Shown
from ppgmonitor.model import Array
from ppgmonitor.model.vitals import Quantity
from ppgmonitor.ui.theme import theme
from ppgmonitor.ui.widgets.labels import plain_tip
from ppgmonitor.ui.widgets.painting import draw_line, paint_alarm_plate

DASHES = "– –"
_Align = Qt.AlignmentFlag

SHORTEST_SPAN_S = 60.0
GAP_S = 5.0


class BigNumber(QWidget):
    """Fills the room it is given. `text`, `note`, `limits` and `alarm` are what it says."""

    def __init__(self, quantity: Quantity) -> None:
        super().__init__()
        self.quantity = quantity
        self._unit = ", ".join(filter(None, (quantity.statistic, quantity.unit)))
        self.text, self.note, self.dimmed = DASHES, "", False
        self.limits, self._is_caution = "", False
        self.alarm: Priority | None = None
        self._trend: Trend | None = None
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def sizeHint(self) -> QSize:
        return QSize(theme().px(180), theme().px(90))

    def minimumSizeHint(self) -> QSize:
        return QSize(theme().px(90), theme().px(58))

    def show_value(self, shown: Shown, note: str = "") -> None:
        """The reason for withholding takes the place of `note`."""
        text = DASHES if shown.value is None else self.quantity.figure(shown.value)
        if not shown.is_sent:
            note = "Not sent by this device"
        elif shown.confirmed is None:
            note = shown.reason.text or note
        elif shown.by_device:
            note = "The device's own reading"
        note = " · ".join(filter(None, (shown.caution, note)))
        if (text, note, shown.dimmed) != (self.text, self.note, self.dimmed):
            self.text, self.note, self.dimmed = text, note, shown.dimmed
            self._is_caution = bool(shown.caution)
            self.setAccessibleName(f"{self.quantity.title} {text} {self._unit} {note}")
            self.setToolTip(plain_tip(note))  # it may not fit
            self.update()

    def show_alarm(self, limits: str, alarm: Priority | None) -> None:
        if (limits, alarm) != (self.limits, self.alarm):
            self.limits, self.alarm = limits, alarm
            self.update()

    def show_trend(self, times_s: Array, values: Array) -> None:
        self._trend = Trend(self.quantity, times_s, values)
        self.update()

    @property
    def _withheld(self) -> bool:
        return self.dimmed or self.text == DASHES

    def paintEvent(self, event: QPaintEvent) -> None:
        look = theme()
        text_px = min(max(12.0, min(self.height() / 10, self.width() / 30) / look.scale), 22.0)
        line = look.px(text_px * 1.4)
        body = QRectF(0, line, self.width(), self.height() - 2 * line)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._paint_words(painter, text_px, line)
            if self._trend is None:
                self._paint_number(painter, body)
            else:
                used = self._paint_number(painter, body.adjusted(0, 0, -0.36 * body.width(), 0))
                inset = body.height() * 0.1
                area = body.adjusted(used + look.px(14), inset, -look.px(3), -inset)
                self._trend.paint(painter, area)

    def _paint_words(self, painter: QPainter, text_px: float, line: int) -> None:
        look = theme()
        top = QRectF(0, 0, self.width(), line)
        painter.setFont(look.font(text_px, bold=True))
        painter.setPen(look.colour(self.quantity.colour))
        painter.drawText(top, _Align.AlignVCenter, self.quantity.title)
        top.setLeft(painter.fontMetrics().horizontalAdvance(self.quantity.title + "  "))
        painter.setFont(look.font(text_px - 1))
        painter.setPen(look.colour("muted"))
        painter.drawText(top, _Align.AlignVCenter | Qt.TextFlag.TextSingleLine, self._unit)
        if self.limits:
            self._paint_limits(painter, top.adjusted(0, 0, -look.px(3), 0))
        self._paint_note(painter, QRectF(0, self.height() - line, self.width(), line))

    def _paint_note(self, painter: QPainter, line: QRectF) -> None:
        look, side = theme(), 0.8 * line.height()
        if self._is_caution:
            sign = QRectF(0, line.center().y() - side / 2, side, side)
            look.icon("warning", "warning").paint(painter, sign.toRect())
            line.setLeft(1.3 * side)
            painter.setPen(look.colour("warning"))
        elif self._withheld:
            painter.setPen(look.colour("text"))
        width = round(line.width())
        note = painter.fontMetrics().elidedText(self.note, Qt.TextElideMode.ElideRight, width)
        painter.drawText(line, _Align.AlignVCenter, note)

    def _paint_limits(self, painter: QPainter, line: QRectF) -> None:
        painter.drawText(line, _Align.AlignVCenter | _Align.AlignRight, self.limits)
        side = 0.8 * line.height()
        left = line.right() - painter.fontMetrics().horizontalAdvance(self.limits + " ") - side
        bell = QRectF(left, line.center().y() - side / 2, side, side)
        sign = ("bell-off", "warning") if self.limits == ALARMS_OFF else ("bell", "muted")
        theme().icon(*sign).paint(painter, bell.toRect())

    def _paint_number(self, painter: QPainter, area: QRectF) -> float:
        """Return the width that is set aside for it, which does not change with the value."""
        widest = max("88.8" if self.quantity.decimals else "188", self.text, key=len)
        font = QFont()
        font.setWeight(QFont.Weight.DemiBold)
        font.setPixelSize(100)
        metrics = QFontMetricsF(font)
        fit = min(
            area.width() / metrics.horizontalAdvance(widest),
            0.8 * area.height() / metrics.capHeight(),
        )
        room_px, height_px = metrics.horizontalAdvance(widest) * fit, metrics.capHeight() * fit
        font.setPixelSize(max(8, int(100 * fit)))
        if self.text == DASHES:
            font.setWeight(QFont.Weight.Light)
        painter.setFont(font)
        ink = theme().colour(self.quantity.colour, 0.38 if self._withheld else 1.0)
        if self.alarm:
            size = QSizeF(painter.fontMetrics().horizontalAdvance(self.text), 1.2 * height_px)
            plate = QRectF(QPointF(1, area.center().y() - size.height() / 2), size)
            # Filled only while the value is confirmed, so that an old one never looks fresh.
            on_plate = paint_alarm_plate(painter, plate, self.alarm, lit=not self._withheld)
            ink = ink if self._withheld else on_plate
        painter.setPen(ink)
        painter.drawText(QPointF(area.left(), area.center().y() + height_px / 2), self.text)
        return room_px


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
