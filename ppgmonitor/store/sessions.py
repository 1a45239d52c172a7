"""The list of stored sessions."""

from __future__ import annotations

import time
from collections.abc import Iterable
from typing import Any

from ppgmonitor.model import InputError, Origin, StreamInfo
from ppgmonitor.store.database import Database
from ppgmonitor.store.documents import DECODING_ERRORS, info_from_json, to_json
from ppgmonitor.store.session_writer import SessionWriter
from ppgmonitor.store.stored_session import PARTIAL_MARK, Session, SessionState, StoredSession
from ppgmonitor.store.users import fold, require_user
from ppgmonitor.text.phrases import format_moment

_SILENCE_S = 5.0  # a recorder commits more often than this, also when no data comes
_SELECT = """
SELECT sessions.id, user_id, name, info, started_unix_s, duration_s, frames, notes,
       finished, updated_unix_s
FROM sessions LEFT JOIN users ON users.id = user_id
"""


def _state(finished: int, updated_unix_s: float) -> SessionState:
    if finished:
        return SessionState.PARTIAL if finished == PARTIAL_MARK else SessionState.COMPLETE
    is_fresh = abs(time.time() - updated_unix_s) < _SILENCE_S
    return SessionState.RECORDING if is_fresh else SessionState.INTERRUPTED


def _session_from(row: Any) -> Session:
    """One damaged row must not hide the other sessions."""
    session_id, user_id, user, info, started_unix_s, duration_s, frames, notes, *ending = row
    owner = session_id, user_id, None if user is None else str(user)
    try:
        figures = float(started_unix_s), float(duration_s), int(frames)
        return Session(*owner, info_from_json(info), *figures, str(notes), _state(*ending))
    except DECODING_ERRORS:
        return Session(
            *owner, StreamInfo((), 0, origin=Origin.LIVE), 0, 0, 0, "", SessionState.DAMAGED
        )


class Sessions:
    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self, search: str = "", *, user_id: int | None = None) -> list[Session]:
        """Return the sessions, the newest first.

        Each word of `search` must be the ID, or occur in the user, source, date, notes or markers.
        """
        rows = self._database.rows(
            f"{_SELECT} WHERE ?1 IS NULL OR user_id = ?1 ORDER BY sessions.id DESC", user_id
        )
        sessions = [_session_from(row) for row in rows]
        words = fold(search).split()
        return self._matching(sessions, words) if words else sessions

    def get(self, session_id: int) -> Session:
        row = self._database.row(f"{_SELECT} WHERE sessions.id = ?", session_id)
        if row is None:
            raise InputError(f"there is no session {session_id}; 'ppgmonitor sessions' lists them")
        return _session_from(row)

    def open(self, session_id: int) -> StoredSession:
        """Return the session as it stands now, also while it is still being recorded."""
        with self._database.reading():
            return StoredSession(self._database, self.get(session_id))

    def begin(
        self,
        info: StreamInfo,
        settings_json: str,
        *,
        user_id: int | None = None,
        restored_state: bytes | None = None,
        started_unix_s: float | None = None,
    ) -> SessionWriter:
        now = time.time()
        with self._database.writing():
            require_user(self._database, user_id)
            inserted = self._database.change(
                "INSERT INTO sessions (user_id, started_unix_s, updated_unix_s, info)"
                " VALUES (?, ?, ?, ?)",
                *(user_id, now if started_unix_s is None else started_unix_s, now, to_json(info)),
            )
            session_id = inserted.lastrowid or 0
            self._database.change(
                "INSERT INTO engine_starts VALUES (?, ?, ?)",
                *(session_id, settings_json, restored_state),
            )
        return SessionWriter(self._database, session_id, numbers_only=not info.channels)

    def set_notes(self, session_id: int, notes: str) -> None:
        with self._database.writing():
            self.get(session_id)
            self._database.change("UPDATE sessions SET notes = ? WHERE id = ?", notes, session_id)

    def delete(self, *session_ids: int) -> None:
        """Overwrite the sessions with zeros, and give their space back to the disk."""
        for session in [self.get(session_id) for session_id in session_ids]:
            self._database.erase("sessions", session.id)
        self._database.release_space()

    def _matching(self, sessions: Iterable[Session], words: list[str]) -> list[Session]:
        markers = dict(
            self._database.rows(
                "SELECT session_id, group_concat(text, ' ') FROM markers GROUP BY 1"
            )
        )

        def matches(session: Session) -> bool:
            text = fold(
                f"{session.user or 'guest'} {session.source_text} {session.notes} "
                f"{format_moment(session.started_unix_s)} {markers.get(session.id, '')}"
            )
            return all(word in text or word == str(session.id) for word in words)

        return [session for session in sessions if matches(session)]
