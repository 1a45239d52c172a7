"""One vital as a number that reads from across the room, with its trend."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QFont, QFontMetricsF, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from ppgmonitor.model import Array
from ppgmonitor.monitor.vitals import Shown, Vital
from ppgmonitor.ui.theme import theme
from ppgmonitor.ui.widgets.painting import draw_line

DASHES = "– –"
SHORTEST_TREND_S = 60.0
TREND_GAP_S = 5.0
_Align = Qt.AlignmentFlag


@dataclass(frozen=True)
class VitalLook:
    title: str
    unit: str
    token: str
    least_trend_height: float  # so that a steady value draws a flat trend
    decimals: int = 0
    trend_middle: float | None = None  # fixes the trend's scale


LOOKS = {
    Vital.PULSE: VitalLook("Pulse", "bpm", "pulse", 20),
    Vital.SPO2: VitalLook("SpO₂", "%", "spo2", 6),
    Vital.BREATHING: VitalLook("Breathing", "/min", "breathing", 10),
    Vital.PRV: VitalLook("PRV", "RMSSD, ms", "prv", 20),
    Vital.PERFUSION: VitalLook("Perfusion", "%", "perfusion", 1, decimals=1),
}


class BigNumber(QWidget):
    """Fills the room it is given. `text` and `note` are what it says."""

    def __init__(self, vital: Vital | VitalLook) -> None:
        super().__init__()
        self.look = LOOKS[vital] if isinstance(vital, Vital) else vital
        self.text, self.note, self.dimmed = DASHES, "", False
        self._trend: tuple[Array, Array] | None = None
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def sizeHint(self) -> QSize:
        return QSize(theme().px(180), theme().px(90))

    def minimumSizeHint(self) -> QSize:
        return QSize(theme().px(90), theme().px(58))

    def show_value(self, shown: Shown, note: str = "") -> None:
        """The reason for withholding takes the place of `note`."""
        text = DASHES if shown.value is None else f"{shown.value:.{self.look.decimals}f}"
        if shown.confirmed is None:
            note = shown.reason.text or note
        elif shown.by_device:
            note = "The device's own reading"
        if (text, note, shown.dimmed) != (self.text, self.note, self.dimmed):
            self.text, self.note, self.dimmed = text, note, shown.dimmed
            self.setAccessibleName(f"{self.look.title} {text} {self.look.unit} {note}")
            self.update()

    def show_trend(self, times_s: Array, values: Array) -> None:
        breaks = np.flatnonzero(np.diff(times_s) > TREND_GAP_S) + 1
        self._trend = np.insert(times_s, breaks, times_s[breaks]), np.insert(values, breaks, np.nan)
        self.update()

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
                inset = body.height() * 0.14
                area = body.adjusted(used + look.px(12), inset, -look.px(3), -inset)
                self._paint_trend(painter, area, *self._trend)

    def _paint_words(self, painter: QPainter, text_px: float, line: int) -> None:
        look = theme()
        top = QRectF(0, 0, self.width(), line)
        painter.setFont(look.font(text_px, bold=True))
        painter.setPen(look.colour(self.look.token))
        painter.drawText(top, _Align.AlignVCenter, self.look.title)
        top.setLeft(painter.fontMetrics().horizontalAdvance(self.look.title + "  "))
        painter.setFont(look.font(text_px - 1))
        painter.setPen(look.colour("muted"))
        painter.drawText(top, _Align.AlignVCenter | Qt.TextFlag.TextSingleLine, self.look.unit)
        if self.dimmed or self.text == DASHES:
            painter.setPen(look.colour("text"))
        note = painter.fontMetrics().elidedText(
            self.note, Qt.TextElideMode.ElideRight, self.width()
        )
        bottom = QRectF(0, self.height() - line, self.width(), line)
        painter.drawText(bottom, _Align.AlignVCenter, note)

    def _paint_number(self, painter: QPainter, area: QRectF) -> float:
        """Return the width that is set aside for it, which does not change with the value."""
        widest = max("88.8" if self.look.decimals else "188", self.text, key=len)
        font = QFont()
        font.setWeight(QFont.Weight.DemiBold)
        font.setPixelSize(100)
        metrics = QFontMetricsF(font)
        fit = min(
            area.width() / metrics.horizontalAdvance(widest),
            0.8 * area.height() / metrics.capHeight(),
        )
        font.setPixelSize(max(8, int(100 * fit)))
        if self.text == DASHES:
            font.setWeight(QFont.Weight.Light)
        painter.setFont(font)
        faded = self.dimmed or self.text == DASHES
        painter.setPen(theme().colour(self.look.token, 0.38 if faded else 1.0))
        baseline = area.center().y() + metrics.capHeight() * fit / 2
        painter.drawText(QPointF(area.left(), baseline), self.text)
        return metrics.horizontalAdvance(widest) * fit

    def _trend_caption(self, known: Array, span_s: float, width_px: float) -> str:
        low, high = (f"{value:.{self.look.decimals}f}" for value in (known.min(), known.max()))
        span = f"{span_s / 60:.0f} min"
        return span if low == high or width_px < theme().px(88) else f"{low}–{high} in {span}"

    def _paint_trend(self, painter: QPainter, area: QRectF, times_s: Array, values: Array) -> None:
        known = values[np.isfinite(values)]
        if not len(known) or area.width() < 20:
            return
        look = theme()
        span_s = max(SHORTEST_TREND_S, times_s[-1] - times_s[0])
        if area.height() >= look.px(44):
            painter.setFont(look.font(10))
            painter.setPen(look.colour("muted"))
            corner = _Align.AlignRight | _Align.AlignBottom
            painter.drawText(area, corner, self._trend_caption(known, span_s, area.width()))
            area = area.adjusted(0, 0, 0, -look.px(15))
        painter.setPen(look.colour("border"))
        painter.drawLine(area.bottomLeft(), area.bottomRight())
        height, middle = self.look.least_trend_height, self.look.trend_middle
        if middle is None:
            height = 1.15 * max(float(np.ptp(known)), height)
            middle = float(known.min() + known.max()) / 2
        x = area.right() - (times_s[-1] - times_s) * (area.width() / span_s)
        y = area.center().y() - (values - middle) * (area.height() / height)
        draw_line(painter, x, y, look.colour(self.look.token), 1.4 * look.scale)
