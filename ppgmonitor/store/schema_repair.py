"""Reading a store that has lost the pages that describe its tables.

An upgrade puts those pages near the end of the file, within reach of a cut. The format's version
tells what they said. With auto-vacuum, the root pages come first in the file, in the order in which
their tables were made, and that tells where each table is.
"""

from __future__ import annotations

import contextlib
import sqlite3
import struct
import tempfile
from collections.abc import Iterator
from pathlib import Path

from ppgmonitor.store import schema, store_file

_Entry = tuple[str, str, str, int, str | None]  # type, name, table, root page, SQL

# Places in the file: https://www.sqlite.org/fileformat.html
_PAGE_SIZE_AT, _PAGE_COUNT_AT, _FREE_LIST_AT, _AUTO_VACUUM_AT, _INCREMENTAL_AT = 16, 28, 32, 52, 64
_FIRST_TREE_AT = 100
_PAGE_TYPES = {"table": (b"\x05", b"\x0d"), "index": (b"\x02", b"\x0a")}
_MOST_PAGES_LOST = 1 << 22


@contextlib.contextmanager
def with_new_schema(path: Path, version: int) -> Iterator[sqlite3.Connection]:
    """Give a connection to a temporary copy, in which the schema has been written anew."""
    with tempfile.TemporaryDirectory() as folder:
        copy = store_file.copied_with_log(path, Path(folder))
        uri = store_file.uri_of(copy)
        store_file.connect(uri, damaged=True)[0].close()  # this moves the log into the file
        page_types = _clear_schema(copy)

        def fit(entries: list[_Entry]) -> int:
            return sum(page_types.get(page) in _PAGE_TYPES[kind] for kind, *_, page, _ in entries)

        entries = max((_entries(version, rewritten) for rewritten in range(version + 1)), key=fit)
        with contextlib.closing(store_file.connect(uri, damaged=True)[0]) as connection:
            connection.executemany("INSERT INTO sqlite_master VALUES (?, ?, ?, ?, ?)", entries)
        with contextlib.closing(store_file.connect(uri, damaged=True)[0]) as connection:
            yield connection


def _entries(version: int, rewritten_at: int) -> list[_Entry]:
    """Return the schema of a store. Deleting a user rewrites it, which reorders the root pages."""
    with contextlib.closing(sqlite3.connect(":memory:", isolation_level=None)) as model:
        model.execute("PRAGMA auto_vacuum = INCREMENTAL")
        schema.migrate(model, rewritten_at)
        model.execute("VACUUM")
        schema.migrate(model, version)
        return model.execute("SELECT * FROM sqlite_master").fetchall()


def _clear_schema(path: Path) -> dict[int, bytes]:
    """Leave an empty schema that grows onto new pages alone. Return the first pages' types."""
    with path.open("r+b") as file:
        first = bytearray(file.read(_FIRST_TREE_AT + 8))
        (page_bytes,) = struct.unpack_from(">H", first, _PAGE_SIZE_AT)
        (pages,) = struct.unpack_from(">I", first, _PAGE_COUNT_AT)
        size = path.stat().st_size
        file.truncate(max(size, min(pages * page_bytes, size + _MOST_PAGES_LOST * page_bytes)))
        struct.pack_into(">Q", first, _FREE_LIST_AT, 0)
        struct.pack_into(">I", first, _AUTO_VACUUM_AT, 0)
        struct.pack_into(">I", first, _INCREMENTAL_AT, 0)
        struct.pack_into(">BHHHB", first, _FIRST_TREE_AT, 0x0D, 0, 0, page_bytes, 0)
        file.seek(0)
        file.write(first)
        file.seek(0)
        return {page: file.read(page_bytes)[:1] for page in range(1, 200)}
