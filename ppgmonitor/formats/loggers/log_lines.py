"""Logs that are no table, but print the same words around new numbers on every line.

`I (1250) max30102: red=1, ir=2`, `(512, 498)` and `{"t": 10, "ppg": 512}` are all of this kind.
"""

from __future__ import annotations

import dataclasses
import re
import statistics
from collections.abc import Generator, Sequence

from ppgmonitor.formats.loggers.serial_capture import STAMP, column_name
from ppgmonitor.formats.tables.layout import Kind
from ppgmonitor.formats.tables.lines import HIDDEN, Chunk, Lines, first_lines
from ppgmonitor.formats.tables.rows import SKIPPED_ROWS
from ppgmonitor.formats.tables.separators import SPACES, has_decimal_commas, is_comment
from ppgmonitor.formats.tables.table import TextTable
from ppgmonitor.formats.tracks import Tally
from ppgmonitor.ingest.column_names import role_of

_VALUE = re.compile(
    rf"(?<![\w.])({STAMP}|-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?)"
    r"(?=(?:[mu]?[sV]|m?g|bpm|Hz)?(?!\w|\.\d))"
)
_LABEL = re.compile(r"""(\w[\w()%/]*)["']?\s*(?:([:=])\s*["'\[]?\s*)?$""")
_TIME_UNIT = re.compile(r" ?([mu]?s)\b")
_HEAD_LINES = 400
_LEAST_LINES = 20


def may_be_log(table: TextTable) -> bool:
    """Tell whether a table without a header has labels in its rows, or two kinds of separator."""
    if any(table.names):
        return False
    cells = zip(table.columns, table.layout.sample[-1], strict=True)
    words = [cell.strip() for column, cell in cells if column.kind is Kind.TEXT]
    if any(re.search("[:=]", word) for word in words):
        return True
    if table.layout.separator == SPACES and re.search(r"(?<![\w.])\d", " ".join(words)):
        return True
    *before, last = table.columns
    return last.decimal_mark == "," and all(column.kind is Kind.STAMP for column in before)


def as_table(lines: Lines) -> TextTable | None:
    """Return a column for each number, or None unless most lines have the same wording."""
    head = [line for line in first_lines(lines, _HEAD_LINES) if line.strip()]
    parts = [_parts(line) for line in head if not is_comment(line)]
    wordings = [wording for wording, values in parts if values]
    if len(wordings) < _LEAST_LINES:
        return None
    wording = statistics.mode(wordings)
    sample = [values for each, values in parts if each == wording]
    if 2 * len(sample) <= len(parts) or _has_decimal_commas(wording, sample):
        return None
    numbers = (column for column in zip(*sample, strict=True) if ":" not in column[0])
    if not any(len(set(column)) > 2 for column in numbers):
        return None  # dates and versions, but no signal
    names = list(map(_name, wording, [*wording[1:], ""]))

    def read(tally: Tally) -> Generator[Chunk, None, None]:
        if any(names):
            yield Chunk(["\t".join(name or f"column {i + 1}" for i, name in enumerate(names))], 1)
        for chunk in lines(tally):
            rows = []
            for number, line in enumerate(chunk.lines, chunk.first_number):
                each, values = _parts(line)
                rows.append("\t".join(values) if each == wording else HIDDEN)
                tally.count(
                    SKIPPED_ROWS, bool(line.strip()) and each != wording, f"on line {number}"
                )
            yield dataclasses.replace(
                chunk, lines=rows, first_number=chunk.first_number + any(names)
            )

    return TextTable(read)


def _parts(line: str) -> tuple[tuple[str, ...], list[str]]:
    """Return the text before each value, and the values."""
    pieces = _VALUE.split(line)
    return tuple(" ".join(text.split()) for text in pieces[:-1:2]), pieces[1::2]


def _has_decimal_commas(wording: Sequence[str], sample: list[list[str]]) -> bool:
    lone = [i for i, text in enumerate(wording) if text == "," and wording.count(",") == 1]
    return any(has_decimal_commas([",".join(row[i - 1 : i + 1]) for row in sample]) for i in lone)


def _name(before: str, after: str) -> str:
    label = _LABEL.search(before[-80:])
    if label and (label[2] or (len(label[1]) > 1 and role_of(label[1]))):
        return column_name(label[1])
    return unit[1] if (unit := _TIME_UNIT.match(after)) else ""
