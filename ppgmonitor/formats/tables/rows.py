"""Lines of a table as rows of numbers, with a count of what had to be left out."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.formats.tables.cells import (
    LARGEST,
    bare,
    decimal_marks,
    is_doubtful,
    is_missing,
    is_number,
    numbers_of,
    reading_of,
)
from ppgmonitor.formats.tables.layout import SAMPLE_ROWS, Kind, Layout
from ppgmonitor.formats.tables.lines import Chunk
from ppgmonitor.formats.tables.scanning import Field, Step, runs, scan
from ppgmonitor.formats.tables.separators import SINGLE, SPACES, is_comment, split
from ppgmonitor.formats.tables.stamps import StampReader, has_unpadded_milliseconds
from ppgmonitor.formats.tracks import Tally
from ppgmonitor.model import Array, InputError

SKIPPED_ROWS = "rows skipped as unreadable"
EMPTY_ROWS = "empty rows skipped"
MISSING_CELLS = "empty or unreadable cells"
_RECENT_ROWS = 200
_ROWS_BEFORE = 50
_LEAST_RUN_ROWS = 50  # shorter runs of regular lines are not worth taking apart
_MARKED = re.compile(r"\d[.,]\d")


def _was_sample(line: str) -> bool:
    """A garbled row keeps its place, or a file without times would run fast. Words have none."""
    return any(map(str.isdigit, line)) and sum(map(str.isalpha, line)) < 2


def _stamp_reader(layout: Layout, column: int) -> StampReader:
    cells = [row[column] for row in layout.sample]
    is_text = layout.columns[column].kind is Kind.STAMP
    return StampReader(unpadded=is_text and has_unpadded_milliseconds(cells))


class RowParser:
    """One pass. Regular lines are scanned natively; the others are read by column or by cell."""

    def __init__(self, layout: Layout, columns: Sequence[int], tally: Tally) -> None:
        self._separator = layout.separator
        self._width = len(layout.columns)
        self._names = layout.names
        self._columns = list(columns)
        self._used = [layout.columns[i] for i in columns]
        self._stamp_readers = [_stamp_reader(layout, i) for i in columns]
        self._marks = [column.decimal_mark for column in self._used]
        self._counted = np.array([not column.is_occasional for column in self._used])
        self._tally = tally
        self._empty_rows, self._first_empty_line = 0, 0
        self._recent = np.empty((0, len(columns)))

    def parse(self, chunk: Chunk) -> Array:
        if chunk.unfinished:
            whole = self.parse(Chunk.of(chunk.lines[:-1], chunk.first_number))
            number = chunk.first_number + chunk.count - 1
            return np.concatenate([whole, self._unless_cut(chunk.lines[-1], number)])
        fields = self._fields(chunk)
        if fields is None:
            return self._unscanned(chunk)
        lines, rows = scan(chunk.text, fields, len(self._columns))
        found = list(runs(lines, 1, chunk.count))
        if len(found) > 2 + len(rows) / _LEAST_RUN_ROWS:
            return self._unscanned(chunk)
        parts = [rows[:0]]
        for matches, others in found:
            if len(rows[matches]):
                self._count_empty_lines()
                parts.append(self._remembered(rows[matches]))
            if others:
                parts.append(self._unscanned(chunk.part(others.start, others.stop)))
        return np.concatenate(parts)

    def _fields(self, chunk: Chunk) -> list[Field] | None:
        """Return the pattern of a regular row, or None if the scanner cannot read this table."""
        separator = self._separator
        if len(set(self._columns)) < len(self._columns) or not chunk.text:
            return None
        line = chunk.first_lines(1)[0]
        cells = line.split(None if separator == SPACES else separator) + [""] * self._width
        around = Field([(Step.PADDING, " " * (separator != SPACES and " " in chunk.text))])
        between = Field([(Step.BLANKS, "") if separator == SPACES else (Step.TEXT, separator)])
        fields = [Field([(Step.PADDING, " \t")])] * (separator == SPACES)
        for i in range(self._width):
            if i not in self._columns:
                fields += [Field([(Step.CELL, " \t" if separator == SPACES else separator)])]
            elif field := self._field(self._columns.index(i), cells[i].strip(' "')):
                quote = Field([(Step.TEXT, '"' * cells[i].lstrip().startswith('"'))])
                fields += [around, quote, field, quote, around]
            else:
                return None
            fields.append(between)
        return [*fields[:-1], Field([(Step.PADDING, " \t" + separator * (separator != SINGLE))])]

    def _field(self, used: int, cell: str) -> Field | None:
        if self._used[used].kind is Kind.STAMP:
            return self._stamp_readers[used].field_like(cell, used)
        if self._marks[used] == self._separator:
            return None
        step = Step.OPTIONAL if self._used[used].is_occasional else Step.NUMBER
        return Field([(step, self._marks[used])], used)

    def _unscanned(self, chunk: Chunk) -> Array:
        values = self._at_once(chunk.lines)
        if values is None:
            values = self._cell_by_cell(chunk)
        else:
            self._count_empty_lines()
        return self._remembered(values)

    def _remembered(self, values: Array) -> Array:
        self._recent = np.concatenate([self._recent, values[-_RECENT_ROWS:]])[-_RECENT_ROWS:]
        return values

    def _at_once(self, lines: list[str]) -> Array | None:
        text = "\n".join(lines)
        if '"' in text:
            pieces = text.split('"')
            if self._separator in "".join(pieces[1::2]):
                return None
            lines = (text := "".join(pieces)).split("\n")
        width = self._even_width(lines, text) if text.strip() else None
        if width is None:
            return None
        flat = text.replace("\n", self._separator)
        cells = flat.split(None if self._separator == SPACES else self._separator)
        columns = (cells[i::width] for i in self._columns)
        values = np.column_stack([self._values(*each) for each in enumerate(columns)])
        return values if (np.abs(values[:, self._counted]) <= LARGEST).all() else None

    def _even_width(self, lines: list[str], text: str) -> int | None:
        """Return the number of cells in each line, if all fit the table."""
        if self._separator == SPACES:
            return self._width if set(map(len, map(str.split, lines))) == {self._width} else None
        text += "\n"
        others = bytes(range(256)).translate(None, f"{self._separator}\n".encode())
        skeleton = text.encode(errors="replace").translate(None, others).decode()
        if skeleton == f"{self._separator * (self._width - 1)}\n" * len(lines):
            return self._width
        has_one_more = skeleton == f"{self._separator * self._width}\n" * len(lines)
        is_trailing = has_one_more and text.count(self._separator + "\n") == len(lines)
        return self._width + 1 if is_trailing else None

    def _cell_by_cell(self, chunk: Chunk) -> Array:
        rows, numbers = self._split(chunk)
        if not rows:
            return np.empty((0, len(self._columns)))
        cells = [[row[i] for row in rows] for i in self._columns]
        values = np.column_stack([self._values(i, texts) for i, texts in enumerate(cells)])
        kept = np.ones(len(rows), dtype=bool)
        for i in np.flatnonzero(np.isnan(values).all(axis=1)):
            kept[i] = all(is_missing(texts[i]) for texts in cells)
            self._refuse_new_order(rows[i], numbers[i])
        self._count(SKIPPED_ROWS, numbers[~kept])
        self._count(
            MISSING_CELLS, numbers[kept][np.nonzero(np.isnan(values[kept]) & self._counted)[0]]
        )
        kept[~kept] = [_was_sample(chunk.lines[n - chunk.first_number]) for n in numbers[~kept]]
        return values[kept]

    def _values(self, used: int, cells: list[str]) -> Array:
        if self._used[used].kind is Kind.STAMP:
            return self._stamp_readers[used].seconds_of(cells)
        text = "" if self._marks[used] else "\n".join(cells)
        if ("." in text or "," in text) and _MARKED.search(text):
            # Whole numbers so far: those just before tell whether 1,002 is near one or a thousand.
            first = next(i for i, cell in enumerate(cells) if _MARKED.search(cell))
            before = [f"{value:.0f}" for value in self._recent[-_ROWS_BEFORE:, used]] + cells[
                :first
            ]
            around = before[-_ROWS_BEFORE:] + cells[first : first + SAMPLE_ROWS]
            (self._marks[used],) = decimal_marks([around], self._separator)
            if is_doubtful([cells[first]]):
                self._tally.remark(reading_of(cells[first], self._marks[used]))
        return numbers_of(cells, self._marks[used])

    def _refuse_new_order(self, cells: list[str], number: int) -> None:
        """Files that were joined repeat their header, and need not agree on it."""
        names = list(map(bare, cells))
        if any(names) and names != self._names and sorted(names) == sorted(self._names):
            raise InputError(f"line {number} puts the columns in another order; split it there")

    def _split(self, chunk: Chunk) -> tuple[list[list[str]], NDArray[np.intp]]:
        """Return the rows and their line numbers. A misshapen row has only unreadable cells."""
        rows, numbers = [], []
        for number, line in enumerate(chunk.lines, chunk.first_number):
            cells = split(line, self._separator)
            if not cells:
                self._first_empty_line = self._first_empty_line or number
                self._empty_rows += 1
            if not cells or (not line[0].isdigit() and is_comment(line)):
                continue
            self._count_empty_lines()
            if len(cells) != self._width:
                filler = [""] * (self._width - len(cells))
                cells = cells + filler if self._is_whole(cells, line) else ["!"] * self._width
            rows.append(cells)
            numbers.append(number)
        return rows, np.array(numbers, dtype=np.intp)

    def _is_whole(self, cells: list[str], line: str) -> bool:
        """Tell a row with a remark or with cells left out from lines run together or broken."""
        if len(cells) > self._width:
            return not is_number(cells[self._width])
        if self._separator != SPACES and line.count(self._separator) >= self._width - 1:
            return True
        return any(self._names) and len(cells) > min(1, max(self._columns))

    def _unless_cut(self, line: str, number: int) -> Array:
        """Keep a last line without a line end only if its values follow from those before."""
        tally, self._tally = self._tally, Tally()
        values = self._cell_by_cell(Chunk.of([line], number))
        is_cut = bool(self._tally.counts[SKIPPED_ROWS])
        if len(values) and len(self._recent) > 2:
            usual = np.fmax.reduce(np.abs(np.diff(self._recent, axis=0)), axis=0)
            is_lost = np.isnan(values[0]) & ~np.isnan(self._recent).any(axis=0)
            # Losing digits brings the last number nearer to zero.
            fell = np.abs(self._recent[-1]) - np.abs(values[0]) > 2 * usual
            is_cut = bool((is_lost | fell).any())
        self._tally = tally
        if is_cut:
            tally.count(SKIPPED_ROWS, 1, f"on line {number}, which is cut short")
        return values[:0] if is_cut else values

    def _count_empty_lines(self) -> None:
        """Only once a row follows them: without times, they may have stood for samples."""
        if self._empty_rows:
            self._tally.count(EMPTY_ROWS, self._empty_rows, f"on line {self._first_empty_line}")
            self._empty_rows = 0

    def _count(self, what: str, line_numbers: NDArray[np.intp]) -> None:
        if len(line_numbers):
            self._tally.count(what, len(line_numbers), f"on line {line_numbers[0]}")
