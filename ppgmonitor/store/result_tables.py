"""Stored beats and readings as the tables of today's version, whichever version wrote them."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.model import Table

Row = TypeVar("Row")


def _column(field: dataclasses.Field[Any], channels: int) -> tuple[Any, ...]:
    if isinstance(field.default, tuple):
        return field.name, np.float64, (channels,)
    return field.name, np.int32 if isinstance(field.default, int) else np.float64


def table_from(row_type: type[Row], parts: Sequence[NDArray[np.void]], channels: int) -> Table[Row]:
    """Join the parts. A column that they lack is filled with its field's default."""
    fields = dataclasses.fields(row_type)  # type: ignore[arg-type]
    stored = np.concatenate(parts, dtype=parts[0].dtype) if parts else np.empty(0, [])
    names = stored.dtype.names or ()
    if all(field.name in names for field in fields):
        return Table(row_type, stored)
    columns = [
        (field.name, stored.dtype[field.name]) if field.name in names else _column(field, channels)
        for field in fields
    ]
    records = np.zeros(len(stored), columns)
    for field in fields:
        default = field.default if isinstance(field.default, int | float) else np.nan
        records[field.name] = stored[field.name] if field.name in names else default
    return Table(row_type, records)
