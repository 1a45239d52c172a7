"""The ring that fills with good signal, and its pictures, drawn in a square from −100 to 100."""

from __future__ import annotations

import math
from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QFont, QPainter, QPainterPath, QPaintEvent, QPen, QRadialGradient
from PySide6.QtWidgets import QSizePolicy, QWidget

from ppgmonitor.kiosk import Advice, KioskFlow, Stage
from ppgmonitor.live.measurement import Update
from ppgmonitor.text.translation import _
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
        painter.setPen(round_pen("border", _RING_WIDTH))
        painter.setBrush(theme().colour("surface"))
        painter.drawEllipse(circle)
        if self.face.progress:
            token = "pulse" if self.face.counting else "gated"
            painter.setPen(round_pen(token, _RING_WIDTH))
            painter.drawArc(circle, 90 * 16, -round(360 * 16 * self.face.progress))

    def _draw_picture(self, painter: QPainter) -> None:
        face = self.face
        if face.stage is Stage.UNAVAILABLE:
            draw_waiting(painter, round(2 * face.movement))
        elif face.stage is Stage.MEASURING:
            self._draw_count(painter)
        elif face.stage is Stage.FAILED:
            draw_no_result(painter)
        else:
            self._draw_finger(painter)

    def _draw_finger(self, painter: QPainter) -> None:
        inside = QPainterPath()
        inside.addEllipse(QPointF(), _RADIUS, _RADIUS)
        painter.save()
        painter.setClipPath(inside)
        draw_finger_on_sensor(painter, self.face.movement)
        painter.restore()
        # A clipped edge is jagged, so the ring goes over it.
        painter.strokePath(inside, round_pen("border", _RING_WIDTH))

    def _draw_count(self, painter: QPainter) -> None:
        token = "pulse" if self.face.counting else "faint"
        draw_heart(painter, QPointF(0, -26), 30 + 5 * self.face.movement, token)
        # Small and in words, so that nobody takes the countdown for their pulse.
        text = _("{seconds} s to go").format(seconds=self.face.left_s)
        font = QFont()
        font.setPixelSize(14)
        painter.setFont(font)
        painter.setPen(theme().colour("text" if self.face.counting else "muted"))
        painter.drawText(QRectF(-75, 20, 150, 30), Qt.AlignmentFlag.AlignCenter, text)


def round_pen(token: str, width: float, opacity: float = 1.0) -> QPen:
    pen = QPen(theme().colour(token, opacity), width)
    pen.setCapStyle(Qt.PenCapStyle.RoundCap)
    pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    return pen


def draw_finger_on_sensor(painter: QPainter, reach: float) -> None:
    """Draw the sensor from above, with a finger from far (0) to resting on it (1)."""
    painter.setPen(round_pen("border", 1.5))
    painter.setBrush(theme().colour("raised"))
    painter.drawRoundedRect(QRectF(-36, -58, 72, 72), 18, 18)
    light = QPointF(0, -22)
    glow = QRadialGradient(light, 34)
    glow.setColorAt(0, theme().colour("red", 0.75))
    glow.setColorAt(1, theme().colour("red", 0.0))
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(glow)
    painter.drawEllipse(light, 34, 34)
    painter.setBrush(theme().colour("red"))
    painter.drawEllipse(light, 6.5, 6.5)
    painter.translate(0, 22 - 64 * reach)
    _draw_finger(painter)


def _draw_finger(painter: QPainter) -> None:
    finger = QPainterPath(QPointF(-23, 140))
    finger.lineTo(-19, 22)
    finger.cubicTo(-18, -7, 18, -7, 19, 22)
    finger.lineTo(23, 140)
    painter.setPen(round_pen("text", 2.2))
    painter.setBrush(theme().colour("selection"))
    painter.drawPath(finger)
    painter.setPen(round_pen("text", 1.6, 0.7))
    painter.setBrush(theme().colour("text", 0.12))
    painter.drawRoundedRect(QRectF(-10.5, 8, 21, 27), 9, 10)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for y, half_width in ((54, 9), (60, 6), (98, 11), (104, 8)):
        painter.drawArc(QRectF(-half_width, y - 2, 2 * half_width, 5), 20 * 16, 140 * 16)


def draw_heart(painter: QPainter, centre: QPointF, size: float, token: str) -> None:
    heart = QPainterPath(QPointF(0, 0.9))
    heart.cubicTo(-1.5, -0.05, -0.85, -1.3, 0, -0.48)
    heart.cubicTo(0.85, -1.3, 1.5, -0.05, 0, 0.9)
    painter.save()
    painter.translate(centre)
    painter.scale(size, size)
    painter.fillPath(heart, theme().colour(token))
    painter.restore()


def draw_no_result(painter: QPainter) -> None:
    """Draw the dashes that stand for a withheld number everywhere in the monitor."""
    draw_heart(painter, QPointF(0, -22), 26, "faint")
    painter.setPen(round_pen("muted", 6))
    for left in (-27, 7):
        painter.drawLine(QPointF(left, 30), QPointF(left + 20, 30))


def draw_waiting(painter: QPainter, lit: int) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    for index in range(3):
        painter.setBrush(theme().colour("muted" if index == lit else "border"))
        painter.drawEllipse(QPointF(28 * (index - 1), 0), 8, 8)
