"""The buttons beside the traces: editing beats, more signals, and the way to the bench."""

from __future__ import annotations

import functools

from PySide6.QtGui import QShortcut
from PySide6.QtWidgets import QMenu, QWidget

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
        buttons = [self.edit_button, self.others_button]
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

    def _forget(self) -> None:
        text = "Your markers, exclusions, spans and beat edits of this file will be erased."
        if confirm(self, "Forget the edits?", text, "Forget", danger=True):
            with self._state.editing():
                self._state.review.annotations.forget()
