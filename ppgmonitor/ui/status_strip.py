"""The strip that is always in view. Each state has a word and a shape as well as a colour."""

from __future__ import annotations

from PySide6.QtCore import QPointF, QRectF, QSize, Qt, QTimer
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QFrame, QToolTip, QWidget

from ppgmonitor.live.status import Level, Status, host_temperature_c, statuses
from ppgmonitor.ui.context import AppContext
from ppgmonitor.ui.theme import theme, theme_events
from ppgmonitor.ui.widgets import plain_tip, row, run_task

REFRESH_MS = 200
HOST_REFRESH_MS = 10_000
# In proportion to the longest that each has to say.
_WIDTHS = {
    "link": 92,
    "contact": 95,
    "gate": 94,
    "rate": 122,
    "timing": 102,
    "thermal": 124,
    "profile": 110,
    "engine": 76,
    "recording": 108,
}
_PLAIN_TOPICS = ("link", "contact", "recording")
_TOKENS = {Level.IDLE: "faint", Level.RECORDING: "error"}
_CORNERS = {
    Level.WARNING: ((0, -1.1), (1.15, 0.9), (-1.15, 0.9)),
    Level.ERROR: ((0, -1.25), (1.25, 0), (0, 1.25), (-1.25, 0)),
}


class StatusCell(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.status = Status(Level.IDLE, "")
        theme_events().changed.connect(self.updateGeometry)

    def minimumSizeHint(self) -> QSize:
        return QSize(40, theme().px(34))

    def show_status(self, status: Status) -> None:
        if status != self.status:
            self.status = status
            said = "\n".join(filter(None, (status.text, status.detail, status.explanation)))
            self.setToolTip(plain_tip(said))
            self.setAccessibleName(said)
            self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """Show the tip on a touch, since a finger cannot hover."""
        QToolTip.showText(event.globalPosition().toPoint(), self.toolTip(), self)

    def paintEvent(self, event: QPaintEvent) -> None:
        look, status = theme(), self.status
        token = _TOKENS.get(status.level, status.level.value)
        calm = {Level.IDLE: "muted", Level.GOOD: "text"}
        half = self.height() / 2
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._paint_shape(painter, QPointF(look.px(6), half / 2), token)
            self._paint_text(painter, status.text, look.px(15), 0, calm.get(status.level, token))
            self._paint_text(painter, status.detail, look.px(1), half, "muted")

    def _paint_text(self, painter: QPainter, text: str, left: int, top: float, token: str) -> None:
        look = theme()
        roomy = self.window().width() >= look.px(1280)
        painter.setFont(look.font((11 if top else 12) + roomy))
        painter.setPen(look.colour(token))
        area = QRectF(left, top, self.width() - left, self.height() / 2)
        text = painter.fontMetrics().elidedText(
            text, Qt.TextElideMode.ElideRight, int(area.width())
        )
        painter.drawText(area, Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextSingleLine, text)

    def _paint_shape(self, painter: QPainter, centre: QPointF, token: str) -> None:
        level, radius, colour = self.status.level, theme().px(4), theme().colour(token)
        ringed = level in (Level.IDLE, Level.RECORDING)
        painter.setPen(QPen(colour, 1.3) if ringed else QPen(Qt.PenStyle.NoPen))
        if ringed:
            painter.drawEllipse(centre, radius, radius)
        painter.setBrush(colour)
        if level in _CORNERS:
            painter.drawPolygon([centre + QPointF(*at) * radius for at in _CORNERS[level]])
        elif level is not Level.IDLE:
            inner = radius * (0.4 if ringed else 1.0)
            painter.drawEllipse(centre, inner, inner)


class StatusStrip(QFrame):
    def __init__(self, context: AppContext) -> None:
        super().__init__()
        self._context = context
        self._host_c: float | None = None
        self.setProperty("role", "strip")
        self.cells = {topic: StatusCell() for topic in _WIDTHS}
        cells = ((self.cells[topic], width) for topic, width in _WIDTHS.items())
        self.setLayout(row(*cells, spacing=6, margin=(12, 4)))
        for interval_ms, slot in ((REFRESH_MS, self.refresh), (HOST_REFRESH_MS, self._ask_host)):
            timer = QTimer(self, interval=interval_ms)
            timer.timeout.connect(slot)
            timer.start()
            slot()

    def set_plain(self, is_plain: bool) -> None:
        """Leave out the engineering figures, on the pages that a clinic's staff use."""
        for topic, cell in self.cells.items():
            policy = cell.sizePolicy()
            policy.setRetainSizeWhenHidden(True)
            cell.setSizePolicy(policy)
            cell.setVisible(not is_plain or topic in _PLAIN_TOPICS)

    def refresh(self) -> None:
        context = self._context
        recorder = context.station.recorder.status if context.station.recorder else None
        name = context.user.name if context.user else None
        if context.playback_statuses:
            current = statuses(None) | context.playback_statuses()
        else:
            current = statuses(context.measurement, recorder, name, self._host_c)
        for topic, status in current.items():
            self.cells[topic].show_status(status)

    def _ask_host(self) -> None:
        run_task(self, host_temperature_c, self._note_host)

    def _note_host(self, celsius: float | None) -> None:
        self._host_c = celsius
