"""Lossless compression of float64 series and of tables. docs/storage.md gives the layout.

All arithmetic is on the floats' bit patterns, so NaN, infinity and −0.0 come back as they were.
"""

from __future__ import annotations

import zlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.model import Array

Words = NDArray[np.int64]
# For each series: how often it was differenced, and its number of levels (0 if not indexed).
Recipe = list[tuple[int, int]]

_WORD = np.dtype("<i8")
_COMPRESSION_LEVEL = 4  # higher levels cost much time on noise and gain under 2 %


def pack_rows(rows: NDArray[Any]) -> bytes:
    """Compress the first bytes of all rows, then the second bytes…: like stands next to like."""
    cells = np.frombuffer(rows.tobytes(), np.uint8).reshape(len(rows), rows.dtype.itemsize)
    return zlib.compress(cells.T.tobytes(), _COMPRESSION_LEVEL)


def unpack_rows(packed: bytes, dtype: np.dtype[Any]) -> NDArray[Any]:
    planes = np.frombuffer(zlib.decompress(packed), np.uint8).reshape(dtype.itemsize, -1)
    return np.ascontiguousarray(planes.T).reshape(-1).view(dtype)


def _residuals(words: Words, order: int) -> Words:
    for _ in range(order):
        words = np.diff(words, prepend=0)
    return (words << 1) ^ (words >> 63)  # zigzag: small steps of either sign get small numbers


def _summed(residuals: Words, order: int) -> Words:
    words: Words = (residuals.view(np.uint64) >> 1).view(np.int64) ^ -(residuals & 1)
    for _ in range(order):
        words = np.cumsum(words)
    return words


def _cheapest_residuals(words: Words) -> tuple[int, Words]:
    """Difference once for noise, twice for what is smooth, such as times."""
    candidates = [(order, _residuals(words, order)) for order in (1, 2)]
    return min(candidates, key=lambda each: np.frexp(each[1].view(np.uint64))[1].sum())


def pack_series(series: Sequence[Array]) -> tuple[Recipe, bytes]:
    recipe: Recipe = []
    parts = [np.empty(0, np.int64)]
    for values in series:
        words = np.ascontiguousarray(values, np.float64).view(np.int64)
        # ADC counts repeat whatever scale they were given, so number their levels.
        levels, indices = np.unique(words, return_inverse=True)
        indexed = len(levels) < 0.9 * len(words)
        order, residuals = _cheapest_residuals(indices.astype(np.int64) if indexed else words)
        recipe.append((order, len(levels) if indexed else 0))
        parts += [_residuals(levels, 1), residuals] if indexed else [residuals]
    return recipe, pack_rows(np.concatenate(parts).astype(_WORD))


def unpack_series(recipe: Recipe, packed: bytes, lengths: Sequence[int]) -> Iterator[Array]:
    rest = unpack_rows(packed, _WORD).astype(np.int64, copy=False)
    for (order, level_count), length in zip(recipe, lengths, strict=True):
        levels, residuals, rest = np.split(rest, [level_count, level_count + length])
        words = _summed(residuals, order)
        yield (_summed(levels, 1)[words] if level_count else words).view(np.float64)
