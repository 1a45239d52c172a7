"""Reading chosen columns of a table as numbers, block by block."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Generator, Sequence
from dataclasses import replace

import numpy as np

from ppgmonitor.formats.safe_output import number_cells
from ppgmonitor.formats.tables.layout import (
    HEAD_LINES,
    SAMPLE_ROWS,
    Column,
    Kind,
    Layout,
    find_layout,
)
from ppgmonitor.formats.tables.lines import Lines, first_lines
from ppgmonitor.formats.tables.rows import MISSING_CELLS, SKIPPED_ROWS, RowParser
from ppgmonitor.formats.tracks import Tally
from ppgmonitor.model import Array, InputError

HEAD_ROWS = 2000
_FEW_ROWS = 50


class Table:
    """Columns of numbers whose layout is known. Times written as text come out as seconds."""

    has_arrivals = False  # the first column is when a computer received each row

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.columns = self.layout.columns
        self.names = self.layout.names

    @functools.cached_property
    def head(self) -> Array:
        """The first rows of every column, with NaN for text."""
        valued = [i for i, column in enumerate(self.columns) if column.kind is not Kind.TEXT]
        tally = Tally()
        found = self.first_rows(valued, HEAD_ROWS, tally)
        if tally.counts[SKIPPED_ROWS] > max(_FEW_ROWS, (~np.isnan(found)).any(axis=1).sum() / 2):
            raise InputError(
                f"too many of its rows do not fit a table of {len(self.columns)} columns "
                f"(first {tally.places[SKIPPED_ROWS]})"
            )
        head = np.full((len(found), len(self.columns)), np.nan)
        head[:, valued] = found
        return head

    def is_sparse(self, columns: Sequence[int]) -> bool:
        """Tell whether many rows leave these columns empty, as they do beside a faster sensor."""
        filled = np.flatnonzero(~np.isnan(self.head[:SAMPLE_ROWS, columns]).all(axis=1))
        return len(filled) > 1 and bool(np.mean(np.diff(filled) > 1) > 0.2)

    def first_rows(self, columns: Sequence[int], count: int, tally: Tally | None = None) -> Array:
        parts = [np.empty((0, len(columns)))]
        with contextlib.closing(self.rows(columns, tally or Tally(), count)) as blocks:
            for block in blocks:
                parts.append(block)
                if sum(map(len, parts)) >= count:
                    break
        return np.concatenate(parts)[:count]

    def rows(
        self, columns: Sequence[int], tally: Tally, block_rows: int = 1 << 15
    ) -> Generator[Array, None, None]:
        """Yield arrays (n, len(columns)), with NaN for a missing cell."""
        raise NotImplementedError


class NumberTable(Table):
    """A table whose rows some other reader has already made numbers of.

    Each of `blocks` has one more column, for messages: the row's line, or its own number.
    """

    def __init__(
        self,
        columns: Sequence[Column],
        blocks: Callable[[Tally], Generator[Array, None, None]],
        preamble: Sequence[str] = (),
        place: str = "in row",
    ) -> None:
        super().__init__(Layout("", tuple(columns), 1, tuple(preamble), ()))
        self._blocks, self._place = blocks, place
        if not len(self.head):
            raise InputError("it holds no samples")
        cells = (number_cells(values, "%.12g") for values in self.head[:SAMPLE_ROWS].T)
        self.layout = replace(self.layout, sample=tuple(zip(*cells, strict=True)))

    def rows(
        self, columns: Sequence[int], tally: Tally, block_rows: int = 0
    ) -> Generator[Array, None, None]:
        counted = [i for i in columns if not self.columns[i].is_occasional]
        with contextlib.closing(self._blocks(tally)) as blocks:
            for block in blocks:
                if len(places := block[np.nonzero(np.isnan(block[:, counted]))[0], -1]):
                    tally.count(MISSING_CELLS, len(places), f"{self._place} {places[0]:.0f}")
                yield block[:, columns]


class TextTable(Table):
    def __init__(self, lines: Lines) -> None:
        super().__init__(find_layout(first_lines(lines, HEAD_LINES)))
        self._lines = lines

    def rows(
        self, columns: Sequence[int], tally: Tally, block_rows: int = 1 << 18
    ) -> Generator[Array, None, None]:
        parser = RowParser(self.layout, columns, tally)
        with contextlib.closing(self._lines(tally)) as chunks:
            for chunk in chunks:
                skip = max(self.layout.first_line - chunk.first_number, 0)
                for start in range(skip, chunk.count, block_rows):
                    yield parser.parse(chunk.part(start, start + block_rows))
