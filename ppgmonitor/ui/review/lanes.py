"""The stretch in view: the filtered pulse with its beats, the raw signal and, if long, trends."""

from __future__ import annotations

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy

from ppgmonitor.live.traces import Range
from ppgmonitor.model import Array, BeatKind, Span
from ppgmonitor.model.vitals import MAIN_VITALS, Vital
from ppgmonitor.review.annotations import touching
from ppgmonitor.review.scope import Waves, rows_around, steady_range
from ppgmonitor.review.time_axis import format_reach
from ppgmonitor.review.trends import Trend
from ppgmonitor.ui.review.state import ReviewState
from ppgmonitor.ui.review.timeline import Canvas, Timeline
from ppgmonitor.ui.theme import theme
from ppgmonitor.ui.widgets.painting import draw_amplitude_axis

TRENDS_FROM_S = 60.0
_BURSTS_OFF_SCALE_FROM_S = 30.0  # or one jolt would flatten minutes of pulse
_AMPLITUDES_PX = 50
_CAPTION_PX = 16
_GRIP_PX = 10
_LEAST_INTERVAL_RANGE_MS = 100
_BEATS_PX = 18
_BEAT_MARKS_PX_PER_S = 9
_INTERVALS_PX = 46  # the room that "1000" needs between two beats


