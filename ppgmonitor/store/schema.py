"""The tables of the store, as the steps that lead from each version to the next.

A step that has been released never changes. To alter the format, add one.
"""

from __future__ import annotations

import sqlite3
from collections.abc import Callable

from ppgmonitor.store.missing_results import fill_missing_results

APPLICATION_ID = int.from_bytes(b"PPGM", "big")

# AUTOINCREMENT keeps the id of something deleted from ever naming something else.
_VERSION_1 = """
CREATE TABLE users (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL,
    name_key TEXT NOT NULL UNIQUE,
    created_unix_s REAL NOT NULL
);
CREATE TABLE profiles (
    id INTEGER PRIMARY KEY,
    user_id INTEGER NOT NULL REFERENCES users ON DELETE CASCADE,
    sensor TEXT NOT NULL,
    profile TEXT NOT NULL
);
CREATE INDEX profiles_by_user ON profiles (user_id, sensor);
CREATE TABLE filter_states (
    user_id INTEGER NOT NULL REFERENCES users ON DELETE CASCADE,
    sensor TEXT NOT NULL,
    saved_unix_s REAL NOT NULL,
    state BLOB NOT NULL,
    PRIMARY KEY (user_id, sensor)
);
CREATE TABLE sensors (
    sensor TEXT PRIMARY KEY,
    setup TEXT NOT NULL
);
CREATE TABLE preferences (
    user_id INTEGER REFERENCES users ON DELETE CASCADE,
    key TEXT NOT NULL,
    value TEXT NOT NULL
);
CREATE UNIQUE INDEX preferences_by_key ON preferences (key, ifnull(user_id, 0));
CREATE TABLE sessions (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    user_id INTEGER REFERENCES users ON DELETE CASCADE,
    started_unix_s REAL NOT NULL,
    updated_unix_s REAL NOT NULL,
    origin_s REAL,
    duration_s REAL NOT NULL DEFAULT 0,
    frames INTEGER NOT NULL DEFAULT 0,
    finished INTEGER NOT NULL DEFAULT 0,
    notes TEXT NOT NULL DEFAULT '',
    info TEXT NOT NULL
);
CREATE TABLE engine_starts (
    session_id INTEGER PRIMARY KEY REFERENCES sessions ON DELETE CASCADE,
    settings TEXT NOT NULL,
    restored_state BLOB
);
CREATE TABLE blocks (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    session_id INTEGER NOT NULL REFERENCES sessions ON DELETE CASCADE,
    kind TEXT NOT NULL,
    sealed INTEGER NOT NULL,
    start_zero_s REAL,
    end_zero_s REAL,
    start_s REAL NOT NULL,
    end_s REAL NOT NULL,
    motion_start_stamp_s REAL,
    motion_end_stamp_s REAL,
    head BLOB NOT NULL,
    body BLOB NOT NULL
);
CREATE INDEX blocks_by_session ON blocks (session_id, kind, sealed);
CREATE TABLE events (
    id INTEGER PRIMARY KEY,
    session_id INTEGER NOT NULL REFERENCES sessions ON DELETE CASCADE,
    time_s REAL NOT NULL,
    kind TEXT NOT NULL,
    text TEXT NOT NULL
);
CREATE INDEX events_by_session ON events (session_id);
CREATE TABLE markers (
    id INTEGER PRIMARY KEY,
    session_id INTEGER NOT NULL REFERENCES sessions ON DELETE CASCADE,
    time_s REAL NOT NULL,
    text TEXT NOT NULL
);
CREATE INDEX markers_by_session ON markers (session_id);
CREATE TABLE exclusions (
    session_id INTEGER NOT NULL REFERENCES sessions ON DELETE CASCADE,
    start_s REAL NOT NULL,
    end_s REAL NOT NULL,
    PRIMARY KEY (session_id, start_s, end_s)
)
"""

# `flags` holds words with spaces between them, and `ranges` JSON.
_VERSION_2 = """
CREATE TABLE results (
    session_id INTEGER PRIMARY KEY REFERENCES sessions ON DELETE CASCADE,
    hr_bpm REAL,
    spo2_pct REAL,
    resp_per_min REAL,
    rhythm TEXT,
    ranges TEXT NOT NULL,
    flags TEXT NOT NULL,
    spo2_basis TEXT NOT NULL,
    is_visit INTEGER NOT NULL
);
ALTER TABLE sessions ADD COLUMN moved INTEGER NOT NULL DEFAULT 0;
CREATE TABLE beat_edits (
    id INTEGER PRIMARY KEY,
    session_id INTEGER NOT NULL REFERENCES sessions ON DELETE CASCADE,
    old_s REAL,
    new_s REAL,
    upstrokes TEXT NOT NULL
);
CREATE INDEX beat_edits_by_session ON beat_edits (session_id);
CREATE TABLE named_spans (
    session_id INTEGER NOT NULL REFERENCES sessions ON DELETE CASCADE,
    start_s REAL NOT NULL,
    end_s REAL NOT NULL,
    name TEXT NOT NULL,
    PRIMARY KEY (session_id, start_s, end_s)
);
CREATE TABLE corrected_sessions (
    session_id INTEGER PRIMARY KEY REFERENCES sessions ON DELETE CASCADE
);
CREATE TABLE file_annotations (
    fingerprint TEXT PRIMARY KEY,
    annotations TEXT NOT NULL
);
CREATE INDEX sessions_by_start ON sessions (started_unix_s);
CREATE INDEX sessions_by_user ON sessions (user_id)
"""


def _run(connection: sqlite3.Connection, script: str) -> None:
    # `executescript` would commit, and the whole migration has to be one transaction.
    for statement in script.split(";"):
        connection.execute(statement)


def _create_version_1(connection: sqlite3.Connection) -> None:
    _run(connection, _VERSION_1)
    connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")


def _upgrade_to_version_2(connection: sqlite3.Connection) -> None:
    _run(connection, _VERSION_2)
    fill_missing_results(connection)


STEPS: list[Callable[[sqlite3.Connection], None]] = [_create_version_1, _upgrade_to_version_2]


def newest_version() -> int:
    return len(STEPS)


def version_of(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


def migrate(connection: sqlite3.Connection, up_to: int | None = None) -> None:
    """Take the steps that are missing. The caller holds a write transaction."""
    done = version_of(connection)
    for version, step in enumerate(STEPS[done:up_to], start=done + 1):
        step(connection)
        connection.execute(f"PRAGMA user_version = {version}")
