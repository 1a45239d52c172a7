"""Stored beats and readings as the tables of today's version, whichever version wrote them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.model import Table
from ppgmonitor.model.table import default_records

Row = TypeVar("Row")


def table_from(row_type: type[Row], parts: Sequence[NDArray[np.void]], channels: int) -> Table[Row]:
    """Join the parts. A column that they lack is filled with its field's default."""
    stored = np.concatenate(parts, dtype=parts[0].dtype) if parts else np.empty(0, [])
    names = set(stored.dtype.names or ())
    wanted = default_records(row_type, 0, channels).dtype.names or ()
    if names.issuperset(wanted):
        return Table(row_type, stored)
    records = default_records(row_type, len(stored), channels)
    for name in names.intersection(wanted):
        records[name] = stored[name]
    return Table(row_type, records)