class Lanes(Timeline):
    def __init__(self, state: ReviewState) -> None:
        super().__init__(state)
        self._scales: dict[str, Range | None] = {}
        self._marks_area = QRectF()
        self._held_beat_s: float | None = None
        self.setAccessibleName("Traces")
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def minimumSizeHint(self) -> QSize:
        return QSize(theme().px(240), theme().px(120))

    def span(self) -> Span:
        return self.state.playback.view

    def plot_area(self) -> QRectF:
        has_amplitudes = self.state.review.info.has_wave
        return super().plot_area().adjusted(0, 0, -theme().px(_AMPLITUDES_PX) * has_amplitudes, 0)

    def drag_axis(self, grabbed_s: float, now_s: float) -> None:
        self.state.playback.pan(grabbed_s - now_s)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        super().mousePressEvent(event)
        grip_px, self._held_beat_s = theme().px(_GRIP_PX), None
        marks = self._marks_area.adjusted(0, -grip_px, 0, grip_px)
        if self.state.edits_beats and self._pressed and marks.contains(event.position()):
            reach_s = self.time_at(grip_px) - self.time_at(0)
            self._held_beat_s = self.state.editor.beat_near(self._pressed_s, reach_s)

    def drag_to(self, now_s: float) -> None:
        if self._held_beat_s is None:
            super().drag_to(now_s)
        else:
            self.state.playback.seek(now_s)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if (beat_s := self._held_beat_s) is not None and self._dragging:
            to_s = self.time_at(event.position().x())
            self.state.edit_beats(lambda: self.state.editor.move(beat_s, to_s))
        self._held_beat_s = None
        super().mouseReleaseEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.state.edits_beats:
            time_s = self.time_at(event.position().x())
            self.state.edit_beats(lambda: self.state.editor.add(time_s))
        else:
            super().mouseDoubleClickEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            canvas, self._marks_area = self.canvas(painter), QRectF()
            painter.setClipRect(QRectF(0, 0, canvas.area.right(), self.height()))
            self.paint_ground(canvas)
            self._paint_lanes(canvas)
            self._paint_notes(canvas)
            self.paint_position(canvas)

    def _paint_lanes(self, canvas: Canvas) -> None:
        review = self.state.review
        has_waves = review.info.has_wave
        vitals = [vital for vital in MAIN_VITALS if not review.trends[vital].is_empty]
        if has_waves and canvas.span.length_s <= TRENDS_FROM_S:
            vitals = []
        has_intervals = review.has_beats and not has_waves
        shares = [2.0, 1.3] * has_waves + [2.0] * has_intervals
        shares += [1.3] * len(self.state.others) + [1.0] * len(vitals)
        if not shares:
            canvas.message("The device sent no readings.")
            return
        edges = canvas.area.top() + np.cumsum([0, *shares]) / sum(shares) * canvas.area.height()
        lanes = [
            canvas.part(top, height) for top, height in zip(edges, np.diff(edges), strict=False)
        ]
        canvas.painter.setPen(theme().colour("border"))
        for y in edges[1:]:
            canvas.painter.drawLine(QLineF(canvas.area.left(), y, canvas.area.right(), y))
        if has_waves:
            self._paint_waves(lanes.pop(0), lanes.pop(0))
        if has_intervals:
            self._paint_intervals(lanes.pop(0))
        for title, signal in self.state.others.items():
            lane, (times_s, values) = lanes.pop(0), signal.within(canvas.span)
            self._paint_wave(_inset(lane, 0), Waves(times_s, values, values), values, "prv", title)
            lane.part(lane.area.top() + 1, 0).caption(title, "prv")
        for lane, vital in zip(lanes, vitals, strict=True):
            self._paint_trend(lane, vital)

    def _paint_waves(self, pulse: Canvas, raw: Canvas) -> None:
        scope, waves = self.state.scope, self.state.waves()
        shows_beats = pulse.px_per_s >= theme().px(_BEAT_MARKS_PX_PER_S)
        beats_px = theme().px(_BEATS_PX) if shows_beats else 0
        if waves is not None:
            sign = scope.polarity
            self._paint_wave(_inset(pulse, beats_px), waves, waves.filtered, "pulse", sign=sign)
            self._paint_wave(_inset(raw, 0), waves, waves.raw, "spo2", sign=sign)
        if waves is None or (waves.are_ranges and self.state.trouble):
            pulse.message(self.state.trouble)
        if shows_beats:
            self._paint_beats(pulse.part(pulse.area.bottom() - beats_px, beats_px - 2))
        name = self.state.review.info.channels[scope.channel].name
        inverted = ", inverted" if scope.polarity < 0 else ""
        pulse.caption(f"{name} · filtered{inverted}", "pulse")
        raw.part(raw.area.top() + 1, 0).caption(f"{name} · raw{inverted}", "spo2")

    def _paint_wave(
        self, lane: Canvas, waves: Waves, values: Array, token: str, key: str = "", sign: int = 1
    ) -> None:
        is_long = lane.span.length_s > _BURSTS_OFF_SCALE_FROM_S
        key = key or token
        scale = self._scales[key] = steady_range(self._scales.get(key), values, is_long)
        if scale and waves.are_ranges:
            lane.band(waves.times_s, values, scale, token)
        elif scale:
            lane.curve(waves.times_s, values, scale, token, 2.0 if token == "pulse" else 1.4)
        if scale:
            lane.painter.setClipping(False)
            area = QRectF(lane.area.topLeft(), QPointF(self.width(), lane.area.bottom()))
            draw_amplitude_axis(lane.painter, area, scale, sign)
            lane.painter.setClipping(True)

    def _paint_intervals(self, lane: Canvas) -> None:
        beats, beats_px = self.state.review.beats, theme().px(_BEATS_PX)
        series = Trend(beats.column("time_s"), beats.column("interval_ms"), by_device=True)
        reach = _inset(lane, beats_px).trend(series, _LEAST_INTERVAL_RANGE_MS, "prv")
        if lane.px_per_s >= theme().px(_BEAT_MARKS_PX_PER_S):
            self._paint_beats(lane.part(lane.area.bottom() - beats_px, beats_px - 2))
        lane.caption("Intervals" + (f" · {format_reach(*reach)} ms" if reach else ""), "prv")

    def _paint_beats(self, lane: Canvas) -> None:
        review, look, painter = self.state.review, theme(), lane.painter
        beats = review.beats.records[rows_around(review.beats.column("time_s"), lane.span)]
        times_s, beat_free = beats["time_s"], review.annotations.beat_free_spans
        is_out = touching(times_s, times_s, beat_free)
        xs = lane.xs_of(times_s).tolist()
        self._marks_area, series = lane.area, review.series
        is_changed = np.isin(times_s, series.placed_s) | np.isin(times_s, series.corrected_s)
        for x in np.array(xs)[is_changed].tolist():
            painter.setPen(QPen(look.colour("marker"), 1.4 * look.scale))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawEllipse(QPointF(x, lane.area.center().y() + 1), look.px(8), look.px(8))
        for x, out, kind in zip(xs, is_out, beats["kind"].tolist(), strict=True):
            if out:
                _cross(painter, x, lane.area.center().y())
            else:
                _beat_mark(lane, x, kind)
        painter.setFont(look.font(10))
        painter.setPen(look.colour("muted"))
        counts = ~np.isnan(beats["interval_ms"][1:]) & ~touching(
            times_s[:-1], times_s[1:], beat_free
        )
        for index in np.flatnonzero(counts):
            box = QRectF(xs[index], lane.area.top(), xs[index + 1] - xs[index], lane.area.height())
            if box.width() >= look.px(_INTERVALS_PX):
                unit = " ms" if box.width() >= 1.5 * look.px(_INTERVALS_PX) else ""
                text = f"{beats['interval_ms'][index + 1]:.0f}{unit}"
                written = painter.boundingRect(box, Qt.AlignmentFlag.AlignCenter, text)
                if lane.area.left() <= written.left() and written.right() <= lane.area.right():
                    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)  # 827 is never 27

    def _paint_trend(self, lane: Canvas, vital: Vital) -> None:
        trend, style = self.state.review.trends[vital], vital.spec
        reach = _inset(lane, 2, 0.6).trend(trend, style.least_range, style.colour)
        figures = f" · {format_reach(*reach)} {style.unit}" if reach else ""
        whose = " · the device's own" if trend.by_device else ""
        lane.part(lane.area.top() + 1, 0).caption(style.title + figures + whose, style.colour)

    def _paint_notes(self, canvas: Canvas) -> None:
        """Name the markers and the shaded stretches, where there is room."""
        line = canvas.part(canvas.area.top() + theme().px(_CAPTION_PX + 2), 0)
        named = [(each.time_s, each.text, "marker") for each in self.state.review.markers]
        for time_s, _, _ in named:
            canvas.rule(time_s, "marker", opacity=0.6)
        spans = self.state.review.annotations.named_spans
        named += [
            (max(each.span.start_s, canvas.span.start_s), each.name, "info")
            for each in spans
            if each.span.overlaps(canvas.span)
        ]
        shaded = {
            ("Motion", "gated"): self.state.gated,
            ("Gap", "error"): self.state.gaps,
            ("Excluded", "muted"): self.state.review.annotations.excluded_spans,
        }
        named += [
            (max(span.start_s, canvas.span.start_s), text, token)
            for (text, token), spans in shaded.items()
            for span in spans
            if span.overlaps(canvas.span) and canvas.box(span).width() > theme().px(56)
        ]
        free_x = canvas.area.left()
        for time_s, text, token in sorted(each for each in named if canvas.span.holds(each[0])):
            if (x := canvas.x_of(time_s)) >= free_x - 1:
                free_x = line.caption(text, token, x, "raised").right()


