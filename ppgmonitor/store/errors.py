"""What can go wrong with the store, in words that name the cure."""

from __future__ import annotations

import errno
import sqlite3
from pathlib import Path

from ppgmonitor.model import InputError

_PRIMARY_CODE_MASK = 0xFF
NO_INDEX_CODES = {sqlite3.SQLITE_IOERR_SHMOPEN, sqlite3.SQLITE_IOERR_SHMSIZE}
# A quota or a file size limit shows as a failed write, and a full disk as a failed index file.
_NO_ROOM_CODES = {sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_WRITE, *NO_INDEX_CODES}
_DAMAGE_CODES = {sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB}


class StoreError(InputError):
    """The store cannot be read or written just now."""

    def __init__(
        self,
        message: str,
        *,
        disk_full: bool = False,
        damaged: bool = False,
        path: Path | None = None,
    ) -> None:
        super().__init__(message)
        self.disk_full = disk_full
        self.damaged = damaged
        self.path = path  # of the damaged store


def damaged_store(path: Path) -> StoreError:
    return StoreError(
        f"the store {path} is damaged and was left as it is; "
        "save what can be read with 'ppgmonitor backup FILE', move the store away, "
        "and then run 'ppgmonitor import FILE'",
        damaged=True,
        path=path,
    )


def read_only_store(path: Path) -> StoreError:
    return StoreError(f"the store {path} is read-only, so nothing can be recorded or changed")


def _full_disk(path: Path) -> StoreError:
    return StoreError(
        f"the disk that holds {path.parent} is full or refuses writes; free some space",
        disk_full=True,
    )


def explain(error: sqlite3.Error | OSError, path: Path) -> StoreError:
    """Turn a failure of SQLite or of the system into one that users can act on."""
    if isinstance(error, OSError):
        if error.errno == errno.ENOSPC:
            return _full_disk(path)
        return StoreError(f"the data folder {path.parent} cannot be used: {error.strerror}")
    code = getattr(error, "sqlite_errorcode", 0)
    if code in _NO_ROOM_CODES:
        return _full_disk(path)
    # Python's own error for a text that is not UTF-8 has no code.
    if code & _PRIMARY_CODE_MASK in _DAMAGE_CODES or str(error).startswith("Could not decode"):
        return damaged_store(path)
    if code & _PRIMARY_CODE_MASK == sqlite3.SQLITE_READONLY:
        return read_only_store(path)
    if code & _PRIMARY_CODE_MASK == sqlite3.SQLITE_BUSY:
        return StoreError(f"another program keeps the store {path} locked")
    return StoreError(f"the store {path} cannot be used: {error}")
