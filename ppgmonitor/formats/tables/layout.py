"""Where a table's rows begin, and what kind of cell each column holds."""

from __future__ import annotations

import re
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

from ppgmonitor.formats.limits import MAX_COLUMNS, MAX_PREAMBLE_LINES
from ppgmonitor.formats.tables.cells import bare, decimal_marks, is_missing, is_number
from ppgmonitor.formats.tables.header import HEADER_LINES, find_header, fitted, is_known_name
from ppgmonitor.formats.tables.separators import (
    find_separator,
    is_comment,
    is_value,
    split,
)
from ppgmonitor.formats.tables.stamps import is_stamp
from ppgmonitor.ingest.column_names import Quantity, quantity_of
from ppgmonitor.ingest.options import NoRecording, NotAWaveform
from ppgmonitor.model import InputError

SAMPLE_ROWS = 200
HEAD_LINES = 2 * (MAX_PREAMBLE_LINES + SAMPLE_ROWS)

_RUN = 5  # rows in a row that show the table has begun
_STARTS_WITH_NUMBER = re.compile(r"""[\s,;|"'\[]*[-+−(.]*\d""")
_FIELD = re.compile(r"[^\s,;|]+")


class Kind(Enum):
    NUMBER = auto()
    STAMP = auto()
    TEXT = auto()
    EMPTY = auto()


@dataclass(frozen=True)
class Column:
    name: str  # "" without a header
    unit: str
    kind: Kind
    decimal_mark: str  # "" if the first rows hold whole numbers only

    @property
    def is_occasional(self) -> bool:
        """A temperature comes only now and then, so its empty cells are no fault."""
        return quantity_of(self.name) is Quantity.CELSIUS


@dataclass(frozen=True)
class Layout:
    separator: str
    columns: tuple[Column, ...]
    first_line: int  # the number of the first line that may be a row, from 1
    preamble: tuple[str, ...]  # the lines above it
    sample: tuple[tuple[str, ...], ...]  # the first rows, with a cell for each column

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]


def find_layout(lines: Sequence[str]) -> Layout:
    """Work it out from the first `HEAD_LINES` lines."""
    filled = [i for i, line in enumerate(lines) if line.strip(' \t,;"') and not is_comment(line)]
    numeric = _likely_rows(lines, filled)
    above = [line for line in lines[: numeric[0]] if line.strip()]
    separator = find_separator([lines[i] for i in numeric], above)
    rows = [split(lines[i], separator) for i in numeric]
    width = statistics.mode(map(len, reversed(rows)))
    if width > MAX_COLUMNS:
        raise InputError(f"it has {width:,} columns; the limit is {MAX_COLUMNS:,}")
    kinds = [kind_of(cells) for cells in _columns_of(rows[-60:], width)]
    start = _first_row(lines, filled, separator, kinds)
    names, units, start = find_header(lines, start, separator, width)
    rows = [split(lines[i], separator) for i in numeric if i >= start] or rows
    names, units = fitted(names, units, rows, width, start)
    cells = _columns_of(rows, len(names))
    columns = map(Column, names, units, map(kind_of, cells), decimal_marks(cells, separator))
    sample = tuple(zip(*cells, strict=True))
    return Layout(separator, tuple(columns), start + 1, tuple(lines[:start]), sample)


def _likely_rows(lines: Sequence[str], filled: list[int]) -> list[int]:
    """Return the first lines of the commonest shape that holds a number."""
    numbered = [i for i in filled if _STARTS_WITH_NUMBER.match(lines[i])]
    if len(numbered) > min(len(filled) / 2, SAMPLE_ROWS):
        return numbered[:SAMPLE_ROWS]
    shapes = {}
    for i in filled:
        fields = [bare(field) for field in _FIELD.findall(lines[i][:400])]
        numbers = sum(field.lstrip("-+−(.")[:1].isdigit() for field in fields)
        if numbers:
            shapes[i] = fields[0].lstrip("-+−(.")[:1].isdigit() or numbers > len(fields) / 2
            if sum(shapes.values()) >= SAMPLE_ROWS:
                break
    plain = [i for i, is_plain in shapes.items() if is_plain]
    found = plain if len(plain) >= min(SAMPLE_ROWS, len(shapes) / 2) else list(shapes)
    if not found:
        raise _no_table(lines)
    return found[-SAMPLE_ROWS:]


def _no_table(lines: Sequence[str]) -> InputError:
    filled = [line.strip() for line in lines if line.strip()]
    if not filled:
        return NoRecording("the file is empty")
    if len(filled) <= HEADER_LINES and any(map(is_known_name, _FIELD.findall(" ".join(filled)))):
        return NoRecording("it has a header but no rows of numbers")
    where = f" in its first {MAX_PREAMBLE_LINES:,} lines" if len(lines) >= HEAD_LINES else ""
    return NotAWaveform(f"it holds no table of numbers{where}")


def _columns_of(rows: list[list[str]], width: int) -> list[list[str]]:
    return [[row[i] if i < len(row) else "" for row in rows] for i in range(width)]


def kind_of(cells: Sequence[str]) -> Kind:
    filled = [cell for cell in cells if not is_missing(cell)][-40:]
    if not filled:
        return Kind.EMPTY
    stamps, numbers = sum(map(is_stamp, filled)), sum(map(is_number, filled))
    if 2 * stamps >= len(filled) and stamps >= numbers:
        return Kind.STAMP
    return Kind.NUMBER if 2 * numbers >= len(filled) else Kind.TEXT


def _first_row(lines: Sequence[str], filled: list[int], separator: str, kinds: list[Kind]) -> int:
    def is_row(line: str) -> bool:
        cells = split(line, separator)
        valued = [c for c, k in zip(cells, kinds, strict=False) if k in (Kind.NUMBER, Kind.STAMP)]
        return bool(valued) and all(is_value(cell) or is_missing(cell) for cell in valued)

    run: list[int] = []
    for i in filled:
        run = [*run, i] if is_row(lines[i]) else []
        if len(run) == _RUN:
            break
    run = run or [i for i in filled[-2:] if is_row(lines[i])]  # the last line may be cut
    if Kind.NUMBER not in kinds or not run:
        raise _no_table(lines)
    start = run[0]
    # Step back over damaged rows and remarks among the first rows.
    damaged = start
    for i in reversed([i for i in filled if i < start][-4 * _RUN :]):
        cells = split(lines[i], separator)
        values = sum(map(is_value, cells))
        if cells and cells[0].endswith("="):  # a setting for each column
            break
        if len(cells) == len(kinds) and (is_row(lines[i]) or values > len(cells) / 2):
            start = damaged = i
        elif any(map(is_known_name, cells)) and not values:
            return damaged
        elif values:
            damaged = i  # or a line like "rate,100", unless there is a header above it
    return start
