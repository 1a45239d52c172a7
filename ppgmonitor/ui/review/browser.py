"""The stored sessions: their results, with search, notes, playback, export and deletion."""

from __future__ import annotations

import dataclasses
import datetime
from typing import Any

from PySide6.QtCore import QDate, Qt, QTimer, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QComboBox, QDateEdit, QLineEdit, QPlainTextEdit, QWidget

from ppgmonitor.model import InputError, Span
from ppgmonitor.model.session_result import Flag
from ppgmonitor.report.advice import advice_for, flags_text
from ppgmonitor.review import Review
from ppgmonitor.store import Selection, Session, SessionState
from ppgmonitor.text.phrases import counted, format_moment, printable
from ppgmonitor.ui.context import AppContext, sentence
from ppgmonitor.ui.page import Page
from ppgmonitor.ui.report import save_report
from ppgmonitor.ui.review.backups import BackupButton
from ppgmonitor.ui.review.exporting import ExportButton
from ppgmonitor.ui.review.many_sessions import ResultsButton
from ppgmonitor.ui.review.session_table import SessionTable
from ppgmonitor.ui.review.state import OPEN_FILE_PROPERTY
from ppgmonitor.ui.users.choosing import ask_for_owner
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


class Filters(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.days, self.flags = QComboBox(), QComboBox()
        self.days.addItems(["Any day", "Today", "Yesterday", "Another day"])
        self.date = QDateEdit(QDate.currentDate())
        self.date.setCalendarPopup(True)
        self.date.setDisplayFormat("yyyy-MM-dd")
        self.date.setDateRange(QDate(1971, 1, 1), QDate(2999, 1, 1))
        self.date.hide()
        self.flags.addItems(["Flagged or not", "Any flag", *(flag.text for flag in Flag)])
        for widget, name in ((self.days, "Day"), (self.date, "Date"), (self.flags, "Flag")):
            widget.setAccessibleName(name)
        for signal in (self.days.activated, self.flags.activated, self.date.dateChanged):
            signal.connect(self._announce)
        self.setLayout(row(self.days, self.date, self.flags))

    def selection(self, words: str) -> Selection:
        today, picked = datetime.date.today(), self.date.date()
        other = datetime.date(picked.year(), picked.month(), picked.day())
        day = (None, today, today - datetime.timedelta(1), other)[self.days.currentIndex()]
        flags = ((), tuple(Flag), *((flag,) for flag in Flag))[self.flags.currentIndex()]
        return Selection(words, day=day, flags=flags)

    def _announce(self) -> None:
        self.date.setVisible(self.days.currentIndex() == self.days.count() - 1)
        self.changed.emit()


class SessionsPage(Page):
    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self.search = QLineEdit(placeholderText="Search users, sources, dates, notes and markers")
        self.search.setClearButtonEnabled(True)
        self.search.setAccessibleName("Search")
        self.resume_button = Button("Back to the file", self._resume, icon="play")
        self.open_button = Button("Open a file…", context.open_file, icon="folder")
        self.table, self.card = SessionTable(), SessionCard(context)
        self.filters, self.count = Filters(), Label(role="muted", elide=True)
        self.all_button = Button("Choose all", self.table.selectAll)
        self.results_button = ResultsButton(context, lambda: self.table.chosen_ids)
        self.empty = EmptyState("sessions", "", "")
        self._listing = QWidget()
        self._listing.setLayout(row((self.table, 8), (self.card, 3), spacing=10))
        self.backup_button = BackupButton(context, lambda: self.table.chosen_ids, self.refresh)
        self.damage = Label(_DAMAGE, wrap=True)
        self.damage.set_tone("warning")
        self.damage.hide()
        buttons = self.resume_button, self.open_button, self.backup_button
        layout = page_layout(self, "Sessions", (self.search, 2), *buttons)
        layout.addWidget(self.damage)
        layout.addLayout(row(self.filters, (self.count, 1), self.all_button, self.results_button))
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
        self.filters.changed.connect(self.refresh)
        self.card.changed.connect(self.refresh)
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
        selection = self.filters.selection(self.search.text().strip())
        title, text = "No session matches", "Try fewer words, or another day or flag."
        if selection == Selection():
            title, text = "No sessions yet", "Press Record on the monitor, and it will be here."
        try:
            store = self.context.station.readable_store
            self.table.show_sessions(store.sessions, selection)
            self.damage.setVisible(store.is_damaged)
        except InputError as error:
            self.table.show_sessions(None, selection)
            title, text = "The sessions cannot be read", sentence(str(error))
        self._show_chosen()
        self.count.setText(counted(len(self.table.ids), "session"))
        self.empty.title.setText(title)
        self.empty.text.setText(text)
        self.empty.setVisible(not self.table.ids)
        self._listing.setVisible(bool(self.table.ids))
        self._watch_timer.start()

    def _growing(self) -> list[Session]:
        return [each for each in self.table.loaded if each.state is SessionState.RECORDING]

    def _follow_recordings(self) -> None:
        """Update the sessions that are being recorded, leaving the choice and the typing alone."""
        if self.isHidden() or not (growing := self._growing()):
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
        chosen, current = self.table.chosen_ids, self.table.current
        is_busy = any(each.id in chosen for each in self._growing())
        self.card.show_sessions(chosen, current, is_busy)
        for button in (self.all_button, self.results_button):
            button.setEnabled(bool(chosen))

    def _resume(self) -> None:
        self.context.show_page("review")


class SessionCard(Card):
    notes_saved = Signal(object)  # the session as it is now
    changed = Signal()

    def __init__(self, context: AppContext) -> None:
        super().__init__()
        self._context = context
        self._ids: list[int] = []
        self._session: Session | None = None  # if just one is chosen
        self.title = Label(role="heading", elide=True)
        self.facts = [Label(role="muted", elide=True) for _ in range(3)]
        self.flags = Label(wrap=True)
        self.remark = Label(role="caption", wrap=True)
        self.remark.set_tone("warning")
        self.notes = QPlainTextEdit(placeholderText="Notes", tabChangesFocus=True)
        self.notes.setAccessibleName("Notes")
        self.play_button = Button("Play", self.play, icon="play", kind="primary")
        self.export_button = ExportButton(context, self._review)
        self.report_button = Button("Report", self._report, icon="report")
        self.delete_button = Button("Delete", self.delete, icon="trash", kind="danger")
        self.move_button = Button("Move to another user…", self._move, icon="user")
        for widget in (self.title, *self.facts, self.flags, self.remark):
            self.body.addWidget(widget)
        self.body.addWidget(self.notes, 1)
        self.body.addLayout(row((self.play_button, 1), (self.export_button, 1)))
        self.body.addLayout(row((self.report_button, 1), (self.delete_button, 1)))
        self.body.addWidget(self.move_button)
        self._timer = QTimer(self, singleShot=True, interval=_SAVE_AFTER_MS)
        self._timer.timeout.connect(self.save_notes)
        self.notes.textChanged.connect(self._timer.start)

    def show_sessions(self, ids: list[int], session: Session | None, is_recording: bool) -> None:
        self.save_notes()
        self._ids, self._session = ids, session
        kind = "Visit" if session and session.result.is_visit else "Session"
        self.title.setText(f"{kind} {session.id}" if session else f"{len(ids)} sessions chosen")
        for label, text in zip(self.facts, _facts(session) if session else [""] * 3, strict=True):
            label.setText(printable(text))
        self.flags.setText(flags_text(session.result) if session else "")
        self.flags.set_tone(advice_for(session.result).tone if session else None)
        self.flags.setVisible(bool(self.flags.text()))
        self.remark.setText(_REMARKS.get(session.state, "") if session else "")
        self.remark.setVisible(bool(self.remark.text()))
        if (notes := session.notes if session else "") != self.notes.toPlainText():
            self.notes.setPlainText(notes)
        self.notes.document().setModified(False)
        for widget in (self.notes, self.play_button, self.export_button, self.report_button):
            widget.setEnabled(session is not None)
        for button in (self.delete_button, self.move_button):
            button.setEnabled(bool(ids) and not is_recording)

    def save_notes(self) -> None:
        if (session := self._session) and self.notes.document().isModified():
            with self._context.reporting():
                text = self.notes.toPlainText()
                self._context.store.sessions.set_notes(session.id, text)
                self.notes.document().setModified(False)
                self._session = dataclasses.replace(session, notes=text)
                self.notes_saved.emit(self._session)

    def play(self) -> None:
        if self._session:
            self._context.show_page("review", session_id=self._session.id)

    @property
    def _what(self) -> str:
        return f"session {self._session.id}" if self._session else f"{len(self._ids)} sessions"

    def _move(self) -> None:
        what, ids = self._what, self._ids
        with self._context.reporting():
            store = self._context.store
            if owner := ask_for_owner(self, store, f"Move {what} to whom?", "Move"):
                store.sessions.move(ids, owner.id)
                self._context.notify(f"Moved {what} to {owner.name}.", "good")
                self.changed.emit()

    def delete(self) -> None:
        what, ids = self._what, self._ids
        text = "The raw data, results, markers and notes are erased. This cannot be undone."
        if self.delete_button.isEnabled() and confirm(
            self, f"Delete {what}?", text, "Delete", True
        ):
            self.notes.document().setModified(False)
            with self._context.reporting():
                self._context.store.sessions.delete(*ids)
            self.changed.emit()

    def _review(self) -> tuple[Review, Span | None]:
        self.save_notes()
        return Review.of_session(self._context.station.readable_store, self._ids[0]), None

    def _report(self) -> None:
        with self._context.reporting():
            save_report(self._context, self, *self._review())


def _facts(session: Session) -> list[str]:
    return [
        session.user or "Guest",
        f"{format_moment(session.started_unix_s)} · {session.length_text}",
        session.source_text,
    ]
