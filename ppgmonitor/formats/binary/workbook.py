"""Spreadsheet files. A sheet is written out as lines, and read like any other table."""

from __future__ import annotations

import dataclasses
import datetime
import itertools
import re
import zipfile
from collections.abc import Generator
from pathlib import Path
from typing import Any

from ppgmonitor.formats.limits import MAX_EXPANSION, MAX_LOADED_BYTES, MAX_WORKBOOK_CELLS
from ppgmonitor.formats.recording import Contents, reading_as
from ppgmonitor.formats.tables.lines import Chunk, Lines
from ppgmonitor.formats.text_readers import read_lines
from ppgmonitor.formats.tracks import Tally
from ppgmonitor.formats.unpacking import check_size
from ppgmonitor.ingest.options import NeedsChoice, NotAWaveform, OpenOptions
from ppgmonitor.model import InputError

_KIND = "a workbook"
_CHUNK_ROWS = 1 << 13
_SCAN_BYTES = 1 << 22
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_ZIP = b"PK\x03\x04"
_COLUMN = re.compile(rb""" r=["']([A-Z]+)\d""")
_ROW = re.compile(rb"""row r=["'](\d{1,12})""")


def recognises(path: Path, head: bytes) -> bool:
    is_office = path.suffix.lower() in (".xlsx", ".xlsm", ".ods") or b"[Content_Types].xml" in head
    return head.startswith(_OLD_EXCEL) or (head.startswith(_ZIP) and is_office)


def read(path: Path, options: OpenOptions) -> Contents:
    """Take the sheet that the user names, or else the first with a pulse wave."""
    from python_calamine import CalamineWorkbook

    check_size(path.stat().st_size, MAX_LOADED_BYTES, "workbooks")
    with reading_as(_KIND), path.open("rb") as file:
        if zipfile.is_zipfile(path):
            _check_unpacked(path)
        workbook = CalamineWorkbook.from_filelike(file)
    names = _sheets_to_try(workbook.sheet_names, options.sheet)
    faults: list[InputError] = []
    for name in names:
        try:
            with reading_as(_KIND):
                lines = _lines_of(workbook.get_sheet_by_name(name))
            contents = read_lines(path, lines, options)
        except InputError as fault:
            if isinstance(fault, NeedsChoice) and not isinstance(fault, NotAWaveform):
                raise
            faults.append(fault)
            continue
        notes = [f"sheet '{name}' was read; --sheet chooses another"] * (len(names) > 1)
        return dataclasses.replace(contents, assumptions=(*notes, *contents.assumptions))
    raise faults[0] if faults else InputError("it has no sheets")


def _sheets_to_try(names: list[str], wanted: str | None) -> list[str]:
    if wanted is None:
        return names
    if found := [name for name in names if name.casefold() == wanted.casefold()]:
        return found
    raise InputError(f"--sheet: there is no sheet '{wanted}'; the sheets are {', '.join(names)}")


def _check_unpacked(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        check_size(unpacked, MAX_LOADED_BYTES, "workbooks")
        if unpacked > MAX_EXPANSION * max(path.stat().st_size, 1 << 16):
            raise InputError(
                f"it unpacks to over {MAX_EXPANSION} times its size, the limit for decompression"
            )
        for name in archive.namelist():
            if "worksheets/" in name and _cells_spanned(archive, name) > MAX_WORKBOOK_CELLS:
                raise InputError(
                    f"a sheet spans over {MAX_WORKBOOK_CELLS:,} cells, the limit; save it as CSV"
                )


def _cells_spanned(archive: zipfile.ZipFile, name: str) -> int:
    """The library sets memory aside for the whole rectangle, however little of it is filled."""
    rows, columns, rest = 0, 0, b""
    with archive.open(name) as member:
        while data := member.read(_SCAN_BYTES):
            text, rest = rest + data, data[-32:]
            rows = max([rows, *map(int, _ROW.findall(text))])
            columns = max([columns, *map(_column_number, set(_COLUMN.findall(text)))])
    return rows * columns


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters[:6])))


def _lines_of(sheet: Any) -> Lines:
    def lines(tally: Tally) -> Generator[Chunk, None, None]:
        rows, number = (sheet.iter_rows() if sheet.height else iter(())), 1
        while part := list(itertools.islice(rows, _CHUNK_ROWS)):
            yield Chunk.of(["\t".join(map(_cell_text, row)) for row in part], number)
            number += len(part)
            tally.progress = min(number / (sheet.total_height + 1), 1.0)

    return lines


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        # A fourth decimal keeps 1.002 from being taken for a thousand and two.
        text = str(int(value)) if value.is_integer() else repr(value)
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if type(value) is datetime.date:
        return f"{value} 00:00:00"  # midnight comes without its time
    return " ".join(str(value).split())
