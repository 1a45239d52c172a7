"""The whole session in one strip: trends, quality, motion, gaps, markers and what is in view."""

from __future__ import annotations

import numpy as np
from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen, QPixmap
from PySide6.QtWidgets import QSizePolicy

from ppgmonitor.live.traces import runs
from ppgmonitor.model import Rhythm, Span
from ppgmonitor.model.vitals import MAIN_VITALS, Vital
from ppgmonitor.review.time_axis import format_reach
from ppgmonitor.review.trends import irregular_spans, quality_grades
from ppgmonitor.store import EventKind
from ppgmonitor.ui.review.state import ReviewState
from ppgmonitor.ui.review.timeline import AXIS_PX, Canvas, Timeline
from ppgmonitor.ui.theme import theme, theme_events

_LABELS_PX = 122
_MARKERS_PX = 8
_QUALITY_PX = 13
# For poor, fair and good: a colour, and a height that says the same.
_GRADES = (("error", 0.25), ("warning", 0.5), ("good", 0.75))


class Overview(Timeline):
    def __init__(self, state: ReviewState) -> None:
        super().__init__(state)
        self._picture: QPixmap | None = None  # all that stays put while it plays
        self.setAccessibleName("Overview of the session")
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        state.edited.connect(self._forget_picture)
        theme_events().changed.connect(self._forget_picture)

    def minimumSizeHint(self) -> QSize:
        return QSize(theme().px(300), theme().px(100))

    def span(self) -> Span:
        return self.state.playback.whole

    def plot_area(self) -> QRectF:
        return super().plot_area().adjusted(theme().px(_LABELS_PX), 0, -theme().px(4), 0)

    def drag_axis(self, grabbed_s: float, now_s: float) -> None:
        self.state.playback.seek(now_s)

    def paintEvent(self, event: QPaintEvent) -> None:
        ratio = self.devicePixelRatioF()
        if self._picture is None or self._picture.size() != self.size() * ratio:
            self._picture = self._new_picture(ratio)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            canvas = self.canvas(painter)
            painter.setPen(QPen(theme().colour("text", 0.5), 1))
            painter.setBrush(theme().colour("text", 0.08))
            painter.drawRect(canvas.box(self.state.playback.view).adjusted(0, 0.5, 0, 0))
            self.paint_position(canvas)

    def _forget_picture(self) -> None:
        self._picture = None
        self.updateGeometry()

    def _new_picture(self, ratio: float) -> QPixmap:
        picture = QPixmap(self.size() * ratio)
        picture.setDevicePixelRatio(ratio)
        picture.fill(theme().colour("surface"))
        with QPainter(picture) as painter:
            canvas = self.canvas(painter)
            self.paint_ground(canvas)
            self._paint_lanes(canvas)
            self._paint_markers(canvas)
        return picture

    def _paint_lanes(self, canvas: Canvas) -> None:
        review, look = self.state.review, theme()
        quality_px = look.px(_QUALITY_PX) if review.info.has_wave else 0
        vitals = [v for v in MAIN_VITALS if v is Vital.PULSE or not review.trends[v].is_empty]
        top = look.px(_MARKERS_PX)
        height = (self.height() - top - quality_px - look.px(AXIS_PX)) / len(vitals)
        for number, vital in enumerate(vitals):
            lane, style = canvas.part(top + number * height, height), vital.spec
            reach = lane.trend(review.trends[vital], style.least_range, style.colour)
            figures = format_reach(*reach, between="–") if reach else "none"
            self._label(lane, style.title, figures, style.colour)
        if quality_px:
            self._paint_quality(canvas.part(canvas.area.bottom() - quality_px, quality_px))

    def _paint_quality(self, lane: Canvas) -> None:
        area = lane.area
        grades = quality_grades(self.state.review.readings, lane.span, max(1, int(area.width())))
        for grade, (token, share) in enumerate(_GRADES):
            height = share * area.height()
            for first, end in runs(np.equal(grades, grade)):
                bar = QRectF(area.left() + first, area.bottom() - height, end - first, height)
                lane.painter.fillRect(bar, theme().colour(token, 0.6))
        self._label(lane, "Quality", "", "muted")

    def _paint_markers(self, canvas: Canvas) -> None:
        size = theme().px(_MARKERS_PX - 1)
        for span in irregular_spans(self.state.review.readings):
            if span.overlaps(canvas.span):
                bar = canvas.part(size - theme().px(3), theme().px(3)).box(span)
                canvas.painter.fillRect(bar, theme().colour("warning"))
                if bar.width() > theme().px(100):
                    line = canvas.part(-theme().px(2), 0)
                    line.caption(Rhythm.IRREGULAR.text, "warning", bar.left())
        for event in self.state.review.events:
            if event.kind == EventKind.ALARM_RAISED:
                canvas.pointer(canvas.x_of(event.time_s), 0, size, "warning")
        for marker in self.state.review.markers:
            canvas.rule(marker.time_s, "marker", opacity=0.3)
            canvas.pointer(canvas.x_of(marker.time_s), size, -size, "marker")

    @staticmethod
    def _label(lane: Canvas, title: str, figures: str, token: str) -> None:
        look, painter = theme(), lane.painter
        box = QRectF(0, lane.area.top(), lane.area.left() - look.px(8), lane.area.height())
        flags = Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextDontClip
        painter.setFont(look.font(11))
        painter.setPen(look.colour(token))
        painter.drawText(box, flags, title)
        painter.setPen(look.colour("muted"))
        painter.drawText(box, flags | Qt.AlignmentFlag.AlignRight, figures)
