"""Finding the reader for a file, by its content rather than its name wherever possible."""

from __future__ import annotations

import dataclasses
import importlib
import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from ppgmonitor.formats.file_names import is_passed_over, suffix_of
from ppgmonitor.formats.recording import Contents, FileRecording, error_context
from ppgmonitor.formats.tables.lines import text_lines
from ppgmonitor.formats.text_readers import read_lines
from ppgmonitor.formats.unpacking import archive_of, is_file, read_head
from ppgmonitor.ingest.channel_choice import list_columns
from ppgmonitor.ingest.options import NeedsChoice, NoRecording, NotAWaveform, OpenOptions
from ppgmonitor.model import InputError

_Test = Callable[[Path, bytes], object]
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")


def _starts(pattern: bytes, *suffixes: str) -> _Test:
    return lambda path, head: re.match(pattern, head, re.DOTALL) or suffix_of(path) in suffixes


def _is_wfdb(path: Path, _head: bytes) -> bool:
    is_signal_file = path.suffix in (".dat", ".mat") and is_file(path.with_suffix(".hea"))
    return path.suffix == ".hea" or is_signal_file


def _is_edf(path: Path, head: bytes) -> bool:
    has_date = re.fullmatch(rb"\d\d\D\d\d\D\d\d", head[168:176])
    is_called_so = suffix_of(path) in (".edf", ".bdf")
    is_marked = head[:8].rstrip(b" \0") == b"0" and (is_called_so or bool(has_date))
    return is_marked or head.startswith(b"\xffBIOSEMI")


def _is_workbook(path: Path, head: bytes) -> bool:
    is_named = suffix_of(path) in (".xlsx", ".xlsm", ".ods")
    first = _first_in_zip(head)
    is_office = first.startswith((b"[Content_Types]", b"_rels/", b"docProps/", b"xl/", b"mimetype"))
    return head.startswith(b"\xd0\xcf\x11\xe0") or is_office or bool(first and is_named)


def _is_numpy(path: Path, head: bytes) -> bool:
    is_npz = _first_in_zip(head).endswith(b".npy") and suffix_of(path) != ".zip"
    return head.startswith(b"\x93NUMPY") or is_npz


def _is_matlab(path: Path, head: bytes) -> bool:
    is_version_4 = suffix_of(path) == ".mat" and b"\0\0" in head[:4]
    return is_version_4 or (head.startswith(b"MATLAB") and head[126:128] in (b"IM", b"MI"))


def _first_in_zip(head: bytes) -> bytes:
    return head[30:][: int.from_bytes(head[26:28], "little")] if head.startswith(_ZIP) else b""


