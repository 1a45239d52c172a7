"""The list of stored sessions."""

from __future__ import annotations

import datetime
import json
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ppgmonitor.model import InputError, Origin, StreamInfo
from ppgmonitor.model.session_result import Flag, SessionResult
from ppgmonitor.store import results
from ppgmonitor.store.database import Database
from ppgmonitor.store.documents import DECODING_ERRORS, info_from_json, to_json
from ppgmonitor.store.session_writer import SessionWriter
from ppgmonitor.store.stored_session import PARTIAL_MARK, Session, SessionState, StoredSession
from ppgmonitor.store.users import fold, require_user
from ppgmonitor.text.phrases import format_moment

_SILENCE_S = 5.0  # a recorder commits more often than this, also when no data comes
_FROM = """
FROM sessions LEFT JOIN users ON users.id = user_id LEFT JOIN results ON session_id = sessions.id
"""
_SELECT = f"""
SELECT sessions.id, user_id, name, info, started_unix_s, duration_s, frames, notes,
       finished, updated_unix_s, moved, {results.COLUMNS} {_FROM}
"""
_SOURCE = "CASE WHEN json_valid(info) THEN json_extract(info, '$.name', '$.origin') END"
# What the list can be sorted by, and how. A session without that value comes last.
ORDERS = {
    "id": "sessions.id",
    "started": "started_unix_s",
    "user": "ifnull(name_key, 'guest')",
    "length": "duration_s",
    "hr_bpm": "hr_bpm",
    "spo2_pct": "spo2_pct",
    "resp_per_min": "resp_per_min",
    "flags": "(flags LIKE 'urgent%') || nullif(flags, '')",
    "source": f"lower({_SOURCE})",
    "notes": "nullif(lower(notes), '')",
}


@dataclass(frozen=True)
class Selection:
    """Which sessions to list.

    Each word of `search` must be the ID, or occur in the user, source, date, notes or markers.
    """

    search: str = ""
    user_id: int | None = None
    day: datetime.date | None = None  # in the local time zone
    flags: tuple[Flag, ...] = ()  # a session needs one of them
    visits_only: bool = False

    def as_sql(self) -> tuple[str, list[object]]:
        """Return the condition and its parameters, for all but `search`."""
        terms: list[str] = ["is_visit" if self.visits_only else "1"]
        parameters: list[object] = []
        if self.user_id is not None:
            terms.append("user_id = ?")
            parameters.append(self.user_id)
        if self.day:
            midnight = datetime.datetime.combine(self.day, datetime.time())
            terms.append("started_unix_s >= ? AND started_unix_s < ?")
            parameters += [(midnight + datetime.timedelta(n)).timestamp() for n in (0, 1)]
        if self.flags:
            terms.append(f"({' OR '.join(['instr(flags, ?)'] * len(self.flags))})")
            parameters += [flag.value for flag in self.flags]
        return " AND ".join(terms), parameters


def _state(finished: int, updated_unix_s: float) -> SessionState:
    if finished:
        return SessionState.PARTIAL if finished == PARTIAL_MARK else SessionState.COMPLETE
    is_fresh = abs(time.time() - updated_unix_s) < _SILENCE_S
    return SessionState.RECORDING if is_fresh else SessionState.INTERRUPTED


def _session_from(row: Any) -> Session:
    """One damaged row must not hide the other sessions."""
    session_id, user_id, user, info, started_unix_s, duration_s, frames, notes = row[:8]
    finished, updated_unix_s, moved, *result = row[8:]
    owner = session_id, user_id, None if user is None else str(user)
    try:
        figures = float(started_unix_s), float(duration_s), int(frames)
        state, outcome = _state(finished, updated_unix_s), results.from_row(result)
        return Session(
            *owner, info_from_json(info), *figures, str(notes), state, outcome, bool(moved)
        )
    except DECODING_ERRORS:
        return Session(
            *owner, StreamInfo((), 0, origin=Origin.LIVE), 0, 0, 0, "", SessionState.DAMAGED
        )


