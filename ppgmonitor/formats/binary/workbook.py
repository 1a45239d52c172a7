"""Spreadsheet files. A sheet is written out as lines, and read like any other table."""

from __future__ import annotations

import dataclasses
import datetime
import itertools
from collections.abc import Generator
from pathlib import Path
from typing import Any

from ppgmonitor.formats.binary.stray_cells import without_stray_cells
from ppgmonitor.formats.recording import Contents, reading_as
from ppgmonitor.formats.tables.lines import Chunk, Lines
from ppgmonitor.formats.text_readers import read_lines
from ppgmonitor.formats.tracks import Tally
from ppgmonitor.formats.unpacking import open_seekable
from ppgmonitor.ingest.options import NeedsChoice, NotAWaveform, OpenOptions
from ppgmonitor.model import InputError

_KIND = "a workbook"
_CHUNK_ROWS = 1 << 13


def read(path: Path, options: OpenOptions) -> Contents:
    """Take the sheet that the user names, or else the first with a pulse wave."""
    from python_calamine import CalamineWorkbook

    with open_seekable(path, "workbooks") as file, reading_as(_KIND):
        trimmed, dropped = without_stray_cells(file)
        workbook = CalamineWorkbook.from_filelike(trimmed)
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
        notes += [f"cells far from the table were left out: {dropped:,}"] * bool(dropped)
        return dataclasses.replace(contents, assumptions=(*notes, *contents.assumptions))
    raise faults[0] if faults else InputError("it has no sheets")


def _sheets_to_try(names: list[str], wanted: str | None) -> list[str]:
    if wanted is None:
        return names
    if found := [name for name in names if name.casefold() == wanted.casefold()]:
        return found
    raise InputError(f"--sheet: there is no sheet '{wanted}'; the sheets are {', '.join(names)}")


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
