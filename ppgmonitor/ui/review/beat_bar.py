"""The bar that edits the beat at the playhead, and the keys that do the same."""

from __future__ import annotations

import functools
from collections.abc import Callable

from PySide6.QtGui import QShortcut, QShowEvent
from PySide6.QtWidgets import QCheckBox, QWidget

from ppgmonitor.model import InputError
from ppgmonitor.model.edits import BeatEdit
from ppgmonitor.review.figures import FIGURES
from ppgmonitor.ui.review.state import ReviewState
from ppgmonitor.ui.widgets import Button, Label, row


class BeatBar(QWidget):
    """Its keys work only while it is in view, so that no stray key edits a beat."""

    def __init__(self, state: ReviewState) -> None:
        super().__init__()
        self._state, annotations = state, state.review.annotations
        key = self._button
        self.back_button = key(
            "", "previous", "Previous doubtful beat", "P", lambda: self._step(-1)
        )
        self.on_button = key("", "next", "Next doubtful beat", "N", lambda: self._step(1))
        self.accept_button = key("Accept", None, "Take this beat as normal", "Y", self._accept)
        self.add_button = key("Add", None, "Add a beat here, or double-click", "A", self._add)
        self.move_button = key("Move", None, "Move a beat here, or drag its mark", "V", self._move)
        self.delete_button = key("Delete", None, "Delete this beat", "Del", self._delete)
        self.undo_button = key("", "undo", "Undo", "Ctrl+Z", lambda: self._take(annotations.undo))
        self.redo_button = key("", "redo", "Redo", "Ctrl+Y", lambda: self._take(annotations.redo))
        self.correct = QCheckBox("Correct automatically")
        self.correct.setToolTip("Correct intervals by the method of Lipponen and Tarvainen (2019)")
        self.correct.clicked.connect(self._set_correction)
        self.tally = Label(role="muted", elide=True)
        edits = self.accept_button, self.add_button, self.move_button, self.delete_button
        self.setLayout(
            row(
                row(self.back_button, self.on_button, spacing=4),
                row(*edits, spacing=4),
                row(self.undo_button, self.redo_button, spacing=4),
                self.correct,
                (self.tally, 1),
                spacing=12,
            )
        )
        state.edited.connect(self._refresh)

    def _button(
        self, text: str, icon: str | None, tip: str, key: str, action: Callable[[], None]
    ) -> Button:
        button = Button(text, action, icon=icon, tip=f"{tip} ({key})")
        QShortcut(key, self).activated.connect(button.click)
        return button

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        review = self._state.review
        edits = len(review.annotations.beat_edits)
        self.undo_button.setEnabled(edits > 0)
        self.redo_button.setEnabled(review.annotations.can_redo)
        self.correct.setChecked(review.annotations.corrects_intervals)
        parts = [f"{len(review.series.doubtful_s):,} doubtful", f"{edits} edit{'s' * (edits != 1)}"]
        if self.correct.isChecked() and (
            share := FIGURES["corrected_pct"].text(review.statistics())
        ):
            parts.append(f"{share} % corrected")
        self.tally.setText(" · ".join(parts))

    def _step(self, direction: int) -> None:
        with self._state.moving() as playback:
            playback.step_among(self._state.review.series.doubtful_s.tolist(), direction)

    def _at_playhead(self, edit: Callable[[float], float]) -> None:
        self._state.edit_beats(functools.partial(edit, self._state.playback.position_s))

    def _accept(self) -> None:
        self._at_playhead(self._state.editor.accept)

    def _add(self) -> None:
        self._at_playhead(self._state.editor.add)

    def _delete(self) -> None:
        self._at_playhead(self._state.editor.delete)

    def _move(self) -> None:
        def move(time_s: float) -> float:
            if (beat_s := self._state.editor.beat_near(time_s)) is None:
                raise InputError("there is no beat near the playhead")
            return self._state.editor.move(beat_s, time_s)

        self._at_playhead(move)

    def _take(self, step: Callable[[], BeatEdit | None]) -> None:
        position_s = self._state.playback.position_s
        self._state.edit_beats(lambda: edit.time_s if (edit := step()) else position_s)

    def _set_correction(self, on: bool) -> None:
        with self._state.editing():
            self._state.review.annotations.set_correction(on)
