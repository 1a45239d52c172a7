"""The files in a ZIP archive, read in place under paths like `study.zip/S01/BVP.csv`."""

from __future__ import annotations

import contextlib
import errno
import lzma
import os
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import BinaryIO, cast

from ppgmonitor.formats.limits import (
    MAX_ARCHIVE_FILES,
    MAX_FILE_BYTES,
    check_expansion,
    check_size,
)
from ppgmonitor.model import InputError

_ENCRYPTED = 1


@contextlib.contextmanager
def open_archive(file: Path | BinaryIO, kind: str = "a ZIP archive") -> Iterator[zipfile.ZipFile]:
    """Refuse an archive that is over a limit, by its directory and before anything is unpacked."""
    try:
        with zipfile.ZipFile(file) as archive:
            listed = archive.infolist()
            if len(listed) > MAX_ARCHIVE_FILES:
                raise InputError(f"it holds over {MAX_ARCHIVE_FILES:,} files, the limit; unpack it")
            size = file.stat().st_size if isinstance(file, Path) else file.seek(0, os.SEEK_END)
            check_size(sum(each.file_size for each in listed), MAX_FILE_BYTES)
            check_expansion(sum(each.file_size for each in listed), size)
            if any(each.flag_bits & _ENCRYPTED for each in listed):
                raise InputError("it needs a password; unpack it first")
            yield archive
    except NotImplementedError as error:
        raise InputError("its kind of compression is not known here; unpack it first") from error
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError) as error:
        raise InputError(f"it is {kind} that is damaged or cut short ({error})") from error


def _by_path(archive: zipfile.ZipFile, path: Path) -> dict[Path, zipfile.ZipInfo]:
    names = ((each.filename.replace("\\", "/"), each) for each in archive.infolist())
    parts = (
        (PurePosixPath(name.lstrip("/")).parts, each) for name, each in names if name[-1:] != "/"
    )
    # A name must not lead out of the archive.
    paths = {path.joinpath(*own): each for own, each in parts if own and ".." not in own}
    return {member: each for member, each in paths.items() if member.is_relative_to(path)}


def members_of(path: Path) -> list[Path]:
    with open_archive(path) as archive:
        return sorted(_by_path(archive, path))


@contextlib.contextmanager
def open_member(archive_path: Path, path: Path) -> Iterator[tuple[BinaryIO, int]]:
    """Give a file in an archive, and its size."""
    with open_archive(archive_path) as archive:
        if (found := _by_path(archive, archive_path).get(path)) is None:
            raise FileNotFoundError(errno.ENOENT, "no such file in the archive", str(path))
        with archive.open(found) as file:
            yield cast(BinaryIO, file), found.file_size