def _inset(lane: Canvas, bottom_px: float, caption_share: float = 1.0) -> Canvas:
    """Leave the caption its room, unless the lane is too low for that."""
    top_px = min(theme().px(_CAPTION_PX) * caption_share, lane.area.height() / 6)
    return lane.part(lane.area.top() + top_px, lane.area.height() - top_px - bottom_px)


def _beat_mark(lane: Canvas, x: float, kind: int) -> None:
    """A premature beat points down, and a doubtful one is a question mark."""
    look, y = theme(), lane.area.center().y()
    if kind == BeatKind.PREMATURE:
        lane.pointer(x, y + look.px(4), -look.px(7), "warning")
    elif kind == BeatKind.DOUBTFUL:
        lane.painter.setFont(look.font(11, bold=True))
        lane.painter.setPen(look.colour("muted"))
        box = QRectF(x - look.px(8), lane.area.top(), look.px(16), lane.area.height())
        lane.painter.drawText(box, Qt.AlignmentFlag.AlignCenter, "?")
    else:
        lane.pointer(x, y - look.px(3), look.px(7), "pulse")


def _cross(painter: QPainter, x: float, y: float) -> None:
    arm = theme().px(4)
    painter.setPen(QPen(theme().colour("error"), 1.8 * theme().scale))
    painter.drawLine(QLineF(x - arm, y - arm, x + arm, y + arm))
    painter.drawLine(QLineF(x - arm, y + arm, x + arm, y - arm))
