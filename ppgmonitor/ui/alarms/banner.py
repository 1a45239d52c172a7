"""A coloured band that names alarms."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from ppgmonitor.monitor.alarms import Alarm, Priority
from ppgmonitor.ui.theme import theme
from ppgmonitor.ui.widgets import plain_tip

FLASH_HZ = {Priority.HIGH: 1.5, Priority.MEDIUM: 0.5, Priority.LOW: 0.0}
_LIT_SHARE = 0.6
_PADDING = 12


class AlarmBanner(QWidget):
    """It takes the colour of its most urgent alarm, and each alarm has a mark for each priority."""

    def __init__(self, name: str, size_px: int) -> None:
        super().__init__()
        self.text = ""
        self.priority = Priority.LOW
        self._lit = True
        self._size_px = size_px
        self.setAccessibleName(name)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.hide()

    def show_alarms(self, alarms: Sequence[Alarm], clock_s: float) -> None:
        lines = [f"{'!' * alarm.priority} {alarm.text}" for alarm in alarms]
        text, priority = "    ".join(lines), alarms[0].priority if alarms else Priority.LOW
        lit = clock_s * FLASH_HZ[priority] % 1 < _LIT_SHARE
        if text != self.text:
            self.setToolTip(plain_tip("\n".join(lines)))
            self.setAccessibleDescription(text)
            self.setVisible(bool(alarms))
            self.updateGeometry()
        if (text, priority, lit) != (self.text, self.priority, self._lit):
            self.text, self.priority, self._lit = text, priority, lit
            self.update()

    def sizeHint(self) -> QSize:
        width = QFontMetrics(theme().font(self._size_px, bold=True)).horizontalAdvance(self.text)
        return QSize(width + theme().px(2 * _PADDING + 4), theme().px(36))

    def paintEvent(self, event: QPaintEvent) -> None:
        look, token = theme(), f"alarm_{self.priority.word}"
        on_colour = QColor("white" if self.priority is Priority.HIGH else "black")
        area = QRectF(self.rect()).adjusted(1, 1, -1, -1)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(look.colour(token), 2))
            painter.setBrush(look.colour(token, 1.0 if self._lit else 0.25))
            painter.drawRoundedRect(area, look.px(7), look.px(7))
            painter.setPen(on_colour if self._lit else look.colour("text"))
            painter.setFont(look.font(self._size_px, bold=True))
            area.adjust(look.px(_PADDING), 0, -look.px(_PADDING), 0)
            text = painter.fontMetrics().elidedText(
                self.text, Qt.TextElideMode.ElideRight, int(area.width())
            )
            painter.drawText(area, Qt.AlignmentFlag.AlignVCenter, text)
