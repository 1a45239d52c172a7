"""The stored sessions: search, notes, playback, export and deletion."""

from __future__ import annotations

import dataclasses
from typing import Any

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QLineEdit, QPlainTextEdit, QWidget

from ppgmonitor.model import InputError, Span
from ppgmonitor.review import Review
from ppgmonitor.store import Session, SessionState
from ppgmonitor.text.phrases import format_moment, printable
from ppgmonitor.ui.context import AppContext, sentence
from ppgmonitor.ui.page import Page
from ppgmonitor.ui.report import save_report
from ppgmonitor.ui.review.backups import BackupButton
from ppgmonitor.ui.review.exporting import ExportButton
from ppgmonitor.ui.review.session_table import SessionTable
from ppgmonitor.ui.review.state import OPEN_FILE_PROPERTY
from ppgmonitor.ui.widgets import Button, Card, EmptyState, Label, confirm, page_layout, row

_TYPING_PAUSE_MS = 150
_WATCH_MS = 2000

_SAVE_AFTER_MS = 600
_DAMAGE = (
    "The store is damaged, so nothing can be recorded or changed. These sessions can still be "
    "read. Choose Backup to save them."
)
_REMARKS = {
    SessionState.RECORDING: "Still being recorded.",
    SessionState.INTERRUPTED: "The recording was interrupted. Everything before that is kept.",
    SessionState.DAMAGED: "This session cannot be read.",
    SessionState.PARTIAL: "Part of it was lost when the store was damaged.",
}


class SessionsPage(Page):
    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self.search = QLineEdit(placeholderText="Search users, sources, dates, notes and markers")
        self.search.setClearButtonEnabled(True)
        self.search.setAccessibleName("Search")
        self.resume_button = Button("Back to the file", self._resume, icon="play")
        self.open_button = Button("Open a file…", context.open_file, icon="folder")
        self.table, self.card = SessionTable(), SessionCard(context)
        self.empty = EmptyState("sessions", "", "")
        self._listing = QWidget()
        self._listing.setLayout(row((self.table, 8), (self.card, 3), spacing=10))
        self.backup_button = BackupButton(context, lambda: self.table.chosen, self.refresh)
        self.damage = Label(_DAMAGE, wrap=True)
        self.damage.set_tone("warning")
        self.damage.hide()
        buttons = self.resume_button, self.open_button, self.backup_button
        layout = page_layout(self, "Sessions", (self.search, 2), *buttons)
        layout.addWidget(self.damage)
        layout.addWidget(self._listing, 1)
        layout.addWidget(self.empty, 1)
        self._search_timer = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._watch_timer = QTimer(self, singleShot=True, interval=_WATCH_MS)
        self._connect()

    def _connect(self) -> None:
        self.search.textChanged.connect(lambda: self._search_timer.start())
        self._search_timer.timeout.connect(self.refresh)
        self._watch_timer.timeout.connect(self._follow_recordings)
        self.search.returnPressed.connect(self.table.setFocus)
        self.table.selectionModel().selectionChanged.connect(self._show_chosen)
        self.table.doubleClicked.connect(self.card.play)
        self.card.notes_saved.connect(self.table.replace)
        self.card.deleted.connect(self.refresh)
        self.context.recording_changed.connect(self.refresh)
        QShortcut(QKeySequence.StandardKey.Find, self).activated.connect(self.search.setFocus)
        QShortcut("F5", self).activated.connect(self.refresh)
        keys = {"Return": self.card.play, "Enter": self.card.play, "Del": self.card.delete}
        for key, action in keys.items():
            shortcut = QShortcut(key, self.table)
            shortcut.setContext(Qt.ShortcutContext.WidgetShortcut)
            shortcut.activated.connect(action)

    def enter(self, *_: Any, **arguments: Any) -> None:
        open_file = self.context.property(OPEN_FILE_PROPERTY)
        self.resume_button.setVisible(bool(open_file))
        self.resume_button.set_tip(printable(open_file or ""))
        self.refresh()
        self.table.setFocus()

    def leave(self) -> None:
        self.card.save_notes()

    def refresh(self) -> None:
        if self.isHidden():
            return
        self.card.save_notes()
        words = self.search.text().strip()
        title = "No session matches" if words else "No sessions yet"
        text = "Try fewer words." if words else "Press Record on the monitor, and it will be here."
        try:
            store = self.context.station.readable_store
            sessions = store.sessions.all(words)
            self.damage.setVisible(store.is_damaged)
        except InputError as error:
            sessions, title, text = [], "The sessions cannot be read", sentence(str(error))
        self.table.show_sessions(sessions)
        self._show_chosen()
        self.empty.title.setText(title)
        self.empty.text.setText(text)
        self.empty.setVisible(not sessions)
        self._listing.setVisible(bool(sessions))
        self._watch_timer.start()

    def _follow_recordings(self) -> None:
        """Update the sessions that are being recorded, leaving the choice and the typing alone."""
        growing = [each for each in self.table.sessions if each.state is SessionState.RECORDING]
        if self.isHidden() or not growing:
            return
        try:
            for session in growing:
                self.table.replace(self.context.store.sessions.get(session.id))
        except InputError:  # deleted by another instance
            self.refresh()
        if not self.card.notes.hasFocus():
            self._show_chosen()
        self._watch_timer.start()

    def _show_chosen(self) -> None:
        self.card.show_sessions(self.table.chosen)

    def _resume(self) -> None:
        self.context.show_page("review")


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
        return Review.of_session(self._context.station.readable_store, self._chosen[0].id), None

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
