"""A coloured band that names alarms."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QFontMetrics, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from ppgmonitor.live.alarms import Alarm, Priority
from ppgmonitor.ui.theme import theme
from ppgmonitor.ui.widgets import plain_tip
from ppgmonitor.ui.widgets.painting import paint_alarm_plate

FLASH_HZ = {Priority.HIGH: 1.5, Priority.MEDIUM: 0.5, Priority.LOW: 0.0}
TURN_S = 2.0
_LIT_SHARE = 0.6
_PADDING = 12


class AlarmBanner(QWidget):
    """It has the colour of its most urgent alarm. Alarms that do not fit together take turns."""

    def __init__(self, name: str, size_px: int) -> None:
        super().__init__()
        self.text = ""
        self.priority = Priority.LOW
        self._lines: list[str] = []
        self._lit = True
        self._size_px = size_px
        self.setAccessibleName(name)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.hide()

    def show_alarms(self, alarms: Sequence[Alarm], clock_s: float) -> None:
        lines = [f"{'!' * alarm.priority} {alarm.text}" for alarm in alarms]
        if lines != self._lines:
            self._lines = lines
            self.setToolTip(plain_tip("\n".join(lines)))
            self.setAccessibleDescription("\n".join(lines))
            self.setVisible(bool(alarms))
            self.updateGeometry()
        priority = alarms[0].priority if alarms else Priority.LOW
        lit = clock_s * FLASH_HZ[priority] % 1 < _LIT_SHARE
        look = (self._fitting_text(clock_s), priority, lit)
        if look != (self.text, self.priority, self._lit):
            self.text, self.priority, self._lit = look
            self.update()

    def _fitting_text(self, clock_s: float) -> str:
        together = "    ".join(self._lines)
        if len(self._lines) < 2 or self._width_of(together) <= self.width():
            return together
        return self._turn(int(clock_s / TURN_S) % len(self._lines))

    def _turn(self, index: int) -> str:
        count = len(self._lines)
        return self._lines[index] + (f"  ({index + 1}/{count})" if count > 1 else "")

    def _width_of(self, text: str) -> int:
        metrics = QFontMetrics(theme().font(self._size_px, bold=True))
        return metrics.horizontalAdvance(text) + theme().px(2 * _PADDING + 4)

    def sizeHint(self) -> QSize:
        widths = [self._width_of(self._turn(index)) for index in range(len(self._lines))]
        return QSize(max(widths, default=0), theme().px(36))

    def paintEvent(self, event: QPaintEvent) -> None:
        look = theme()
        area = QRectF(self.rect()).adjusted(1, 1, -1, -1)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(paint_alarm_plate(painter, area, self.priority, lit=self._lit))
            painter.setFont(look.font(self._size_px, bold=True))
            area.adjust(look.px(_PADDING), 0, -look.px(_PADDING), 0)
            text = painter.fontMetrics().elidedText(
                self.text, Qt.TextElideMode.ElideRight, int(area.width())
            )
            painter.drawText(area, Qt.AlignmentFlag.AlignVCenter, text)
