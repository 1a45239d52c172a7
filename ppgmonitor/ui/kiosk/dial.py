"""The ring that fills with good signal, and the picture within it."""

from __future__ import annotations

import math
from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QFont, QPainter, QPainterPath, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from ppgmonitor.kiosk import Advice, KioskFlow, Stage
from ppgmonitor.live.measurement import Update
from ppgmonitor.text.translation import _
from ppgmonitor.ui.kiosk import drawings
from ppgmonitor.ui.theme import theme

_RADIUS, _RING_WIDTH = 93.0, 9.0
_FINGER_CYCLE_S = 4.0
_THROB_S = 0.35
_FILL_S = 0.3  # the ring glides towards each new second
_FRAME_S = 1 / 30


@dataclass(frozen=True)
class _Face:
    stage: Stage = Stage.UNAVAILABLE
    movement: float = 0.0  # of whichever picture is shown, from 0 to 1
    progress: float = 0.0
    left_s: int = 0
    counting: bool = False


class Dial(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.face = _Face()
        self._clock_s = 0.0
        self._beat_s = -math.inf
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def sizeHint(self) -> QSize:
        return QSize(theme().px(380), theme().px(380))

    def follow(self, flow: KioskFlow, update: Update) -> None:
        if update.results is not None and len(update.results.beats):
            self._beat_s = update.clock_s
        elapsed_s = update.clock_s - self._clock_s
        if flow.stage is self.face.stage and 0 <= elapsed_s < _FRAME_S:
            return
        self._clock_s = update.clock_s
        face = self._face_of(flow, elapsed_s)
        if face != self.face:
            self.face = face
            self.update()

    def _face_of(self, flow: KioskFlow, elapsed_s: float) -> _Face:
        if flow.stage is Stage.UNAVAILABLE:
            return _Face(flow.stage, int(self._clock_s * 2) % 3 / 2)
        if flow.stage in (Stage.WELCOME, Stage.PLACE):
            swing = 0.5 - 0.7 * math.cos(math.tau * self._clock_s / _FINGER_CYCLE_S)
            share = min(max(swing, 0.0), 1.0)
            return _Face(flow.stage, share * share * (3 - 2 * share))
        if flow.stage is not Stage.MEASURING or flow.visit is None:
            return _Face(flow.stage)
        check = flow.visit.check
        behind = max(check.progress - self.face.progress, 0.0)
        progress = check.progress - behind * math.exp(-max(elapsed_s, 0.0) / _FILL_S)
        counting = check.advice is Advice.GOING_WELL
        throb = max(0.0, 1 - (self._clock_s - self._beat_s) / _THROB_S) if counting else 0.0
        return _Face(flow.stage, throb, round(progress, 4), check.left_s, counting)

    def paintEvent(self, event: QPaintEvent) -> None:
        side = min(self.width(), self.height(), theme().px(420))
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(self.width() / 2, self.height() / 2)
            painter.scale(side / 200, side / 200)
            self._draw_ring(painter)
            self._draw_picture(painter)

    def _draw_ring(self, painter: QPainter) -> None:
        circle = QRectF(-_RADIUS, -_RADIUS, 2 * _RADIUS, 2 * _RADIUS)
        painter.setPen(drawings.round_pen("border", _RING_WIDTH))
        painter.setBrush(theme().colour("surface"))
        painter.drawEllipse(circle)
        if self.face.progress:
            token = "pulse" if self.face.counting else "gated"
            painter.setPen(drawings.round_pen(token, _RING_WIDTH))
            painter.drawArc(circle, 90 * 16, -round(360 * 16 * self.face.progress))

    def _draw_picture(self, painter: QPainter) -> None:
        face = self.face
        if face.stage is Stage.UNAVAILABLE:
            drawings.draw_waiting(painter, round(2 * face.movement))
        elif face.stage is Stage.MEASURING:
            self._draw_count(painter)
        elif face.stage is Stage.FAILED:
            drawings.draw_no_result(painter)
        else:
            self._draw_finger(painter)

    def _draw_finger(self, painter: QPainter) -> None:
        inside = QPainterPath()
        inside.addEllipse(QPointF(), _RADIUS, _RADIUS)
        painter.save()
        painter.setClipPath(inside)
        drawings.draw_finger_on_sensor(painter, self.face.movement)
        painter.restore()
        # A clipped edge is jagged, so the ring goes over it.
        painter.strokePath(inside, drawings.round_pen("border", _RING_WIDTH))

    def _draw_count(self, painter: QPainter) -> None:
        token = "pulse" if self.face.counting else "faint"
        drawings.draw_heart(painter, QPointF(0, -26), 30 + 5 * self.face.movement, token)
        # Small and in words, so that nobody takes the countdown for their pulse.
        text = _("{seconds} s to go").format(seconds=self.face.left_s)
        font = QFont()
        font.setPixelSize(14)
        painter.setFont(font)
        painter.setPen(theme().colour("text" if self.face.counting else "muted"))
        painter.drawText(QRectF(-75, 20, 150, 30), Qt.AlignmentFlag.AlignCenter, text)
