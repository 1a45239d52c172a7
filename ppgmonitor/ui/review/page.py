"""Playback of a stored session or an opened file."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

from ppgmonitor.model import Recording
from ppgmonitor.review import Review
from ppgmonitor.ui.context import AppContext, sentence
from ppgmonitor.ui.opening import run_with_progress
from ppgmonitor.ui.page import Page
from ppgmonitor.ui.review.desk import Desk
from ppgmonitor.ui.review.state import OPEN_FILE_PROPERTY, ReviewState
from ppgmonitor.ui.widgets import Button, EmptyState, column, confirm


class ReviewPage(Page):
    """An opened file stays open while other pages are visited; a session is quick to open again."""

    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self.desk: Desk | None = None
        self.empty = EmptyState(
            "sessions",
            "Nothing is open",
            "Play back a stored session, or a file from another tool.",
            Button("Sessions", self._browse, icon="sessions"),
            Button("Open a file…", context.open_file, icon="folder"),
        )
        self._layout = column(self.empty)
        self.setLayout(self._layout)

    def enter(
        self, *_: Any, recording: Recording | None = None, session_id: int | None = None, **__: Any
    ) -> None:
        if (recording is not None or session_id is not None) and self.may_close():
            self._pause()
            with self.context.reporting():
                self._load(recording, session_id)
        self.context.playback_statuses = self.desk.state.statuses if self.desk else None

    def leave(self) -> None:
        self.context.playback_statuses = None
        self._pause()
        if self.desk and self.desk.state.review.session:
            self._close()  # so that nothing stays in memory of what is deleted elsewhere

    def shut_down(self) -> None:
        self._close()

    def _load(self, recording: Recording | None, session_id: int | None) -> None:
        if session_id is not None:
            self._open(Review.of_session(self.context.store, session_id))
        elif recording is not None:
            work = functools.partial(
                Review.of_recording, recording, self.context.station.base_settings
            )
            if review := run_with_progress(self, f"Reading {recording.info.name}", work):
                self._open(review, getattr(recording, "notes", []))

    def _open(self, review: Review, notes: Sequence[str] = ()) -> None:
        desk = Desk(ReviewState(self.context, review))
        self._close()
        self.desk = desk
        desk.notice.show_text(" ".join(map(sentence, notes)))
        self.empty.hide()
        self._layout.addWidget(desk)
        desk.show()
        desk.lanes.setFocus()
        if review.session is None:
            self.context.setProperty(OPEN_FILE_PROPERTY, review.title)
        with desk.state.moving() as playback:
            playback.play()

    def _pause(self) -> None:
        if self.desk:
            with self.desk.state.moving() as playback:
                playback.playing = False

    def may_close(self) -> bool:
        if self.desk is None or not self.desk.state.has_unkept_edits:
            return True
        text = (
            f"The markers and exclusions that you set in {self.desk.state.review.title} are lost "
            "unless you keep it as a session."
        )
        return confirm(self, "Close the open file?", text, "Close it", danger=True)

    def _close(self) -> None:
        if self.desk:
            self.desk.state.close()
            self.desk.hide()
            self.desk.deleteLater()
        self.desk = None
        self.context.setProperty(OPEN_FILE_PROPERTY, "")
        self.empty.show()

    def _browse(self) -> None:
        self.context.show_page("sessions")
