"""Copying from one store into another: all of it for a backup, or some sessions."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

from ppgmonitor.store.block_codec import Block, checked_frame_count
from ppgmonitor.store.database import Database
from ppgmonitor.store.documents import decoding
from ppgmonitor.store.store import Store
from ppgmonitor.store.stored_session import Session, SessionState
from ppgmonitor.store.users import fold

Row = dict[str, Any]


@dataclass(frozen=True)
class Copied:
    session: Session  # as the source lists it
    new_id: int
    was_there: bool = False  # the target had it already, and keeps its own


def copy_store(source: Store, target: Store) -> list[Copied]:
    """Copy the source as of one moment, also while it records.

    A target that has never had a user or a session gets every table. Any other keeps its own
    settings, and gains the sessions and users.
    """
    old, new = source.database, target.database
    with old.reading(), new.writing():
        if not new.row("SELECT 1 FROM sqlite_sequence"):
            _copy_tables(old, new)
            return [Copied(session, session.id) for session in reversed(source.sessions.all())]
    return copy_sessions(source, target)


def _copy_tables(old: Database, new: Database) -> None:
    for table in new.tables():
        for row in _rows(old, table):
            new.insert(table, row)
    # The ID of something deleted must not come to name something else.
    new.change("DELETE FROM sqlite_sequence")
    for name, last_id in old.rows("SELECT name, seq FROM sqlite_sequence"):
        new.insert("sqlite_sequence", {"name": name, "seq": last_id})


def copy_sessions(source: Store, target: Store, ids: Collection[int] | None = None) -> list[Copied]:
    """Add sessions with their users, or all of both. Nothing that the target has is changed.

    Each session is a commit of its own, so that a recording in the target never waits for long.
    """
    old, new = source.database, target.database
    copied = []
    with old.reading():
        wanted = [each.id for each in source.sessions.all()] if ids is None else ids
        sessions = [source.sessions.get(session_id) for session_id in sorted(set(wanted))]
        for session in sessions:  # meet any damage before the target is changed
            deque(_rows(old, "blocks", "session_id = ?", session.id), maxlen=0)
        for user in source.users.all() if ids is None else ():
            _copy_user(source, target, user.id)
        for row in _rows(old, "file_annotations") if ids is None else ():
            new.insert("file_annotations", row)
        by_start = defaultdict(list)
        for own in target.sessions.all():
            by_start[own.started_unix_s].append(own)
        for session in sessions:
            present = by_start[session.started_unix_s]
            if same := next((each for each in present if _holds(each, session)), None):
                present.remove(same)
                copied.append(Copied(session, same.id, was_there=True))
                continue
            with new.writing():
                user_id = session.user_id and _copy_user(source, target, session.user_id)
                copied.append(Copied(session, _copy_session(old, new, session.id, user_id)))
    return copied


def _holds(own: Session, other: Session) -> bool:
    """Tell whether `own` is the same recording, and has at least as much of it."""
    if own.state is SessionState.PARTIAL and other.state is not SessionState.PARTIAL:
        return False
    is_same = (own.started_unix_s, own.info) == (other.started_unix_s, other.info)
    is_as_long = own.frames >= other.frames and own.duration_s >= other.duration_s
    # An older backup must not bring a moved session back under the wrong person.
    is_same_user = own.moved or other.moved or fold(own.user or "") == fold(other.user or "")
    return is_same and is_as_long and is_same_user


def _copy_user(source: Store, target: Store, user_id: int) -> int:
    """Users are matched by name. Their profiles come along for sensors that have none yet."""
    with target.database.writing():
        new_id = target.users.ensure(source.users.get(user_id).name).id
        for sensor in set(source.profiles.sensors(user_id)) - set(target.profiles.sensors(new_id)):
            for profile in reversed(source.profiles.history(user_id, sensor)):
                target.profiles.add(new_id, sensor, profile)
    return new_id


def _copy_session(old: Database, new: Database, session_id: int, user_id: int | None) -> int:
    """A session keeps its ID unless the target has handed that one out before."""
    (last_id,) = new.row("SELECT ifnull(max(seq), 0) FROM sqlite_sequence WHERE name = 'sessions'")
    new_id: int = max(session_id, last_id + 1)
    for row in _rows(old, "sessions", "id = ?", session_id):
        new.insert("sessions", row | {"id": new_id, "user_id": user_id})
    for table in (name for name, columns in new.tables().items() if "session_id" in columns):
        for row in _rows(old, table, "session_id = ?", session_id):
            row.pop("id", None)
            new.insert(table, row | {"session_id": new_id})
    return new_id


def _rows(database: Database, table: str, where: str = "1", *parameters: object) -> Iterator[Row]:
    """Yield one row at a time, in their order. Damage must show now, and not in the copy."""
    columns = [name for (name,) in database.rows("SELECT name FROM pragma_table_info(?)", table)]
    row_ids = database.rows(f"SELECT rowid FROM {table} WHERE {where} ORDER BY 1", *parameters)
    for (row_id,) in row_ids:
        with decoding(f"the table of {table}", database.path):
            (values,) = database.rows(f"SELECT * FROM {table} WHERE rowid = ?", row_id)
            row = dict(zip(columns, values, strict=True))
            if table == "blocks":
                checked_frame_count(row["kind"], Block(row["head"], row["body"]))
        if table == "sessions" and not row["finished"]:
            row["updated_unix_s"] = 0.0  # nobody goes on recording into the copy
        yield row
