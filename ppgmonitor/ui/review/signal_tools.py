"""The buttons beside the traces: editing beats, more signals, and the way to the bench."""

from __future__ import annotations

import functools

from PySide6.QtGui import QShortcut
from PySide6.QtWidgets import QMenu, QWidget

from ppgmonitor.bench.capture import Capture, capture_of, stretch_for
from ppgmonitor.text.phrases import printable
from ppgmonitor.ui.opening import run_with_progress
from ppgmonitor.ui.review.state import ReviewState
from ppgmonitor.ui.widgets import STRETCH, Button, column, confirm


class SignalTools(QWidget):
    def __init__(self, state: ReviewState) -> None:
        super().__init__()
        self._state, review = state, state.review
        self.edit_button = Button(icon="edit", tip="Edit beats (E)", checkable=True)
        self.edit_button.setEnabled(review.has_beats)
        QShortcut("E", self).activated.connect(self.edit_button.click)
        self.others_button = Button(icon="panels", tip="Show other signals")
        self.others_button.setEnabled(bool(state.other_loaders))
        self.others_button.setMenu(menu := QMenu(self))
        for title in state.other_loaders:
            action = menu.addAction(printable(title).replace("&", "&&"))
            action.setCheckable(True)
            action.triggered.connect(functools.partial(self._switch, title))
        self.forget_button = Button("", self._forget, icon="trash", tip="Forget this file's edits")
        self.bench_button = Button("", self._tune, icon="bench", tip="Take this to the bench (B)")
        self.bench_button.setEnabled(review.info.has_wave)
        QShortcut("B", self).activated.connect(self.bench_button.click)
        buttons = [self.edit_button, self.others_button, self.bench_button]
        self.setLayout(column(*buttons, STRETCH, self.forget_button, spacing=4))
        if review.session:
            self.forget_button.hide()

    def _switch(self, title: str, *_: object) -> None:
        state = self._state
        with state.editing():
            if state.others.pop(title, None) is None and (
                signal := run_with_progress(self, "Reading the signal", state.other_loaders[title])
            ):
                state.others[title] = signal
        for action, each in zip(
            self.others_button.menu().actions(), state.other_loaders, strict=True
        ):
            action.setChecked(each in state.others)

    def capture(self) -> Capture | None:
        state, playback = self._state, self._state.playback
        span = stretch_for(playback.whole, playback.selection, playback.position_s)
        work = functools.partial(capture_of, state.review, span, state.other_loaders)
        with state.context.reporting():
            return run_with_progress(self.window(), "Taking it to the bench", work)
        return None

    def _tune(self) -> None:
        if capture := self.capture():
            self._state.context.show_page("bench", capture=capture)

    def _forget(self) -> None:
        text = "Your markers, exclusions, spans and beat edits of this file will be erased."
        if confirm(self, "Forget the edits?", text, "Forget", danger=True):
            with self._state.editing():
                self._state.review.annotations.forget()
