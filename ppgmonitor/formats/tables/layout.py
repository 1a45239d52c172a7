"""Where a table's rows begin, and what its columns are called."""

from __future__ import annotations

import re
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise, takewhile

from ppgmonitor.formats.limits import MAX_COLUMNS, MAX_PREAMBLE_LINES
from ppgmonitor.formats.options import NotAWaveform
from ppgmonitor.formats.tables.cells import bare, decimal_marks, is_missing, is_number, number_of
from ppgmonitor.formats.tables.separators import (
    SPACES,
    find_separator,
    is_comment,
    is_value,
    split,
)
from ppgmonitor.formats.tables.stamps import DATE, is_stamp
from ppgmonitor.model import InputError
from ppgmonitor.model.column_names import is_other_quantity, role_of

SAMPLE_ROWS = 200
HEAD_LINES = 2 * (MAX_PREAMBLE_LINES + SAMPLE_ROWS)

_RUN = 5  # rows in a row that show the table has begun
_HEADER_LINES = 4  # names, units and the like
_UNIT = re.compile(
    r"[\[(].*[\])]|[mµμun]?(s|secs?|v|a|g)|(milli|micro|nano)?(seconds?|volts?)|min|hz|bpm|%"
    r"|a\.? ?u\.?|n\.?u\.?|no.?units?|counts?|adc|lsb|raw|(un)?cal|-+|=+|1|°?c|mmhg|k?ohms?"
    r"|m/.*s.*|deg.*|[hms:.]{5,}.*|y{2,4}.*|mv\*?|units?",
    re.IGNORECASE,
)
_STARTS_WITH_NUMBER = re.compile(r"""[\s,;|"'\[]*[-+−(.]*\d""")
_NAMES_FOLLOW = re.compile(
    r"^\s*(#+|%|//) ?(?![,;\t])((columns?|fields|format|labels?):=?\s*)?", re.I
)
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
    kinds = [_kind_of(cells) for cells in _columns_of(rows[-60:], width)]
    start = _first_row(lines, filled, separator, kinds)
    names, units, start = _header(lines, start, separator, width)
    rows = [split(lines[i], separator) for i in numeric if i >= start] or rows
    names, units = _fitted(names, units, rows, width, start)
    cells = _columns_of(rows, len(names))
    columns = map(Column, names, units, map(_kind_of, cells), decimal_marks(cells, separator))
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
        return InputError("the file is empty")
    if len(filled) <= _HEADER_LINES and any(map(_recognised, _FIELD.findall(" ".join(filled)))):
        return InputError("it has a header but no rows of numbers")
    where = f" in its first {MAX_PREAMBLE_LINES:,} lines" if len(lines) >= HEAD_LINES else ""
    return NotAWaveform(f"it holds no table of numbers{where}")


def _columns_of(rows: list[list[str]], width: int) -> list[list[str]]:
    return [[row[i] if i < len(row) else "" for row in rows] for i in range(width)]


def _kind_of(cells: Sequence[str]) -> Kind:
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
        elif any(map(_recognised, cells)) and not values:
            return damaged
        elif values:
            damaged = i  # or a line like "rate,100", unless there is a header above it
    return start


def _recognised(name: str) -> bool:
    return role_of(name) is not None or is_other_quantity(name)


def _header(
    lines: Sequence[str], start: int, separator: str, width: int
) -> tuple[list[str], list[str], int]:
    """Return the names, the units, and the line where rows begin."""
    first = [bare(cell) for cell in split(lines[start], separator)]
    if _is_numbering(first, [split(line, separator) for line in lines[start + 1 :][:_RUN]]):
        return [], [], start + 1
    above = [line for line in lines[:start] if line.strip(' \t,;"#')][-4 * _HEADER_LINES :]
    rows = [_names_in(line, separator, width) for line in above]
    nearest = list(takewhile(lambda row: _may_be_header(row, width), reversed(rows)))[::-1]
    fitting = [row for row in rows if _may_be_header(row, width)]
    # Words further up are a title or settings, unless they name a pulse wave.
    is_named = any(not _are_units(row) for row in nearest)
    has_wave = any(role_of(cell) for row in fitting if row not in nearest for cell in row)
    rows = (fitting if has_wave or not (is_named or width == 1) else nearest)[-_HEADER_LINES:]
    named = [row for row in rows if not _are_units(row)] or rows[:1]
    if not named:
        return [], [], start
    # Of several rows of words, the names are those that mean most. One column has no such test.
    names = named[-1]
    if width > 1:
        names = max(reversed(named), key=lambda r: (len(r) >= width, sum(map(_recognised, r))))
    units = [row for row in rows[rows.index(names) + 1 :] if _are_units(row)]
    return names, units[-1] if units else [], start


