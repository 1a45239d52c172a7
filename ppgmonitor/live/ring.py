"""The latest rows of a stream, in a fixed amount of memory."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Columns = tuple[NDArray[Any], ...]


class TimedRing:
    """Keeps at least the last `capacity` rows of some arrays, ordered by the first: their times."""

    def __init__(self, capacity: int, *like: NDArray[Any]) -> None:
        self._capacity = capacity
        # The spare quarter keeps the rows in one piece, at the price of a rare move.
        rows = capacity + capacity // 4 + 1
        self._columns = tuple(np.empty((rows, *part.shape[1:]), part.dtype) for part in like)
        self._count = 0

    def append(self, *parts: NDArray[Any]) -> None:
        added = min(len(parts[0]), self._capacity)
        if added == 0:
            return
        if self._count + added > len(self._columns[0]):
            kept = self._capacity - added
            for column in self._columns:
                column[:kept] = column[self._count - kept : self._count]
            self._count = kept
        for column, part in zip(self._columns, parts, strict=True):
            column[self._count : self._count + added] = part[-added:]
        self._count += added

    def between(self, start_s: float, end_s: float) -> Columns:
        """Return views of the rows from `start_s` to `end_s`, good until the next `append`."""
        times_s = self._columns[0][: self._count]
        first, last = times_s.searchsorted(start_s), times_s.searchsorted(end_s, side="right")
        return tuple([column[first:last] for column in self._columns])
