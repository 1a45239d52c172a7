"""Reading chosen columns of a table as numbers, block by block."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Generator, Sequence

import numpy as np

from ppgmonitor.formats.tables.layout import HEAD_LINES, SAMPLE_ROWS, Kind, find_layout
from ppgmonitor.formats.tables.lines import Chunk, Lines, first_lines
from ppgmonitor.formats.tables.rows import SKIPPED_ROWS, RowParser
from ppgmonitor.formats.tracks import Tally
from ppgmonitor.model import Array, InputError

HEAD_ROWS = 2000
_FEW_ROWS = 50


class TextTable:
    """A table whose layout is known. Times written as text come out as seconds."""

    def __init__(self, lines: Lines) -> None:
        self._lines = lines
        self.layout = find_layout(first_lines(lines, HEAD_LINES))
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
        parser = RowParser(self.layout, columns, tally)
        with contextlib.closing(self._lines(tally)) as chunks:
            for chunk in chunks:
                skip = max(self.layout.first_line - chunk.first_number, 0)
                for start in range(skip, len(chunk.lines), block_rows):
                    end = start + block_rows
                    is_cut = chunk.unfinished and end >= len(chunk.lines)
                    part = Chunk(chunk.lines[start:end], chunk.first_number + start, is_cut)
                    yield parser.parse(part)
