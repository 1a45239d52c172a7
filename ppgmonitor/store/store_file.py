"""Finding the store's file, making it private, and vetting it before anything is written."""

from __future__ import annotations

import contextlib
import os
import sqlite3
from pathlib import Path

from ppgmonitor.store import schema
from ppgmonitor.store.errors import NO_INDEX_CODES, StoreError, damaged_store

FILE_NAME = "ppgmonitor.sqlite3"
LOCK_WAIT_S = 10.0
_SMALLEST_DATABASE_BYTES = 512
# A larger store would delay the start. Its damage shows when the damaged part is read.
_FULL_CHECK_BYTES = 32 << 20


def data_folder() -> Path:
    """Return `PPGMONITOR_DATA_DIR`, or the system's place for this user's application data."""
    if chosen := os.environ.get("PPGMONITOR_DATA_DIR"):
        return Path(chosen).expanduser().absolute()
    import platformdirs

    return platformdirs.user_data_path("ppgmonitor", appauthor=False)


def create_privately(path: Path) -> None:
    """Make the file if there is none. SQLite gives its side files the same permissions."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    # Closing a second handle on an existing file would drop this process's locks on it.
    with contextlib.suppress(FileExistsError):
        path.touch(mode=0o600, exist_ok=False)


def keep_private(path: Path) -> None:
    """Take back the permissions that a copy or a restored backup gave to others."""
    for file in (path, _side_file(path, "wal"), _side_file(path, "shm")):
        with contextlib.suppress(OSError):  # absent, or on a disk without permissions
            file.chmod(file.stat().st_mode & 0o700)


def connect(uri: str) -> tuple[sqlite3.Connection, bool]:
    """Return a connection, and whether it shuts out all others for as long as it is open.

    Sharing needs an index file. A full disk has no room for that, yet must stay readable.
    """

    def opened(locking: str) -> sqlite3.Connection:
        connection = sqlite3.connect(
            uri, uri=True, timeout=LOCK_WAIT_S, isolation_level=None, check_same_thread=False
        )
        try:
            connection.execute(f"PRAGMA locking_mode = {locking}")
            schema.version_of(connection)
        except sqlite3.Error:
            connection.close()
            raise
        return connection

    try:
        return opened("NORMAL"), False
    except sqlite3.Error as error:
        if error.sqlite_errorcode not in NO_INDEX_CODES:
            raise
    return opened("EXCLUSIVE"), True


def vet(path: Path) -> None:
    """Refuse a file that is damaged, another program's or newer, without changing a byte."""
    size = path.stat().st_size
    if 0 < size < _SMALLEST_DATABASE_BYTES:  # SQLite would take some of these for empty
        raise damaged_store(path)
    # A writable connection folds a leftover log into the file; a read-only one leaves litter.
    probe, _ = connect(f"{path.as_uri()}?mode={'ro' if _has_log(path) else 'rw'}")
    with contextlib.closing(probe):
        probe.execute("BEGIN")
        _check_identity(probe, path)
        if size <= _FULL_CHECK_BYTES and probe.execute("PRAGMA quick_check").fetchone() != ("ok",):
            raise damaged_store(path)


def read_only_uri(path: Path) -> str:
    """For a damaged store, which nobody writes to. Without a log, this leaves no side files."""
    return f"{path.as_uri()}?mode=ro{'' if _has_log(path) else '&immutable=1'}"


def _check_identity(probe: sqlite3.Connection, path: Path) -> None:
    version = schema.version_of(probe)
    if version > schema.newest_version():
        raise StoreError(
            f"the store {path} is from a newer ppgmonitor (format {version}; this one knows "
            f"{schema.newest_version()}) and was left as it is; update ppgmonitor"
        )
    is_blank = version == 0 and probe.execute("SELECT 1 FROM sqlite_master").fetchone() is None
    is_ours = probe.execute("PRAGMA application_id").fetchone() == (schema.APPLICATION_ID,)
    if not is_blank and not (is_ours and version > 0):
        raise StoreError(f"{path} is not a ppgmonitor store and was left as it is; move it away")


def _has_log(path: Path) -> bool:
    try:
        return _side_file(path, "wal").stat().st_size > 0
    except FileNotFoundError:
        return False


def _side_file(path: Path, ending: str) -> Path:
    return path.with_name(f"{path.name}-{ending}")
