"""Deleting a row with the sessions that depend on it, also when the disk is nearly full."""

from __future__ import annotations

from ppgmonitor.store.database import Database
from ppgmonitor.store.errors import StoreError


def erase_session(database: Database, session_id: int) -> None:
    _erase(database, "sessions", "id", session_id)


def erase_user(database: Database, user_id: int) -> None:
    _erase(database, "users", "user_id", user_id)
    try:
        database.rebuild()
    except StoreError as error:
        # Rebuilding needs room for a copy. The rows themselves are zeroed without it.
        if not error.disk_full:
            raise


def _erase(database: Database, table: str, sessions_column: str, row_id: int) -> None:
    statement = f"DELETE FROM {table} WHERE id = ?"
    try:
        database.change(statement, row_id)
    except StoreError as error:
        if not error.disk_full:
            raise
        _shed_blocks(database, sessions_column, row_id)
        database.change(statement, row_id)


def _shed_blocks(database: Database, sessions_column: str, row_id: int) -> None:
    """The zeros pass through the log, so one commit needs as much room as it erases."""
    query = (
        "SELECT blocks.id FROM blocks JOIN sessions ON sessions.id = session_id"
        f" WHERE sessions.{sessions_column} = ? ORDER BY 1 DESC"
    )
    database.release_space()
    for (block_id,) in database.rows(query, row_id):
        database.change("DELETE FROM blocks WHERE id = ?", block_id)
        database.release_space()
