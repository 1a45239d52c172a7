"""A file's bytes, decompressed if need be, within the limits."""

from __future__ import annotations

import bz2
import contextlib
import gzip
import io
import lzma
import stat
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

from ppgmonitor.formats.limits import FREE_EXPANSION_BYTES, MAX_EXPANSION, MAX_FILE_BYTES
from ppgmonitor.formats.tracks import Tally
from ppgmonitor.model import InputError

_HEAD_BYTES = 1 << 16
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
        self._file, self._size, self._tally = file, size, tally
        self._unpacked = unpack(file) if unpack else None
        self._given = 0
        self._ended = False

    @property
    def is_packed(self) -> bool:
        return self._unpacked is not None

    def read(self, count: int) -> bytes:
        """Return `count` bytes, or fewer at the end."""
        data = self._unpack(self._unpacked, count) if self._unpacked else self._file.read(count)
        self._given += len(data)
        taken = self._file.tell()
        self._tally.progress = min(taken / max(self._size, 1), 1.0)
        if self._given > max(FREE_EXPANSION_BYTES, MAX_EXPANSION * taken):
            raise InputError(
                f"it unpacks to over {MAX_EXPANSION} times its size, the limit for decompression"
            )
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


@contextlib.contextmanager
def open_bytes(path: Path, tally: Tally) -> Iterator[ByteStream]:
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
        raise InputError("the file is empty")
    return head


def check_size(size: int, limit: int, kind: str = "files") -> None:
    if size > limit:
        raise InputError(f"it holds over {limit / 1e9:g} GB, the limit for {kind}; split it")
