"""Arrays and data frames as recordings. They become a table, and are read as a file's would be."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ppgmonitor.formats import FileRecording, OpenOptions
from ppgmonitor.formats.recording import error_context
from ppgmonitor.formats.tables.arrays import Series, series_of, table_of
from ppgmonitor.formats.tables.layout import Kind
from ppgmonitor.formats.tables.reader import open_table
from ppgmonitor.ingest.column_names import is_time
from ppgmonitor.model import InputError, Role

_NAME = Path("data")  # messages begin with it, as they do with a file's name


def open_columns(
    data: Any, times: Any, options_for: Callable[[Sequence[object]], OpenOptions]
) -> FileRecording:
    """`options_for` is given the columns' labels, by which the caller may have chosen them."""
    with error_context(_NAME), np.errstate(all="ignore"):
        labelled, notes = _labelled_columns(data)
        options = options_for([label for label, _ in labelled])
        unnamed = Role.PPG.value if len(labelled) == 1 and options.channels is None else ""
        series = [series_of(_name_of(label) or unnamed, values) for label, values in labelled]
        if times is not None:
            series = [_without_times(each) for each in series] + [_given_times(times)]
        elif _is_pandas(data) and not any(map(_holds_times, series)):
            series += _index_times(data.index, options, notes)
        contents = open_table(table_of(series), options, "array")
        notes += contents.assumptions
        return FileRecording(_NAME, dataclasses.replace(contents, assumptions=tuple(notes)))


def _is_pandas(data: Any) -> bool:
    return hasattr(data, "iloc")


def _labelled_columns(data: Any) -> tuple[list[tuple[object, Any]], list[str]]:
    """Return each column with its label, and what was assumed."""
    if _is_pandas(data) and data.ndim == 1:
        return [(data.name, data)], []
    if _is_pandas(data) or isinstance(data, Mapping):
        return list(data.items()), []
    # The tables of Arrow and Polars, and numpy's structured arrays
    names = getattr(data, "column_names", None) or getattr(data, "columns", None)
    if names := names or getattr(getattr(data, "dtype", None), "names", None):
        return [(name, data[name]) for name in names], []
    try:
        array = data if isinstance(data, np.ma.MaskedArray) else np.asarray(data)
    except ValueError:
        raise InputError("its rows differ in length") from None
    if array.ndim == 0:
        raise InputError(
            f"it must be a path, an array, a Series or a DataFrame, got {type(data).__name__}"
        )
    if array.size == 0:
        raise InputError("it holds no samples")
    if (array := array.squeeze()).ndim > 2:
        raise InputError(f"it must have the shape (samples, channels), got {array.shape}")
    if array.ndim < 2:
        return [(None, array.reshape(-1))], []
    if array.shape[0] >= array.shape[1]:
        return [(None, column) for column in array.T], []
    return [(None, row) for row in array], [f"each of its {len(array)} rows was read as a column"]


def _name_of(label: object) -> str:
    if isinstance(label, tuple):
        return " ".join(map(str, label))
    return label if isinstance(label, str) else ""  # pandas numbers the columns that have no name


def _holds_times(series: Series) -> bool:
    return series.column.kind is Kind.STAMP or is_time(series.column.name)


def _without_times(series: Series) -> Series:
    """Times that the caller gives take the place of the data's own."""
    if not _holds_times(series):
        return series
    return Series(dataclasses.replace(series.column, kind=Kind.TEXT), series.numbers * np.nan)


def _given_times(times: Any) -> Series:
    if np.ndim(times) != 1:
        raise InputError(f"times must hold one time for each sample, got {times!r:.60}")
    return series_of("times", times)


def _index_times(index: Any, options: OpenOptions, notes: list[str]) -> list[Series]:
    """Return pandas' index as a time column, unless it only numbers the rows."""
    if index.nlevels > 1:
        raise InputError("its index has several levels; pick one recording, or reset_index()")
    name = _name_of(index.name)
    series = series_of(name if is_time(name) else "time index", index)
    is_whole = index.dtype.kind in "iu"
    if not is_whole or is_time(name) or options.time_unit:
        return [series] if series.column.kind is not Kind.TEXT else []
    steps = np.diff(series.numbers)
    if len(steps) and np.median(steps) > 1 and options.rate_hz is None:
        return [series]  # such as milliseconds
    if len(steps) and (jumps := np.count_nonzero(steps != np.median(steps))):
        notes.append(
            f"places where its index jumps, as after dropping rows: {jumps:,}; the rows were "
            "taken as evenly spaced, so give times= if those are gaps"
        )
    return []
