"""The pictures inside the ring, drawn in a square from −100 to 100."""

from __future__ import annotations

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPainterPath, QPen, QRadialGradient

from ppgmonitor.ui.theme import theme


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
