"""Arrays of numbers, dates or text as the columns of a table."""

from __future__ import annotations

import dataclasses
from collections.abc import Generator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ppgmonitor.engine.checks import as_numbers, as_seconds, is_temporal
from ppgmonitor.formats.limits import MAX_COLUMNS
from ppgmonitor.formats.tables.cells import LARGEST, decimal_marks, numbers_of
from ppgmonitor.formats.tables.layout import SAMPLE_ROWS, Column, Kind, kind_of
from ppgmonitor.formats.tables.stamps import StampReader, has_unpadded_milliseconds
from ppgmonitor.formats.tables.table import NumberTable
from ppgmonitor.formats.tracks import BLOCK_ROWS, Tally
from ppgmonitor.model import Array, InputError


class Series(NamedTuple):
    column: Column
    numbers: Array
    cells: Sequence[str] = ()  # the first ones, of a column of text


def series_of(name: str, values: Any, unit: str = "") -> Series:
    if np.ndim(values) != 1:
        raise InputError(f"'{name}' must hold one value for each row, got shape {np.shape(values)}")
    if is_temporal(values):
        return Series(Column(name, "s", Kind.STAMP, "."), as_seconds(values))
    try:
        numbers = as_numbers(values, f"'{name}'" if name else "the samples")
    except InputError:
        if np.asarray(values).dtype.kind not in "OUT":
            raise
        return _text_series(name, ["" if cell is None else str(cell) for cell in values])
    numbers = np.where(np.abs(numbers) <= LARGEST, numbers, np.nan)
    return Series(Column(name, unit, Kind.NUMBER, "."), numbers)


def _text_series(name: str, cells: list[str]) -> Series:
    """pandas leaves dates as text unless it is told otherwise, and numbers with a stray word."""
    sample = cells[:SAMPLE_ROWS]
    kind, (mark,) = kind_of(sample), decimal_marks([sample], None)
    numbers = np.full(len(cells), np.nan)
    if kind is Kind.STAMP:
        numbers = StampReader(unpadded=has_unpadded_milliseconds(sample)).seconds_of(cells)
    elif kind is not Kind.TEXT:
        numbers = numbers_of(cells, mark)
    return Series(Column(name, "", kind, mark), numbers, sample)


def table_of(series: Sequence[Series], preamble: Sequence[str] = ()) -> NumberTable:
    lengths = {each.column.name or "data": len(each.numbers) for each in series}
    if len({len(each.numbers) for each in series}) > 1:
        listed = ", ".join(f"{name} has {length:,}" for name, length in lengths.items())
        raise InputError(f"the numbers of samples differ: {listed}")
    if not any(lengths.values()):
        raise InputError("it holds no samples")
    if len(series) > MAX_COLUMNS:
        raise InputError(f"it has {len(series):,} columns; the limit is {MAX_COLUMNS:,}")
    count = len(series[0].numbers)

    def blocks(tally: Tally) -> Generator[Array, None, None]:
        for start in range(0, count, BLOCK_ROWS):
            end = min(start + BLOCK_ROWS, count)
            parts = [each.numbers[start:end] for each in series]
            yield np.column_stack([*parts, np.arange(start, end)])

    table = NumberTable([each.column for each in series], blocks, preamble)
    # Labels show whether the rows take turns between several sensors.
    own_cells = zip(*table.layout.sample, strict=True)
    cells = (each.cells or own for each, own in zip(series, own_cells, strict=True))
    table.layout = dataclasses.replace(table.layout, sample=tuple(zip(*cells, strict=True)))
    return table
