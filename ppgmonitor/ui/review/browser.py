"""The stored sessions: search, notes, playback, export and deletion."""

from __future__ import annotations

from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QLineEdit, QWidget

from ppgmonitor.model import InputError
from ppgmonitor.store import SessionState
from ppgmonitor.text.phrases import printable
from ppgmonitor.ui.context import AppContext, sentence
from ppgmonitor.ui.page import Page
from ppgmonitor.ui.review.session_card import SessionCard
from ppgmonitor.ui.review.session_table import SessionTable
from ppgmonitor.ui.review.state import OPEN_FILE_PROPERTY
from ppgmonitor.ui.widgets import Button, EmptyState, page_layout, row

_TYPING_PAUSE_MS = 150
_WATCH_MS = 2000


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
        layout = page_layout(
            self, "Sessions", (self.search, 2), self.resume_button, self.open_button
        )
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
            sessions = self.context.store.sessions.all(words)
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
