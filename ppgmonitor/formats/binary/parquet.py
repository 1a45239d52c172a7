"""Parquet tables, read with Arrow's Rust library, which is a fifth the size of PyArrow."""

from __future__ import annotations

import contextlib
import json
from pathlib import Path
from typing import Any

import numpy as np

from ppgmonitor.formats.limits import MAX_LOADED_BYTES, check_size
from ppgmonitor.formats.recording import Contents, reading_as
from ppgmonitor.formats.unpacking import load_bytes
from ppgmonitor.formats.variables.reader import open_variables
from ppgmonitor.formats.variables.tree import columns_of_rows
from ppgmonitor.ingest.options import OpenOptions

_KIND = "Parquet files"
_BATCH_ROWS = 1 << 16


def read(path: Path, options: OpenOptions) -> Contents:
    from arro3.io import read_parquet

    with reading_as("Parquet"):
        batches = read_parquet(load_bytes(path, _KIND), batch_size=_BATCH_ROWS)
        described = _described(batches.schema.metadata_str)
        parts: dict[str, list[Any]] = {name: [] for name in batches.schema.names}
        size = 0
        for batch in batches:
            check_size(size := size + batch.nbytes, MAX_LOADED_BYTES, _KIND)
            for name, column in parts.items():
                column.append(_values(batch[name]))
        columns = {name: _joined(column) for name, column in parts.items()}
    return open_variables("Parquet", described | columns_of_rows(columns), options)


def _described(metadata: dict[str, str]) -> dict[str, Any]:
    """Return the file's own settings, which may state the rate. pandas keeps them as JSON."""
    described: dict[str, Any] = {key: text for key, text in metadata.items() if len(text) < 100}
    with contextlib.suppress(ValueError):
        described["PANDAS_ATTRS"] = json.loads(metadata.get("PANDAS_ATTRS", "{}"))
    return described


def _values(column: Any) -> Any:
    from arro3.core import DataType

    kind = column.type
    if DataType.is_numeric(kind):
        column = column.cast(DataType.float64())
        return np.array(column.to_pylist(), float) if column.null_count else column.to_numpy()
    if DataType.is_timestamp(kind) or DataType.is_duration(kind) or DataType.is_time64(kind):
        counts = column.cast(DataType.int64())
        dtype = f"{'M8' if DataType.is_timestamp(kind) else 'm8'}[{kind.time_unit}]"
        return np.array(counts.to_pylist() if counts.null_count else counts.to_numpy(), dtype)
    return column.to_pylist()


def _joined(parts: list[Any]) -> Any:
    if parts and isinstance(parts[0], np.ndarray):
        return np.concatenate(parts)
    return [cell for part in parts for cell in part]
