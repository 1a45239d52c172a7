"""What separates a table's cells."""

from __future__ import annotations

import csv
import re
import statistics
from collections.abc import Sequence

from ppgmonitor.formats.tables.cells import SHEET_ERROR, is_missing, is_number
from ppgmonitor.formats.tables.stamps import is_stamp

SPACES = " "  # any run of white space
SINGLE = "\n"  # there is one column
COMMENT_MARKS = ("#", "%", "//")

_CANDIDATES = ("\t", ";", "|", ",", SINGLE, SPACES)
_PAIR = re.compile(r"([-+]?\d+)(?:,(\d+)(?:[eE][-+]?\d+)?)?")
_QUOTED_WHOLE = re.compile(r'"((?:[^"]|"")*)"')


def split(line: str, separator: str) -> list[str]:
    """Return the cells of a line, without the empty ones at its end."""
    if separator == SPACES and '"' not in line:
        return line.split()
    if separator == SINGLE:
        cells = [line]
    elif '"' in line:
        cells = _split_quoted(line.strip() if separator == SPACES else line, separator)
    else:
        cells = line.split(separator)
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def _split_quoted(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]


def is_comment(line: str) -> bool:
    text = line.lstrip(' \t"')
    return text.startswith(COMMENT_MARKS) and not SHEET_ERROR.match(text)


def is_value(cell: str) -> bool:
    return is_number(cell) or is_stamp(cell)


def find_separator(sample: Sequence[str], above: Sequence[str]) -> str:
    """Choose by the rows in `sample`. The lines `above` them may hold a header."""
    seen = [
        mark
        for mark in _CANDIDATES
        if mark in (SINGLE, SPACES) or 2 * sum(mark in line for line in sample) >= len(sample)
    ]
    unread = {mark: _unread_share(sample[-40:], mark) for mark in seen}
    # The order settles near ties, such as those that a column of remarks makes.
    best = next(mark for mark in seen if unread[mark] <= min(unread.values()) + 0.02)
    if best == "," and has_decimal_commas(sample, above):
        return SINGLE
    if best == SPACES and _has_header_of_commas(sample, above):
        return ","
    if best in (SINGLE, SPACES) and (named := _separator_in_header(above)):
        # Remarks with spaces in them, or rows that mostly leave their last cells out.
        return named if named in seen or best == SINGLE else best
    return best


def _unread_share(lines: Sequence[str], separator: str) -> float:
    """The share of the digits that end up in cells which are not values."""
    cells = [cell for line in lines for cell in split(line, separator)[:200]]
    digits = [(sum(map(str.isdigit, cell)), is_value(cell) or is_missing(cell)) for cell in cells]
    return sum(n for n, is_read in digits if not is_read) / max(sum(n for n, _ in digits), 1)


def _separator_in_header(above: Sequence[str]) -> str | None:
    header = above[-1] if above and not is_comment(above[-1]) else ""
    return next((mark for mark in "\t;" if mark in header.strip()), None)


def _has_header_of_commas(sample: Sequence[str], above: Sequence[str]) -> bool:
    """Dates of an unknown form fall apart at their spaces into what look like numbers."""
    commas = statistics.mode(line.count(",") for line in sample)
    return bool(above) and 0 < commas == above[-1].count(",") and not is_comment(above[-1])


def has_decimal_commas(sample: Sequence[str], above: Sequence[str] = ()) -> bool:
    """Tell one column of `512,25` from the two columns of `78184,97906`."""
    pairs = [found for line in sample if (found := _PAIR.fullmatch(line.strip()))]
    fractions = [found[2] for found in pairs if found[2]]
    if len(pairs) < 0.9 * len(sample) or not fractions:
        return False
    header = above[-1] if above and not is_comment(above[-1]) else ""
    if len(split(header, ",")) == 2 and ", " not in header:
        return False
    wholes = [int(found[1][:18]) for found in pairs]
    if len(set(wholes)) > 10 and wholes == sorted(wholes):
        return False  # a time or a counter
    return (
        any(len(digits) > 1 and digits[0] == "0" for digits in fractions)
        or len(pairs) - len(fractions) > 2
        or len(set(wholes)) <= 2
        or statistics.median(map(len, fractions)) == 1
    )


def unquote_whole(line: str) -> str:
    """Undo what a spreadsheet does to a line that it took for one cell."""
    found = _QUOTED_WHOLE.fullmatch(line)
    return found[1].replace('""', '"') if found else line