class Sessions:
    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self, search: str = "", *, user_id: int | None = None) -> list[Session]:
        """Return the sessions, the newest first."""
        return self.selected(Selection(search, user_id))

    def selected(self, selection: Selection, order: str = "id") -> list[Session]:
        with self._database.reading():
            return self.many(self.ids(selection, order))

    def ids(self, selection: Selection, order: str = "id", descending: bool = True) -> list[int]:
        """Return only the IDs, sorted by a key of `ORDERS`. This is quick for any number."""
        where, parameters = selection.as_sql()
        way = "DESC" if descending else "ASC"
        rest = f"{_FROM} WHERE {where} ORDER BY {ORDERS[order]} {way} NULLS LAST, sessions.id {way}"
        if words := fold(selection.search).split():
            return self._matching(words, rest, parameters)
        return [each for (each,) in self._database.rows(f"SELECT sessions.id {rest}", *parameters)]

    def many(self, session_ids: Sequence[int]) -> list[Session]:
        """Return these sessions in this order, without any that have been deleted."""
        # A "?" for each ID would leave a prepared statement in the cache for each length of list.
        query = f"{_SELECT} WHERE sessions.id IN (SELECT value FROM json_each(?))"
        rows = self._database.rows(query, json.dumps([int(each) for each in session_ids]))
        found = {row[0]: _session_from(row) for row in rows}
        return [found[each] for each in session_ids if each in found]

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
        return SessionWriter(self._database, session_id, not info.channels, settings_json)

    def set_result(self, session_id: int, result: SessionResult) -> None:
        with self._database.writing():
            self.get(session_id)
            self._database.change(results.REPLACE, session_id, *results.to_row(result))

    def move(self, session_ids: Sequence[int], user_id: int | None) -> None:
        """File sessions under another user, or with None under none. Their results stay."""
        with self._database.writing():
            require_user(self._database, user_id)
            for session in map(self.get, session_ids):
                if session.user_id != user_id:
                    statement = "UPDATE sessions SET user_id = ?, moved = 1 WHERE id = ?"
                    self._database.change(statement, user_id, session.id)

    def set_notes(self, session_id: int, notes: str) -> None:
        with self._database.writing():
            self.get(session_id)
            self._database.change("UPDATE sessions SET notes = ? WHERE id = ?", notes, session_id)

    def delete(self, *session_ids: int) -> None:
        """Overwrite the sessions with zeros, and give their space back to the disk."""
        for session in [self.get(session_id) for session_id in session_ids]:
            self._database.erase("sessions", session.id)
        self._database.release_space()

    def _matching(self, words: list[str], rest: str, parameters: list[object]) -> list[int]:
        markers = dict(
            self._database.rows(
                "SELECT session_id, group_concat(text, ' ') FROM markers GROUP BY 1"
            )
        )
        columns = (
            f"sessions.id, name_key, {_SOURCE}, finished, updated_unix_s, started_unix_s, notes"
        )
        wants_date = any(not word.strip("0123456789-:") for word in words)
        sources: dict[tuple[str, SessionState], str] = {}
        found = []
        for row in self._database.rows(f"SELECT {columns} {rest}", *parameters):
            session_id, user, name, finished, updated_unix_s, started_unix_s, notes = row
            if (source := (name, _state(finished, updated_unix_s))) not in sources:
                sources[source] = fold(self.get(session_id).source_text)
            text = f"{user or 'guest'} {sources[source]}"
            if wants_date and isinstance(started_unix_s, float):
                text += f" {format_moment(started_unix_s)}"
            if notes or session_id in markers:
                text += " " + fold(f"{notes} {markers.get(session_id, '')}")
            if all(word in text or word == str(session_id) for word in words):
                found.append(session_id)
        return found
