"""Finding the reader for lines of text, also where the numbers are not written as a table."""

from __future__ import annotations

import itertools
import re
from collections.abc import Generator
from pathlib import Path

from ppgmonitor.formats.loggers import (
    bids,
    biopac,
    cmrr,
    emotibit,
    empatica,
    opensignals,
    serial_capture,
)
from ppgmonitor.formats.loggers.beside import with_accelerometer
from ppgmonitor.formats.recording import Contents
from ppgmonitor.formats.tables.cells import is_number
from ppgmonitor.formats.tables.header import unwrapped_header
from ppgmonitor.formats.tables.layout import SAMPLE_ROWS
from ppgmonitor.formats.tables.lines import Chunk, Lines, first_lines, replaced, rewritten
from ppgmonitor.formats.tables.reader import open_table
from ppgmonitor.formats.tables.separators import is_comment, unquote_whole
from ppgmonitor.formats.tables.table import TextTable
from ppgmonitor.formats.tracks import Tally
from ppgmonitor.ingest.options import NotAWaveform, OpenOptions

# Each returns None for a file that is not its own.
_READERS = (
    opensignals.read,
    empatica.read,
    emotibit.read,
    biopac.read,
    cmrr.read,
    bids.read,
    serial_capture.read,
)
_LEAST_IN_ONE_LINE = 20
_MOST_LISTS = 20
_WRAPPED_LINES = 200
_DOCUMENT = re.compile(r'\s*(\[\s*)?\{\s*"|\s*<(\?xml|!doctype|html)', re.IGNORECASE)


def read_lines(path: Path, lines: Lines, options: OpenOptions) -> Contents:
    lines = _as_rows(lines)
    for read in _READERS:
        if contents := read(path, lines, options):
            return contents
    try:
        table = TextTable(lines)
    except NotAWaveform:
        if log := serial_capture.read(path, lines, options, as_log=True):
            return log
        raise
    log = (
        serial_capture.read(path, lines, options, as_log=True)
        if serial_capture.may_be_log(table)
        else None
    )
    return log or with_accelerometer(open_table(table, options), path, options)


def _as_rows(lines: Lines) -> Lines:
    """Undo the ways in which a table's rows get lost."""
    head = [line for line in first_lines(lines, SAMPLE_ROWS) if line.strip()]
    # An object on a line of its own is a row of a log, or a table's header.
    if _DOCUMENT.match("".join(head[:3])) and not (head[1:] and head[0].rstrip().endswith("}")):
        raise NotAWaveform(
            "it is XML, HTML or damaged JSON, not a table", "export the signal as CSV"
        )
    data = [line for line in head if not is_comment(line)]
    if wrapped := unwrapped_header(first_lines(lines, _WRAPPED_LINES)):
        return replaced(lines, wrapped)
    if len(head) < SAMPLE_ROWS and (listings := _listings(data)):
        return _as_columns(lines, listings)
    if data and sum(unquote_whole(line) != line for line in data) > 0.9 * len(data):
        return rewritten(lines, unquote_whole)
    return lines


def _listings(data: list[str]) -> list[str]:
    """Return the lines that each hold all of a signal's samples, if the file is written so."""
    if not 0 < len(data) <= _MOST_LISTS:
        return []
    rows = list(map(_cells_of_list, data))
    long = [i for i, cells in enumerate(rows) if len(cells) >= _LEAST_IN_ONE_LINE]
    are_numbers = all(is_number(cell) for i in long for cell in rows[i][1:_LEAST_IN_ONE_LINE])
    is_wide = all(len(rows[i]) >= _LEAST_IN_ONE_LINE * len(long) for i in long)
    is_last = len(data) - 1 in long
    return [data[i] for i in long] if are_numbers and is_wide and is_last else []


def _cells_of_list(line: str) -> list[str]:
    has_other_marks = re.search(r"[;\t]|\d +[-+.]?\d", line.strip())
    marks = r"[;\t]" if re.search(r"[;\t]", line.strip()) else r",?\s+" if has_other_marks else ","
    return [cell.strip() for cell in re.split(marks, line.strip(" \t[](),;"))]


def _as_columns(lines: Lines, listings: list[str]) -> Lines:
    def read(tally: Tally) -> Generator[Chunk, None, None]:
        whole = [line for chunk in lines(tally) for line in chunk.lines]
        rows = itertools.zip_longest(*map(_cells_of_list, listings), fillvalue="")
        yield Chunk.of(whole[: whole.index(listings[0])] + list(map("\t".join, rows)), 1)

    return read
