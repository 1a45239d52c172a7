"""One connection to the store, with transactions that any thread may use."""

from __future__ import annotations

import contextlib
import sqlite3
import tempfile
import threading
import time
import weakref
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from ppgmonitor.store import schema, store_file
from ppgmonitor.store.errors import StoreError, explain, read_only_store
from ppgmonitor.store.missing_results import fill_missing_results

_CONNECTION_SETTINGS = (
    "foreign_keys = ON",
    "synchronous = FULL",  # a commit survives a power cut
    "fullfsync = ON",  # and on macOS too
    "secure_delete = ON",
    "wal_autocheckpoint = 128",  # pages; the log stays near half a megabyte
    "journal_size_limit = 524288",
)
_RETRY_S = 0.02


def _storable(value: object) -> object:
    """Mend text from a file name or a command line that was not valid Unicode."""
    return value.encode(errors="replace").decode() if isinstance(value, str) else value


class Database:
    def __init__(self, path: Path, uri: str) -> None:
        self.path = path  # for messages
        self._lock = threading.RLock()
        self.refusal: StoreError | None = None  # why nothing may be written
        self.lost_tables: set[str] = set()  # in a salvaged copy, those that lack rows
        self._uri = uri
        self._must_connect = True
        self._close: Callable[[], object] = lambda: None

    @classmethod
    def open(cls, path: Path) -> Database:
        """Create the store, or validate it and bring it up to the newest version."""
        if store_file.is_read_only(path):
            return cls.open_to_read(path)
        try:
            store_file.create_privately(path)
            store_file.validate(path)
        except (sqlite3.Error, OSError) as error:
            raise explain(error, path) from error
        store_file.keep_private(path)
        database = cls(path, f"{store_file.uri_of(path)}?mode=rw")
        try:
            database._bring_up_to_date()
        except BaseException as error:
            database.close()
            if isinstance(error, StoreError) and error.disk_full and path.stat().st_size:
                database = cls.open_to_read(path)  # no room to upgrade it, yet it stays readable
                database.refusal = error
                return database
            raise
        return database

    @classmethod
    def open_to_read(cls, path: Path) -> Database:
        """Open a store without changing it. One of an older format is upgraded in a copy."""
        try:
            with store_file.reading_uri(path) as (uri, is_passing):
                store_file.validate(path, uri)
                database = cls(path, uri)
                if is_passing or database.row("PRAGMA user_version")[0] < schema.newest_version():
                    database = database._copied()
        except (sqlite3.Error, OSError) as error:
            raise explain(error, path) from error
        database.refusal = read_only_store(path)
        return database

    @classmethod
    def scratch(cls, version: int | None = None) -> Database:
        """Return a database that no other connection sees, and that vanishes with this one."""
        database = cls(Path(tempfile.gettempdir(), "scratch"), "")
        database.migrate(version)
        return database

    def migrate(self, up_to: int | None = None) -> None:
        with self.writing():
            schema.migrate(self._connection, up_to)

    def fill_missing_results(self) -> None:
        with self.writing():
            fill_missing_results(self._connection)

    def close(self) -> None:
        with self._lock:
            self._must_connect = False
            self._close()

    def rows(self, query: str, *parameters: object) -> list[Any]:
        with self._guarded():
            return self._connection.execute(query, [*map(_storable, parameters)]).fetchall()

    def row(self, query: str, *parameters: object) -> Any:
        """Return the first row, or None."""
        return next(iter(self.rows(query, *parameters)), None)

    def change(self, statement: str, *parameters: object) -> sqlite3.Cursor:
        with self.writing():
            return self._connection.execute(statement, [*map(_storable, parameters)])

    def insert(self, table: str, row: Mapping[str, object]) -> int | None:
        """Add a row and return its ID, or None if the table has a row with one of its keys."""
        marks = ", ".join("?" * len(row))
        statement = f"INSERT OR IGNORE INTO {table} ({', '.join(row)}) VALUES ({marks})"
        inserted = self.change(statement, *row.values())
        return inserted.lastrowid if inserted.rowcount else None

    def tables(self) -> dict[str, dict[str, str]]:
        """Return each table's columns with their types. A table follows those it refers to."""
        names = self.rows("SELECT name FROM sqlite_master WHERE type = 'table' ORDER BY rowid")
        return {
            name: dict(self.rows("SELECT name, type FROM pragma_table_info(?)", name))
            for (name,) in names
            if name.isidentifier() and not name.startswith("sqlite_")
        }

    def reading(self) -> contextlib.AbstractContextManager[None]:
        """See one state of the store throughout, whatever others commit."""
        return self._transaction("BEGIN")

    def writing(self) -> contextlib.AbstractContextManager[None]:
        """Make all of the changes or none."""
        if self.refusal:
            raise self.refusal
        return self._transaction("BEGIN IMMEDIATE")

    def release_space(self) -> None:
        """Give freed pages back to the disk, and empty the log, which holds their old content."""
        with self._guarded():
            self._connection.executescript("PRAGMA incremental_vacuum")
            if self.row("PRAGMA wal_checkpoint(TRUNCATE)")[0]:
                raise StoreError(
                    "deleted, but traces stay on the disk until every other program "
                    f"has closed {self.path}"
                )

    def release_memory(self) -> None:
        """Empty the page cache, which otherwise keeps all that is written, up to 2 MB."""
        self.rows("PRAGMA shrink_memory")

    def erase(self, table: str, row_id: int) -> None:
        """Delete a session, or a user with their sessions, also when the disk is nearly full."""
        statement = f"DELETE FROM {table} WHERE id = ?"
        try:
            self.change(statement, row_id)
        except StoreError as error:
            if not error.disk_full:
                raise
            self._erase_blocks({"sessions": "id", "users": "user_id"}[table], row_id)
            self.change(statement, row_id)

    def vacuum(self) -> None:
        """Write every page anew if there is room, so that no stale copy of a row is left in one."""
        try:
            with self._guarded():
                self._connection.execute("VACUUM")
        except StoreError as error:
            if not error.disk_full:
                raise

    def _erase_blocks(self, sessions_column: str, row_id: int) -> None:
        """One at a time: the zeros pass through the log, which needs as much room as is erased."""
        query = (
            "SELECT blocks.id FROM blocks JOIN sessions ON sessions.id = session_id"
            f" WHERE sessions.{sessions_column} = ? ORDER BY 1 DESC"
        )
        self.release_space()
        for (block_id,) in self.rows(query, row_id):
            self.change("DELETE FROM blocks WHERE id = ?", block_id)
            self.release_space()

    def _copied(self) -> Database:
        copy = Database(self.path, "")
        with contextlib.closing(self), self._guarded(), copy._guarded():
            self._connection.backup(copy._connection)
        copy.migrate()
        return copy

    def _connect(self) -> bool:
        """Return whether the connection shuts out all others."""
        self._connection, is_exclusive = store_file.connect(self._uri)
        self._close = weakref.finalize(self, self._connection.close)
        for setting in _CONNECTION_SETTINGS:
            self._connection.execute(f"PRAGMA {setting}")
        self._must_connect = False
        return is_exclusive

    def _bring_up_to_date(self) -> None:
        with self._guarded():
            version = schema.version_of(self._connection)
            if version == schema.newest_version():
                return
            if version == 0:
                self._lay_out_file()
            self.migrate()

    def _lay_out_file(self) -> None:
        # SQLite does not wait for the lock to switch journals, and two instances may start at once.
        deadline = time.monotonic() + store_file.LOCK_WAIT_S
        while True:
            try:
                self._connection.execute("PRAGMA auto_vacuum = INCREMENTAL")
                self._connection.execute("PRAGMA journal_mode = WAL")
                return
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                    raise
                time.sleep(_RETRY_S)

    @contextlib.contextmanager
    def _transaction(self, begin: str) -> Iterator[None]:
        with self._guarded():
            if self._connection.in_transaction:
                yield
                return
            self._connection.execute(begin)
            try:
                yield
                self._connection.execute("COMMIT")
            finally:
                self._connection.rollback()

    @contextlib.contextmanager
    def _guarded(self) -> Iterator[None]:
        with self._lock:
            must_let_go = False
            try:
                must_let_go = self._must_connect and self._connect()
                yield
            except sqlite3.Error as error:
                failure = explain(error, self.path)
                if failure.damaged:
                    self.refusal = failure
                raise failure from error
            finally:
                if must_let_go:
                    self._close()
                    self._must_connect = True
