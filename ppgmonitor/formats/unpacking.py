"""A file's bytes, decompressed if need be, within the limits.

A path may lead into a ZIP archive, as `study.zip/S01/BVP.csv` does.
"""

from __future__ import annotations

import bz2
import contextlib
import gzip
import io
import lzma
import os
import stat
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

from ppgmonitor.formats.limits import (
    FREE_EXPANSION_BYTES,
    MAX_EXPANSION,
    MAX_FILE_BYTES,
    MAX_LOADED_BYTES,
    check_expansion,
    check_size,
)
from ppgmonitor.formats.tracks import Tally
from ppgmonitor.ingest.options import NoRecording
from ppgmonitor.model import InputError

_HEAD_BYTES = 1 << 16
_LOAD_BYTES = 1 << 24
_UNPACKERS: dict[bytes, Callable[[BinaryIO], io.BufferedIOBase]] = {
    b"\x1f\x8b": lambda file: gzip.GzipFile(fileobj=file),
    **{b"BZh%d1AY" % level: bz2.BZ2File for level in range(1, 10)},
    b"\xfd7zXZ": lzma.LZMAFile,
}


class ByteStream:
    """Reads in order, and keeps the tally's progress up to date."""

    def __init__(self, file: BinaryIO, size: int, tally: Tally) -> None:
        start = file.read(8)
        file.seek(0)
        unpack = next((each for magic, each in _UNPACKERS.items() if start.startswith(magic)), None)
        self.file, self.size, self._tally = file, size, tally
        self._unpacked = unpack(file) if unpack else None
        self._given = 0
        self._ended = False

    @property
    def is_packed(self) -> bool:
        return self._unpacked is not None

    def read(self, count: int) -> bytes:
        """Return `count` bytes, or fewer at the end."""
        data = self._unpack(self._unpacked, count) if self._unpacked else self.file.read(count)
        self._given += len(data)
        taken = self.file.tell()
        self._tally.progress = min(taken / max(self.size, 1), 1.0)
        check_expansion(self._given, taken)
        check_size(self._given, MAX_FILE_BYTES)
        return data

    def _unpack(self, unpacked: io.BufferedIOBase, count: int) -> bytes:
        data = bytearray()
        try:
            while not self._ended and (part := unpacked.read1(count - len(data))):
                data += part
        except EOFError:
            self._ended = True
            self._tally.remark("the compressed data ends early; what came before was used")
        except (OSError, zlib.error, lzma.LZMAError) as error:
            raise InputError(f"the compressed data is damaged ({error})") from error
        return bytes(data)


def archive_of(path: Path) -> Path | None:
    """Return the ZIP archive that a path leads into, if it does."""
    for parent in () if os.path.lexists(path) else path.parents:
        if os.path.isfile(parent):  # noqa: PTH113 (Path.is_file raises for a bad name)
            with parent.open("rb") as file:
                return parent if file.read(2) == b"PK" else None
    return None


def is_file(path: Path) -> bool:
    if (archive := archive_of(path)) is None:
        return path.is_file()
    from ppgmonitor.formats.archive import members_of

    return path in members_of(archive)


@contextlib.contextmanager
def open_bytes(path: Path, tally: Tally) -> Iterator[ByteStream]:
    if archive := archive_of(path):
        from ppgmonitor.formats.archive import open_member

        with open_member(archive, path) as (member, size):
            yield ByteStream(member, size, tally)
        return
    status = path.stat()
    if stat.S_ISDIR(status.st_mode):
        next(path.iterdir(), None)  # an unreadable folder says so
        raise InputError("it is a folder, not a file")
    if not stat.S_ISREG(status.st_mode):
        raise InputError("it is a pipe or a device, not a file; save the data to a file first")
    check_size(status.st_size, MAX_FILE_BYTES)
    with path.open("rb") as file:
        yield ByteStream(file, status.st_size, tally)


def read_head(path: Path) -> bytes:
    """Return the first bytes, by which the format is recognised."""
    with open_bytes(path, tally := Tally()) as stream:
        head = stream.read(_HEAD_BYTES)
        if not head and tally.remarks:
            raise InputError("the compressed data is damaged or cut short")
        # Data this repetitive may be past the limit: find that out before any of it is parsed.
        if stream.is_packed and len(zlib.compress(head, 1)) * MAX_EXPANSION < 10 * len(head):
            for _ in range(FREE_EXPANSION_BYTES // _HEAD_BYTES + 1):
                stream.read(_HEAD_BYTES)
    if not head:
        raise NoRecording("the file is empty")
    return head


def load_bytes(path: Path, kind: str, limit: int = MAX_LOADED_BYTES) -> bytes:
    """Return a whole file. `kind` names the files that the limit is for."""
    data = io.BytesIO()
    with open_bytes(path, Tally()) as stream:
        check_size(stream.size, limit, kind)
        while data.write(stream.read(_LOAD_BYTES)):
            check_size(data.tell(), limit, kind)
    return data.getvalue()


@contextlib.contextmanager
def open_seekable(path: Path, kind: str, limit: int = MAX_LOADED_BYTES) -> Iterator[BinaryIO]:
    """Give a file to a library that jumps about in it. A compressed one is unpacked in memory."""
    with open_bytes(path, Tally()) as stream:
        check_size(stream.size, limit, kind)
        if not (stream.is_packed or archive_of(path)):
            yield stream.file
            return
    yield io.BytesIO(load_bytes(path, kind, limit))
