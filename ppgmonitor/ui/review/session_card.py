"""The chosen session beside the list: its facts, its notes and what can be done with it."""

from __future__ import annotations

import dataclasses

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QPlainTextEdit

from ppgmonitor.model import Span
from ppgmonitor.review import Review
from ppgmonitor.store import Session, SessionState
from ppgmonitor.text.phrases import format_moment, printable
from ppgmonitor.ui.context import AppContext
from ppgmonitor.ui.report import save_report
from ppgmonitor.ui.review.exporting import ExportButton
from ppgmonitor.ui.widgets import Button, Card, Label, confirm, row

_SAVE_AFTER_MS = 600
_REMARKS = {
    SessionState.RECORDING: "Still being recorded.",
    SessionState.INTERRUPTED: "The program or the computer stopped; all up to then is here.",
    SessionState.DAMAGED: "This session cannot be read.",
}


class SessionCard(Card):
    notes_saved = Signal(object)  # the session as it is now
    deleted = Signal()

    def __init__(self, context: AppContext) -> None:
        super().__init__()
        self._context = context
        self._chosen: list[Session] = []
        self.title = Label(role="heading", elide=True)
        self.facts = [Label(role="muted", elide=True) for _ in range(4)]
        self.remark = Label(role="caption", wrap=True)
        self.remark.set_tone("warning")
        self.notes = QPlainTextEdit(placeholderText="Notes", tabChangesFocus=True)
        self.notes.setAccessibleName("Notes")
        self.play_button = Button("Play", self.play, icon="play", kind="primary")
        self.export_button = ExportButton(context, self._review)
        self.report_button = Button("Report", self._report, icon="report")
        self.delete_button = Button("Delete", self.delete, icon="trash", kind="danger")
        for widget in (self.title, *self.facts, self.remark):
            self.body.addWidget(widget)
        self.body.addWidget(self.notes, 1)
        self.body.addLayout(row((self.play_button, 1), (self.export_button, 1)))
        self.body.addLayout(row((self.report_button, 1), (self.delete_button, 1)))
        self._timer = QTimer(self, singleShot=True, interval=_SAVE_AFTER_MS)
        self._timer.timeout.connect(self.save_notes)
        self.notes.textChanged.connect(self._timer.start)

    @property
    def _session(self) -> Session | None:
        return self._chosen[0] if len(self._chosen) == 1 else None

    def show_sessions(self, chosen: list[Session]) -> None:
        self.save_notes()
        self._chosen = chosen
        session = self._session
        self.title.setText(f"Session {session.id}" if session else f"{len(chosen)} sessions chosen")
        for label, text in zip(self.facts, _facts(session) if session else [""] * 4, strict=True):
            label.setText(printable(text))
        self.remark.setText(_REMARKS.get(session.state, "") if session else "")
        self.remark.setVisible(bool(self.remark.text()))
        if (notes := session.notes if session else "") != self.notes.toPlainText():
            self.notes.setPlainText(notes)
        self.notes.document().setModified(False)
        for widget in (self.notes, self.play_button, self.export_button, self.report_button):
            widget.setEnabled(session is not None)
        busy = any(each.state is SessionState.RECORDING for each in chosen)
        self.delete_button.setEnabled(bool(chosen) and not busy)

    def save_notes(self) -> None:
        if (session := self._session) and self.notes.document().isModified():
            with self._context.reporting():
                text = self.notes.toPlainText()
                self._context.store.sessions.set_notes(session.id, text)
                self.notes.document().setModified(False)
                self._chosen = [dataclasses.replace(session, notes=text)]
                self.notes_saved.emit(self._session)

    def play(self) -> None:
        if self._session:
            self._context.show_page("review", session_id=self._session.id)

    def delete(self) -> None:
        what = f"session {self._session.id}" if self._session else f"{len(self._chosen)} sessions"
        text = "The raw data, results, markers and notes are erased. This cannot be undone."
        ids = [session.id for session in self._chosen]
        if self.delete_button.isEnabled() and confirm(
            self, f"Delete {what}?", text, "Delete", True
        ):
            self.notes.document().setModified(False)
            with self._context.reporting():
                self._context.store.sessions.delete(*ids)
            self.deleted.emit()

    def _review(self) -> tuple[Review, Span | None]:
        self.save_notes()
        return Review.of_session(self._context.store, self._chosen[0].id), None

    def _report(self) -> None:
        with self._context.reporting():
            save_report(self._context, self, *self._review())


def _facts(session: Session) -> list[str]:
    info = session.info
    names = ", ".join(channel.name for channel in info.channels)
    return [
        session.user or "Guest",
        f"{format_moment(session.started_unix_s)} · {session.length_text}",
        session.source_text,
        f"{info.rate_hz:.4g} Hz · {names}" if names else "The device's own numbers, no trace",
    ]
