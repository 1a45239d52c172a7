"""The names and units of a table's columns, among whatever else stands above its rows."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise, takewhile

from ppgmonitor.formats.tables.cells import bare, is_number, number_of
from ppgmonitor.formats.tables.separators import (
    SPACES,
    is_comment,
    is_value,
    split,
)
from ppgmonitor.formats.tables.stamps import DATE
from ppgmonitor.ingest.column_names import is_other_quantity, is_time, role_of
from ppgmonitor.model import InputError

HEADER_LINES = 4  # names, units and the like
_UNIT = re.compile(
    r"[\[(].*[\])]|[mµμun]?(s|secs?|v|a|g)|(milli|micro|nano)?(seconds?|volts?)|min|hz|bpm|%"
    r"|a\.? ?u\.?|n\.?u\.?|no.?units?|counts?|adc|lsb|raw|(un)?cal|-+|=+|1|°?c|mmhg|k?ohms?"
    r"|m/.*s.*|deg.*|[hms:.]{5,}.*|y{2,4}.*|mv\*?|units?",
    re.IGNORECASE,
)
_NAMES_FOLLOW = re.compile(
    r"^\s*(#+|%|//) ?(?![,;\t])((columns?|fields|format|labels?):=?\s*)?", re.I
)
_NEAR_ROWS = 5
_SETTING = re.compile(r"[^:=\[(\s]* ?[:=] ?[-+]?[\d.:-]+ ?(?!nm)\w{0,3}")
_OPENS_CELL = re.compile(r'(^|[,;\t]) ?"[^"]*$')


def is_known_name(name: str) -> bool:
    return role_of(name) is not None or is_other_quantity(name)


def unwrapped_header(lines: Sequence[str]) -> dict[int, str]:
    """Return the changes that put on one line a header whose quoted cells hold line breaks."""
    changes: dict[int, str] = {}
    start = None
    for i, line in enumerate(lines):
        if start is None and is_value(re.split(r"[,;\t]", line)[0]):
            break  # the rows have begun
        if line.count('"') % 2 == 0:
            continue
        if start is not None:
            changes |= dict.fromkeys(range(start, i), "") | {i: " ".join(lines[start : i + 1])}
            start = None
        elif _OPENS_CELL.search(line) and not is_comment(line):
            start = i
    return changes


def find_header(
    lines: Sequence[str], start: int, separator: str, width: int
) -> tuple[list[str], list[str], int]:
    """Return the names, the units, and the line where rows begin."""
    first = [bare(cell) for cell in split(lines[start], separator)]
    if _is_numbering(first, [split(line, separator) for line in lines[start + 1 :][:_NEAR_ROWS]]):
        return [], [], start + 1
    above = [line for line in lines[:start] if line.strip(' \t,;"#')][-4 * HEADER_LINES :]
    rows = [_names_in(line, separator, width) for line in above]
    nearest = list(takewhile(lambda row: _may_be_header(row, width), reversed(rows)))[::-1]
    fitting = [row for row in rows if _may_be_header(row, width)]
    # Words further up are a title or settings, unless they name a pulse wave.
    is_named = any(not _are_units(row) for row in nearest)
    has_wave = any(role_of(cell) for row in fitting if row not in nearest for cell in row)
    rows = (fitting if has_wave or not (is_named or width == 1) else nearest)[-HEADER_LINES:]
    named = [row for row in rows if not _are_units(row)] or rows[:1]
    if not named:
        return [], [], start
    # Of several rows of words, the names are those that mean most. One column has no such test.
    names = named[-1]
    if width > 1:
        names = max(reversed(named), key=lambda r: (len(r) >= width, sum(map(is_known_name, r))))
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
        cells = next((c for c in others if len(c) == width and all(map(is_known_name, c))), cells)
    return [" ".join(cell.split()).removeprefix('="').strip("\"'") for cell in cells]


def _may_be_header(cells: list[str], width: int) -> bool:
    if not any(cells) or cells[0].lower().startswith("sep="):
        return False
    if any(map(_is_prose, cells)):
        # A name may carry a setting, as "red (gain=4)" does; a line of settings names no wave.
        plain = [cell for cell in cells if not _SETTING.fullmatch(cell)]
        waves = [cell for cell in cells if role_of(cell) and not _SETTING.fullmatch(cell)]
        is_named = waves or (
            width > 1 and any(map(is_time, plain)) and not any(map(is_value, cells))
        )
        is_sentence = width == 1 and _is_prose(re.sub(r"[\[(].*[\])]", "", cells[0]))
        if len(cells) != width or not is_named or is_sentence:
            return False
        if width == 1:
            return True
    if any(map(is_value, cells)) and sum(map(is_known_name, cells)) < max(2, len(cells) / 2):
        return _are_units(cells)
    if len(cells) == width:
        return width > 1 or not re.search(r"[:=]|\d ?hz$|\w{4}\.$", cells[0], re.IGNORECASE)
    # Only a few rows fill a last column of remarks or triggers.
    has_remarks = len(cells) == width + 1 and (is_known_name(cells[-1]) or is_time(cells[0]))
    return len(cells) > 1 and (
        _are_units(cells) or has_remarks or sum(map(is_known_name, cells)) > 1
    )


def _is_prose(cell: str) -> bool:
    is_long = len(cell.split()) > 6
    return is_long or cell.endswith(("...", "!", ":")) or bool(re.search(r"[:=] ?\d", cell))


def _are_units(cells: list[str]) -> bool:
    units = [bool(_UNIT.fullmatch(cell)) for cell in cells if cell]
    return sum(units) > len(units) / 2 and not any(role_of(c) for c in cells if c.lower() != "g")


def fitted(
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
