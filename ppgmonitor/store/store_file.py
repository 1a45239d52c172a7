"""Finding the store's file, making it private, and validating it before any write."""

from __future__ import annotations

import contextlib
import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from pathlib import Path, PurePath

from ppgmonitor.model import InputError
from ppgmonitor.paths import data_folder as data_folder
from ppgmonitor.store import schema
from ppgmonitor.store.errors import NO_INDEX_CODES, StoreError, damaged_store

FILE_NAME = "ppgmonitor.sqlite3"
LOCK_WAIT_S = 10.0
_SIGNATURE = b"SQLite format 3\0"
_SMALLEST_DATABASE_BYTES = 512
# A larger store would delay the start. Its damage shows when the damaged part is read.
_FULL_CHECK_BYTES = 32 << 20


def _is_on_share(path: PurePath) -> bool:
    return path.drive.startswith("\\\\")


def check_local(path: PurePath) -> None:
    """SQLite's write-ahead log needs shared memory, which no network file system gives."""
    if _is_on_share(path):
        raise StoreError(
            f"the data folder {path.parent} is on a network share, and the store needs a local "
            "disk; set PPGMONITOR_DATA_DIR to a folder on one"
        )


def uri_of(path: PurePath) -> str:
    """SQLite takes the server of a share, where a backup may lie, only as part of the path."""
    uri = path.as_uri()
    return uri.replace("file://", "file:////", 1) if _is_on_share(path) else uri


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


def is_read_only(path: Path) -> bool:
    """Tell whether the store is there, but it or its folder cannot be written to."""
    return os.access(path, os.R_OK) and not all(os.access(p, os.W_OK) for p in (path, path.parent))


def is_closed_store(path: Path) -> bool:
    """Tell whether this is a store that no program has open, as a backup is."""
    return not _side_file(path, "wal").exists() and _has_our_header(path)


def backup_file(given: Path) -> Path:
    """Return the store that a user names: a backup, or a copy of a data folder."""
    path = given.absolute() / FILE_NAME if given.is_dir() else given.absolute()
    if not path.is_file():
        raise InputError(f"there is no backup {path}")
    if not (_side_file(path, "wal").exists() or _has_our_header(path)):
        raise InputError(f"{given} is not a backup; 'ppgmonitor backup FILE' makes one")
    return path


def _has_our_header(path: Path) -> bool:
    """Not for a store that this process has open: closing the file would drop its locks."""
    with path.open("rb") as file:
        header = file.read(100)
    return header.startswith(_SIGNATURE) and header[68:72] == schema.APPLICATION_ID.to_bytes(4)


def connect(uri: str, *, damaged: bool = False) -> tuple[sqlite3.Connection, bool]:
    """Return a connection, and whether it shuts out all others for as long as it is open.

    Sharing needs an index file. A full disk has no room for that, yet must stay readable.
    """

    def opened(locking: str) -> sqlite3.Connection:
        connection = sqlite3.connect(
            uri, uri=True, timeout=LOCK_WAIT_S, isolation_level=None, check_same_thread=False
        )
        try:
            connection.execute(f"PRAGMA locking_mode = {locking}")
            # Without this, SQLite reads nothing from a file that is shorter than its header says.
            connection.execute(f"PRAGMA writable_schema = {damaged}")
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


def validate(path: Path, uri: str | None = None) -> None:
    """Refuse a file that is damaged, another program's or newer, without changing a byte."""
    size = path.stat().st_size
    if 0 < size < _SMALLEST_DATABASE_BYTES:  # SQLite would take some of these for empty
        raise damaged_store(path)
    # A writable connection would move a leftover log into the file, and a read-only one
    # would leave empty side files behind.
    probe, _ = connect(uri or f"{uri_of(path)}?mode={'ro' if _has_log(path) else 'rw'}")
    with contextlib.closing(probe):
        probe.execute("BEGIN")
        check_identity(probe, path)
        if size <= _FULL_CHECK_BYTES and probe.execute("PRAGMA quick_check").fetchone() != ("ok",):
            raise damaged_store(path)


@contextlib.contextmanager
def reading_uri(path: Path) -> Iterator[tuple[str, bool]]:
    """Give a way to read the store without writing to it, and whether that ends with the block.

    The latest commits may be in the log. SQLite reads that through an index file, which it cannot
    make in a read-only folder, so then both files are copied.
    """
    log = _side_file(path, "wal")
    if not log.exists():
        yield f"{uri_of(path)}?mode=ro&immutable=1", False
    elif os.access(path.parent, os.W_OK):
        yield f"{uri_of(path)}?mode=ro", False
    else:
        with tempfile.TemporaryDirectory() as folder:
            yield f"{uri_of(copied_with_log(path, Path(folder)))}?mode=ro", True


def copied_with_log(path: Path, folder: Path) -> Path:
    for file in filter(Path.exists, (path, _side_file(path, "wal"))):
        shutil.copyfile(file, folder / file.name)
    return folder / path.name


def check_identity(probe: sqlite3.Connection, path: Path) -> None:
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
