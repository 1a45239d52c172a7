"""The files in a ZIP archive, read in place under paths like `study.zip/S01/BVP.csv`."""

from __future__ import annotations

import contextlib
import errno
import functools
import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Collection, Iterator
from pathlib import Path, PurePosixPath
from typing import BinaryIO, cast

from ppgmonitor.formats.limits import (
    MAX_ARCHIVE_FILES,
    MAX_FILE_BYTES,
    check_expansion,
    check_size,
)
from ppgmonitor.model import InputError

_KIND = "a ZIP archive"
_ENCRYPTED = 1


@contextlib.contextmanager
def _naming_faults(kind: str) -> Iterator[None]:
    try:
        yield
    except NotImplementedError as error:
        raise InputError("its kind of compression is not known here; unpack it first") from error
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError) as error:
        raise InputError(f"it is {kind} that is damaged or cut short ({error})") from error


def _checked(file: BinaryIO) -> zipfile.ZipFile:
    """Refuse an archive that is over a limit, by its directory and before anything is unpacked."""
    archive = zipfile.ZipFile(file)
    listed = archive.infolist()
    if len(listed) > MAX_ARCHIVE_FILES:
        raise InputError(f"it holds over {MAX_ARCHIVE_FILES:,} files, the limit; unpack it")
    unpacked = sum(each.file_size for each in listed)
    check_size(unpacked, MAX_FILE_BYTES)
    check_expansion(unpacked, file.seek(0, os.SEEK_END))
    if any(each.flag_bits & _ENCRYPTED for each in listed):
        raise InputError("it needs a password; unpack it first")
    return archive


@contextlib.contextmanager
def open_archive(file: BinaryIO, kind: str) -> Iterator[zipfile.ZipFile]:
    """For a format that is a ZIP archive inside, such as a workbook."""
    with _naming_faults(kind), _checked(file) as archive:
        yield archive


class _Reopened(io.RawIOBase):
    """Opens its file anew for each read, so that a remembered directory holds no handle."""

    def __init__(self, path: Path, size: int) -> None:
        self._path, self._size, self._position = path, size, 0

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        position = offset + (0, self._position, self._size)[whence]
        if position < 0:
            raise OSError(errno.EINVAL, "it is a ZIP archive that is damaged or cut short")
        self._position = position
        return position

    def read(self, size: int = -1) -> bytes:
        with self._path.open("rb") as file:
            file.seek(self._position)
            data = file.read(size)
        self._position += len(data)
        return data


_Directory = tuple[zipfile.ZipFile, dict[Path, zipfile.ZipInfo]]


@functools.lru_cache(maxsize=2)
def _directory(path: Path, size: int, _version: object) -> _Directory:
    """Reading it again for each of thousands of files would take longer than analysing them."""
    archive = _checked(cast(BinaryIO, _Reopened(path, size)))
    members = {}
    for each in archive.infolist():
        name = each.filename.replace("\\", "/").lstrip("/")
        member = path.joinpath(*(parts := PurePosixPath(name).parts))
        # A name must not lead out of the archive.
        if parts and name[-1] != "/" and ".." not in parts and member.is_relative_to(path):
            members[member] = each
    return archive, members


def _directory_of(path: Path) -> _Directory:
    status = path.stat()
    with _naming_faults(_KIND):
        return _directory(path, status.st_size, (status.st_ino, status.st_mtime_ns))


def members_of(path: Path) -> Collection[Path]:
    return _directory_of(path)[1].keys()


@contextlib.contextmanager
def open_member(archive_path: Path, path: Path) -> Iterator[tuple[BinaryIO, int]]:
    """Give a file in an archive, and its size."""
    archive, members = _directory_of(archive_path)
    if path not in members:
        raise FileNotFoundError(errno.ENOENT, "no such file in the archive", str(path))
    with _naming_faults(_KIND), archive.open(members[path]) as file:
        yield cast(BinaryIO, file), members[path].file_size