def _is_numbering(first: list[str], following: list[list[str]]) -> bool:
    """pandas calls columns without names 0, 1, 2; a row of those values has others near it."""
    names = first[1:] if first[:1] == [""] else first
    if not names or names != list(map(str, range(len(names)))):
        return False
    values = [number_of(cells[-1]) for cells in following if cells]
    apart = min((abs(value - len(names) + 1) for value in values), default=0)
    return names != first or apart > 10 * max(max(values, default=0) - min(values, default=0), 1)


def _names_in(line: str, separator: str, width: int) -> list[str]:
    text = _NAMES_FOLLOW.sub("", line)
    cells = split(text, separator)
    if cells[width : width + 1] == [""]:  # a spreadsheet's notes beside the table
        cells = cells[:width]
    if separator == SPACES and len(cells) != width:
        spaced = re.split(r"\s{2,}|\t", text.strip())
        cells = spaced if len(spaced) == width else re.split(r"\s+(?![\[(])", text.strip())
    if len(cells) == 1 and width > 1:  # a comment that has a separator of its own
        others = (re.split(mark, text.strip()) for mark in ("[,;\t]", r"\s+"))
        cells = next((c for c in others if len(c) == width and all(map(_recognised, c))), cells)
    return [" ".join(cell.split()).strip("\"'") for cell in cells]


def _may_be_header(cells: list[str], width: int) -> bool:
    is_prose = any(
        len(cell.split()) > 6 or cell.endswith(("...", "!", ":")) or re.search(r"[:=] ?\d", cell)
        for cell in cells
    )
    if is_prose or not any(cells) or cells[0].lower().startswith("sep="):
        return False
    if any(map(is_value, cells)) and sum(map(_recognised, cells)) < max(2, len(cells) / 2):
        return _are_units(cells)
    if len(cells) == width:
        return width > 1 or not re.search(r"[:=]|\d ?hz$|\w{4}\.$", cells[0], re.IGNORECASE)
    has_remarks = len(cells) == width + 1 and _recognised(cells[-1])
    return len(cells) > 1 and (_are_units(cells) or has_remarks or sum(map(_recognised, cells)) > 1)


def _are_units(cells: list[str]) -> bool:
    units = [bool(_UNIT.fullmatch(cell)) for cell in cells if cell]
    return sum(units) > len(units) / 2 and not any(role_of(c) for c in cells if c.lower() != "g")


def _fitted(
    names: list[str], units: list[str], rows: list[list[str]], width: int, start: int
) -> tuple[list[str], list[str]]:
    """Give every column a name and a unit, if only an empty one."""
    whole = [row for row in rows if len(row) == width]
    if names and len(names) == width - 1 and _is_row_label([row[0] for row in whole]):
        names, units = ["", *names], ["", *units]
    if names and len(names) < width and any(map(is_number, whole[-1][len(names) :])):
        raise InputError(
            f"the header names {len(names)} columns, but the rows from line {start + 1} on have "
            f"{width} cells; if commas are also inside the numbers, save it with semicolons"
        )
    width = max(width, len(names))
    return (names + [""] * width)[:width], (units + [""] * width)[:width]


def _is_row_label(cells: list[str]) -> bool:
    """R writes row numbers with no name above them, and a space parts a date from its time."""
    counts = all(b - a == 1 for a, b in pairwise(map(number_of, cells[:20])))
    return counts or all(re.fullmatch(DATE, bare(cell)) for cell in cells[:20])
