"""A text file as a table, also when its numbers are not written as one."""

from __future__ import annotations

import re
from collections.abc import Generator

from ppgmonitor.formats.tables.cells import is_number
from ppgmonitor.formats.tables.layout import SAMPLE_ROWS
from ppgmonitor.formats.tables.lines import Chunk, Lines, first_lines, rewritten
from ppgmonitor.formats.tables.separators import is_comment, unquote_whole
from ppgmonitor.formats.tracks import Tally

_LEAST_IN_ONE_LINE = 20


def as_rows(lines: Lines) -> Lines:
    """Undo the two ways in which a table's rows get lost."""
    head = [line for line in first_lines(lines, SAMPLE_ROWS) if line.strip()]
    data = [line for line in head if not is_comment(line)]
    if 1 <= len(data) <= 2 and len(cells := _cells_of_list(data[-1])) >= _LEAST_IN_ONE_LINE:
        is_alone = len(data) == 1 or len(_cells_of_list(data[0])) < _LEAST_IN_ONE_LINE
        if is_alone and all(map(is_number, cells[:_LEAST_IN_ONE_LINE])):
            return _as_column(lines, data[-1])
    if data and sum(unquote_whole(line) != line for line in data) > 0.9 * len(data):
        return rewritten(lines, unquote_whole)
    return lines


def _cells_of_list(line: str) -> list[str]:
    has_other_marks = re.search(r"[;\t]|\d \d", line.strip())
    return re.split(r",?[;\s]+" if has_other_marks else r"[,\s]+", line.strip(" \t[](),;"))


def _as_column(lines: Lines, listing: str) -> Lines:
    """All the samples are on one line."""

    def read(tally: Tally) -> Generator[Chunk, None, None]:
        whole = [line for chunk in lines(tally) for line in chunk.lines]
        yield Chunk(whole[: whole.index(listing)] + _cells_of_list(listing), 1)

    return read
