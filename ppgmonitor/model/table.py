"""Rows that are kept as numpy columns and become dataclasses only when looked at."""

from __future__ import annotations

import dataclasses
import functools
import math
import typing
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Generic, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.model.errors import InputError

Row = TypeVar("Row")


def _optional(value: float) -> float | None:
    return None if math.isnan(value) else value


def _per_channel(values: NDArray[np.float64]) -> tuple[float, ...]:
    return tuple(values.tolist())


@functools.cache
def _converters(row_type: type) -> dict[str, Callable[[Any], Any]]:
    special: dict[Any, Callable[[Any], Any]] = {
        float | None: _optional,
        tuple[float, ...]: _per_channel,
    }
    hints = typing.get_type_hints(row_type)
    return {
        field.name: special.get(hints[field.name], hints[field.name])
        for field in dataclasses.fields(row_type)
    }


def default_records(row_type: type, count: int, channels: int) -> NDArray[np.void]:
    """Return the records of rows in which every field has its default."""
    defaults = {field.name: field.default for field in dataclasses.fields(row_type)}
    columns: list[Any] = [
        (name, "f8", (channels,))
        if default == ()
        else (name, "i4" if isinstance(default, int) else "f8")
        for name, default in defaults.items()
    ]
    records = np.empty(count, columns)
    for name, default in defaults.items():
        records[name] = default if isinstance(default, int | float) else np.nan
    return records


class Table(Generic[Row]):
    """A sequence of `row_type`, backed by the structured array `records`.

    `records` has a field for each of the row's, with NaN for None and a state's number for it.
    """

    def __init__(self, row_type: type[Row], records: NDArray[np.void]) -> None:
        self.row_type = row_type
        self.records = records

    @staticmethod
    def join(tables: Iterable[Table[Row]]) -> Table[Row]:
        """Put one or more tables end to end."""
        if not (parts := list(tables)):
            raise InputError("there are no tables to join")
        return Table(parts[0].row_type, np.concatenate([part.records for part in parts]))

    def column(self, name: str) -> NDArray[Any]:
        """Return one field of every row, with NaN for a withheld value."""
        if name not in (names := self.records.dtype.names or ()):
            raise InputError(f"there is no column {name!r}; the columns are {', '.join(names)}")
        return self.records[name]

    def __len__(self) -> int:
        return len(self.records)

    def __repr__(self) -> str:
        return f"<Table of {len(self)} {self.row_type.__name__}s>"

    @overload
    def __getitem__(self, index: int | np.integer[Any]) -> Row: ...
    @overload
    def __getitem__(self, index: str) -> NDArray[Any]: ...
    @overload
    def __getitem__(self, index: slice | list[int] | NDArray[Any]) -> Table[Row]: ...

    def __getitem__(self, index: Any) -> Any:
        """A number gives a row, and a name a column. A slice or a numpy index gives a table."""
        if isinstance(index, str):
            return self.column(index)
        if isinstance(index, slice) or np.ndim(index):
            return Table(self.row_type, self.records[index])
        converters = _converters(typing.cast(type, self.row_type))
        cells = dict(zip(self.records.dtype.names or (), self.records[index].item(), strict=True))
        return self.row_type(**{name: read(cells[name]) for name, read in converters.items()})

    def __iter__(self) -> Iterator[Row]:
        return (self[index] for index in range(len(self)))