# Each module has `read(path, options)`, which may return None for a file that is not its own after
# all. It is imported only when its format is met. Whatever is left is taken for text.
_FORMATS: dict[str, _Test] = {
    "binary.wfdb_record": _is_wfdb,
    "binary.edf": _is_edf,
    "binary.xdf": _starts(rb"XDF:"),
    "binary.workbook": _is_workbook,
    "binary.numpy_arrays": _is_numpy,
    "binary.hdf5": _starts(rb"(.{512})?\x89HDF\r\n"),
    "binary.matlab": _is_matlab,
    "binary.parquet": _starts(rb"PAR1.?\x15|PAR1\x15", ".parquet"),
    "binary.avro": _starts(rb"Obj\x01"),
    "binary.video": _starts(rb"\0...(ftyp|moov|mdat|wide)|\x1a\x45\xdf\xa3|RIFF....AVI "),
    "binary.acqknowledge": _starts(rb"..([\x1e-\xff]\0\0\0..\0\0.\0|\0\0\0[\x1e-\xff]\0\0..\0)"),
    "loggers.siemens_pmu": _starts(
        rb"\s*(1 (1 )?2 (40 280|20 2) |(\d+ ){4,6}5002 [A-Za-z])", ".puls"
    ),
    "variables.json_text": _starts(
        rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?([\s\0]|(/\0?/|`\0?`)[^\n]*+)*+[\[{]"
    ),
}


def open_recording(
    path: str | os.PathLike[str], options: OpenOptions | None = None
) -> FileRecording:
    """Open a file of any known format. Most are read only once `packets()` is called.

    Raises `InputError`, which is a `NeedsChoice` if one of the `options` would settle the matter.
    """
    path = Path(path)
    # Values near the largest float overflow as they are looked over, to no harm.
    with error_context(path), np.errstate(all="ignore"):
        return FileRecording(path, _read(path, options or OpenOptions()))


def _read(path: Path, options: OpenOptions) -> Contents:
    head = read_head(path)
    for name, is_its_own in _FORMATS.items():
        if is_its_own(path, head):
            reader = importlib.import_module(f"ppgmonitor.formats.{name}")
            found: Contents | None = reader.read(path, options)
            if found is not None:
                return found
    if head.startswith(_ZIP) and archive_of(path) is None:
        return _read_archive(path, options)
    return read_lines(path, text_lines(path), options)


def recordings_in(path: Path) -> list[Path]:
    """Return the files of a ZIP archive that holds several recordings, and else nothing."""
    try:
        with path.open("rb") as file:
            head = file.read(1 << 10)
        if not head.startswith(_ZIP) or _is_workbook(path, head) or _is_numpy(path, head):
            return []
        found = (member for member, fault in _judged(path) if fault is None)
        return _members(path) if next(found, None) and next(found, None) else []
    except (InputError, OSError):
        return []  # opening it says what is wrong


def _members(path: Path) -> list[Path]:
    from ppgmonitor.formats.archive import members_of

    return sorted(each for each in members_of(path) if not is_passed_over(each.relative_to(path)))


def _judged(path: Path) -> Iterator[tuple[Path, InputError | None]]:
    """Yield each file of an archive, with the reason if it is no recording of its own."""
    for member in _members(path):
        fault: InputError | None = None
        try:
            if (main_path := open_recording(member).main_path) != member:
                fault = NoRecording(f"it is read together with {main_path.name}")
        except InputError as error:
            is_question = isinstance(error, NeedsChoice) and not isinstance(error, NotAWaveform)
            fault = None if is_question else error
        yield member, fault


def _read_archive(path: Path, options: OpenOptions) -> Contents:
    """Read the one recording in a ZIP archive, such as the export of an Empatica E4."""
    judged: dict[Path, InputError | None] = {}
    found: list[Path] = []
    for member, fault in _judged(path):
        judged[member.relative_to(path)] = fault
        found += [member.relative_to(path)] * (fault is None)
        if len(found) > 1:
            raise InputError(
                f"it holds several recordings, such as {found[0]} and {found[1]}; "
                f"unpack it, or open one as {path.name}/{found[0].as_posix()}"
            )
    if not found:
        # The cause that the user can act on is a damaged file, if there is one.
        damaged = [n for n, f in judged.items() if not isinstance(f, NoRecording | NotAWaveform)]
        found = damaged[:1] or list(judged) * (len(judged) == 1)
    if not found:
        listed = f" ({list_columns(list(map(str, judged)))})" * bool(judged)
        if any(suffix_of(name) == ".zip" for name in judged):
            raise NoRecording(f"it is a ZIP archive with others inside{listed}; unpack it first")
        raise NoRecording(f"it is a ZIP archive with no recording among its files{listed}")
    try:
        contents = _read(path / found[0], options)
    except InputError as error:
        error.args = (f"{found[0]}: {error}",)
        raise
    others = [str(name) for name in judged if name != found[0]]
    note = f"{found[0]} was read"
    note += f"; no recording of their own: {list_columns(others)}" if others else ""
    return dataclasses.replace(contents, assumptions=(note, *contents.assumptions), main_path=None)
