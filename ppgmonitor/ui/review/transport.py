"""The bar that plays, steps, zooms, marks and excludes, and the keys that do the same."""

from __future__ import annotations

import functools
import time
from collections.abc import Callable

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QResizeEvent, QShortcut
from PySide6.QtWidgets import QBoxLayout, QSizePolicy, QWidget

from ppgmonitor.live.player import SPEEDS
from ppgmonitor.review.scope import exclusion_target
from ppgmonitor.review.time_axis import format_time
from ppgmonitor.text.phrases import format_duration, printable
from ppgmonitor.ui.review.state import ReviewState
from ppgmonitor.ui.widgets import Button, Label, ask_text, on_space, row
from ppgmonitor.ui.widgets.buttons import chooser

_FRAME_MS = 25
_LONGEST_FRAME_S = 0.25  # after a stall, go on from here rather than leap


class _Remark(Label):
    """Shows the first of several wordings that there is room for."""

    def __init__(self) -> None:
        super().__init__(role="muted")
        self._texts = [""]
        self.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def offer(self, texts: list[str]) -> None:
        self._texts, width_of = texts, self.fontMetrics().horizontalAdvance
        self.setText(next((text for text in texts if width_of(text) < self.width()), ""))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.offer(self._texts)


class Transport(QWidget):
    def __init__(self, state: ReviewState) -> None:
        super().__init__()
        self._state, self._playback = state, state.playback
        self._timer = QTimer(self, interval=_FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._ticked_s = 0.0
        self.clock = Label()
        self.selection = _Remark()
        self.setLayout(
            row(
                self._playing_part(),
                self.clock,
                (self.selection, 1),
                *self._looking_parts(),
                spacing=10,
            )
        )
        self._add_keys()
        self._timer.timeout.connect(self._tick)
        state.moved.connect(self._refresh)
        state.edited.connect(self._refresh)
        self._refresh()

    def _playing_part(self) -> QBoxLayout:
        step = self._playback.step
        self.back_button = self._button("step-back", "One second back", "Left", lambda: step(-1))
        self.play_button = Button(
            "",
            functools.partial(self._act, self._play_or_pause),
            kind="primary",
            tip="Play or pause (Space)",
        )
        self.on_button = self._button("step-forward", "One second on", "Right", lambda: step(1))
        self.loop_button = self._button(
            "loop", "Loop the selection, or all", "L", self._switch_loop
        )
        self.loop_button.setCheckable(True)
        self.speed = chooser(
            [f"{speed:g}×" for speed in SPEEDS], "Speed ([ and ])", self._set_speed
        )
        buttons = (self.back_button, self.play_button, self.on_button, self.loop_button)
        return row(*buttons, self.speed, spacing=4)

    def _looking_parts(self) -> tuple[QBoxLayout, ...]:
        zoom = self._playback.zoom
        self.clear_button = self._button(
            "close", "Clear the selection", "Esc", self._deselect, "flat"
        )
        self.marker_button = self._button("marker", "Set a marker", "Shift+M", self._mark_with_text)
        self.exclude_button = self._button(None, "Leave out of the statistics", "X", self._exclude)
        self.out_button = self._button("zoom-out", "Zoom out", "-", lambda: zoom(2))
        self.in_button = self._button("zoom-in", "Zoom in", "+", lambda: zoom(0.5))
        self.fit_button = self._button("cursors", "Show the selection, or all", "F", self._fit)
        names = [printable(channel.name)[:12] for channel in self._state.review.info.channels]
        self.channel = chooser(names, "Channel in view (C)", self._set_channel)
        if len(names) < 2:
            self.channel.hide()
        return (
            row(self.clear_button, self.exclude_button, self.marker_button, spacing=4),
            row(self.channel, self.out_button, self.in_button, self.fit_button, spacing=4),
        )

    def _add_keys(self) -> None:
        playback = self._playback
        keys: dict[str, Callable[[], object]] = {
            "C": lambda: self._set_channel(
                (self.channel.currentIndex() + 1) % max(self.channel.count(), 1)
            ),
            ",": lambda: self._step_beat(-1),
            ".": lambda: self._step_beat(1),
            "PgUp": lambda: playback.pan(-playback.view.length_s),
            "PgDown": lambda: playback.pan(playback.view.length_s),
            "Home": lambda: playback.seek(0),
            "End": lambda: playback.seek(playback.whole.end_s),
            "[": lambda: playback.change_speed(-1),
            "]": lambda: playback.change_speed(1),
            "=": lambda: playback.zoom(0.5),
            "I": playback.select_from_here,
            "O": playback.select_up_to_here,
            "M": lambda: self._mark(playback.position_s, ""),
        }
        on_space(self, functools.partial(self._act, self._play_or_pause))
        for key, action in keys.items():
            QShortcut(key, self).activated.connect(functools.partial(self._act, action))

    def _button(
        self,
        icon: str | None,
        tip: str,
        key: str,
        action: Callable[[], object],
        kind: str = "normal",
    ) -> Button:
        act = functools.partial(self._act, action)
        QShortcut(key, self).activated.connect(act)
        return Button("", act, icon=icon, kind=kind, tip=f"{tip} ({key})")

    def _act(self, action: Callable[[], object]) -> None:
        with self._state.moving():
            action()

    def _refresh(self) -> None:
        playback, selection = self._playback, self._playback.selection
        if playback.playing and not self._timer.isActive():
            self._ticked_s = time.monotonic()
            self._timer.start()
        elif not playback.playing:
            self._timer.stop()
        self.play_button.set_icon("pause" if playback.playing else "play")
        self.loop_button.setChecked(playback.looping)
        self.speed.setCurrentIndex(SPEEDS.index(playback.speed))
        self.channel.setCurrentIndex(self._state.scope.channel)
        whole = format_duration(round(playback.whole.end_s))
        self.clock.setText(f"{format_time(playback.position_s)} of {whole}")
        self.clear_button.setVisible(selection is not None)
        self._refresh_selection()
        self._refresh_exclusion()

    def _refresh_selection(self) -> None:
        texts = ["Drag to select a span", "Drag to select"]
        if span := self._playback.selection:
            ends = f"{format_time(span.start_s)} to {format_time(span.end_s)}"
            length = (
                f"{span.length_s:.1f} s" if span.length_s < 60 else format_time(span.length_s, 0)
            )
            texts = [f"{ends} · {length}", ends, f"{length} selected", length]
        self.selection.offer(texts)

    def _refresh_exclusion(self) -> None:
        target = exclusion_target(self._state.review, self._playback)
        is_out = target is not None and self._state.review.annotations.is_excluded(target)
        what = "span" if target and target.length_s else "beat"
        self.exclude_button.set_text(f"{'Include' if is_out else 'Exclude'} {what}")
        self.exclude_button.setEnabled(target is not None)

    def _tick(self) -> None:
        before_s, self._ticked_s = self._ticked_s, time.monotonic()
        with self._state.moving() as playback:
            playback.advance(min(self._ticked_s - before_s, _LONGEST_FRAME_S))

    def _play_or_pause(self) -> None:
        if self._playback.playing:
            self._playback.playing = False
        else:
            self._playback.play()

    def _set_channel(self, index: int) -> None:
        with self._state.editing():
            self._state.scope.channel = index

    def _switch_loop(self) -> None:
        self._playback.looping = not self._playback.looping

    def _set_speed(self, index: int) -> None:
        self._playback.speed = SPEEDS[index]

    def _step_beat(self, direction: int) -> None:
        self._playback.step_among(self._state.review.beats.column("time_s").tolist(), direction)

    def _deselect(self) -> None:
        self._playback.selection = None

    def _fit(self) -> None:
        self._playback.show(self._playback.selection or self._playback.whole)

    def _mark_with_text(self) -> None:
        time_s = self._playback.position_s
        text = ask_text(self, f"Set a marker at {format_time(time_s)}", "Text, if you like")
        if text is not None:
            self._mark(time_s, text)

    def _mark(self, time_s: float, text: str) -> None:
        with self._state.editing():
            self._state.review.annotations.add_marker(time_s, text)

    def _exclude(self) -> None:
        if target := exclusion_target(self._state.review, self._playback):
            with self._state.editing():
                self._state.review.annotations.toggle(target)
                self._deselect()
