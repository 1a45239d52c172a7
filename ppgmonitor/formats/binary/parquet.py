"""Parquet tables, whose cells may hold lists of samples."""

from __future__ import annotations

import contextlib
import json
from pathlib import Path
from typing import Any

import numpy as np

from ppgmonitor.formats.limits import MAX_LOADED_BYTES, check_size
from ppgmonitor.formats.recording import Contents, reading_as
from ppgmonitor.formats.unpacking import open_seekable
from ppgmonitor.formats.variables.reader import open_variables
from ppgmonitor.formats.variables.tree import columns_of_rows
from ppgmonitor.ingest.options import OpenOptions

_KIND = "Parquet files"
_BATCH_ROWS = 1 << 16
_LONGEST_SETTING = 100


def read(path: Path, options: OpenOptions) -> Contents:
    with open_seekable(path, _KIND) as file, reading_as("Parquet"):
        from pyarrow.parquet import ParquetFile

        table, size = ParquetFile(file), 0
        described = _described(table.schema_arrow.metadata or {})
        parts: dict[str, list[Any]] = {name: [] for name in table.schema_arrow.names}
        for batch in table.iter_batches(_BATCH_ROWS, use_threads=False):
            check_size(size := size + batch.nbytes, MAX_LOADED_BYTES, _KIND)
            for name, column in parts.items():
                column.append(_values(batch.column(name)))
        columns = {name: _joined(column) for name, column in parts.items()}
    return open_variables("Parquet", described | columns_of_rows(columns), options)


def _described(metadata: dict[bytes, bytes]) -> dict[str, Any]:
    """Return the file's own settings, which may state the rate. pandas keeps them as JSON."""
    described: dict[str, Any] = {
        key.decode("latin-1"): text
        for key, text in metadata.items()
        if len(text) < _LONGEST_SETTING
    }
    with contextlib.suppress(ValueError):
        described["PANDAS_ATTRS"] = json.loads(metadata.get(b"PANDAS_ATTRS", b"{}"))
    return described


def _values(column: Any) -> Any:
    from pyarrow import types

    kinds = (types.is_integer, types.is_floating, types.is_timestamp, types.is_duration)
    if any(is_kind(column.type) for is_kind in kinds):
        return column.to_numpy(zero_copy_only=False)
    return column.to_pylist()


def _joined(parts: list[Any]) -> Any:
    if parts and isinstance(parts[0], np.ndarray):
        return np.concatenate(parts)
    return [cell for part in parts for cell in part]
