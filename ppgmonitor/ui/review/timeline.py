"""A widget with time along it: click to seek, drag to select, and turn the wheel to zoom."""

from __future__ import annotations

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QWheelEvent
from PySide6.QtWidgets import QWidget

from ppgmonitor.model import Span
from ppgmonitor.ui.review.canvas import Canvas
from ppgmonitor.ui.review.state import ReviewState
from ppgmonitor.ui.theme import theme

AXIS_PX = 20
_DRAG_PX = 6  # less than this is a click, also from a finger
_WHEEL_NOTCH = 120
_ZOOM_PER_NOTCH = 0.8
_PAN_PER_NOTCH = 0.1


class Timeline(QWidget):
    def __init__(self, state: ReviewState) -> None:
        super().__init__()
        self.state = state
        self._pressed: QPointF | None = None
        self._pressed_s = 0.0
        self._dragging = False
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        state.moved.connect(self.update)
        state.edited.connect(self.update)

    def span(self) -> Span:
        raise NotImplementedError

    def drag_axis(self, grabbed_s: float, now_s: float) -> None:
        """The pointer went down on the axis at one time, and is now over another."""
        raise NotImplementedError

    def plot_area(self) -> QRectF:
        return QRectF(self.rect()).adjusted(0, 0, 0, -theme().px(AXIS_PX))

    def time_at(self, x: float) -> float:
        area, span = self.plot_area(), self.span()
        return span.start_s + (x - area.left()) / area.width() * span.length_s

    def canvas(self, painter: QPainter) -> Canvas:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        return Canvas(painter, self.plot_area(), self.span())

    def paint_ground(self, canvas: Canvas) -> None:
        for time_s, _ in canvas.ticks():
            canvas.rule(time_s, "grid")
        canvas.part(canvas.area.bottom(), theme().px(AXIS_PX)).tick_labels()
        canvas.shade(self.state.gated, "Motion")
        canvas.shade(self.state.gaps, "Gap")
        canvas.shade(self.state.review.annotations.excluded_spans, "Excluded")

    def paint_position(self, canvas: Canvas) -> None:
        playback = self.state.playback
        if (selection := playback.selection) and selection.overlaps(canvas.span):
            canvas.painter.fillRect(canvas.box(selection), theme().colour("accent", 0.2))
            canvas.rule(selection.start_s, "accent", 1.5)
            canvas.rule(selection.end_s, "accent", 1.5)
        canvas.rule(playback.position_s, "text", 1.5)
        x = canvas.x_of(playback.position_s)
        canvas.pointer(x, canvas.area.bottom() - theme().px(3), theme().px(7), "text")

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() is Qt.MouseButton.LeftButton:
            self._pressed, self._dragging = event.position(), False
            self._pressed_s = self.time_at(event.position().x())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pressed is None:
            return
        self._dragging |= abs(event.position().x() - self._pressed.x()) > theme().px(_DRAG_PX)
        if self._dragging:
            with self.state.moving() as playback:
                now_s = self.time_at(event.position().x())
                if self._pressed.y() > self.plot_area().bottom():
                    self.drag_axis(self._pressed_s, now_s)
                else:
                    playback.playing = False
                    playback.select(self._pressed_s, now_s)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._pressed is not None and not self._dragging:
            with self.state.moving() as playback:
                playback.seek(self._pressed_s)
        self._pressed = None

    def wheelEvent(self, event: QWheelEvent) -> None:
        across, along = (turn / _WHEEL_NOTCH for turn in event.angleDelta().toTuple())
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            across, along = across + along, 0.0
        with self.state.moving() as playback:
            if abs(across) > abs(along):
                playback.pan(-across * _PAN_PER_NOTCH * playback.view.length_s)
            else:
                pointed_s = self.time_at(event.position().x())
                about_s = pointed_s if playback.view.holds(pointed_s) else None
                playback.zoom(_ZOOM_PER_NOTCH**along, about_s)
