"""The range of the signals second by second, to draw hours of them at once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.model import Array, Span
from ppgmonitor.review.review import Review
from ppgmonitor.review.traces import WARM_UP_S, rows_of

_TILE_SAMPLES = 200_000  # about a fifth of a second's work
_SHORTEST_TILE_S = 60


@dataclass(frozen=True, eq=False)
class Ranges:
    """`times_s` (n,); `raw` and `filtered` (n, channels): each second's lowest, then highest."""

    times_s: Array
    raw: NDArray[np.float32]
    filtered: NDArray[np.float32]


class Envelope:
    """Is worked out in tiles, so that what is in view comes first and shows as it grows."""

    def __init__(self, review: Review) -> None:
        self._traces, info = review.traces, review.info
        self._channels = len(info.channels)
        samples_per_s = max(1.0, info.rate_hz * self._channels)
        self._tile_s = max(_SHORTEST_TILE_S, round(_TILE_SAMPLES / samples_per_s))
        # Told by the readings, since a session may hold a gap of years.
        measured_s = np.append(review.readings.column("time_s") - 0.5, review.duration_s)
        self._missing: list[int] = np.unique(measured_s // self._tile_s).astype(int).tolist()
        self._tiles: dict[int, Ranges] = {}
        self.ranges = self._joined([])

    def missing_tile(self, view: Span) -> int | None:
        """Return the first tile in view that has frames and has not been added."""
        first, last = view.start_s // self._tile_s, view.end_s // self._tile_s
        return next((tile for tile in self._missing if first <= tile <= last), None)

    def work_out(self, tile: int) -> Ranges:
        """Any thread may call this."""
        start_s, end_s = tile * self._tile_s, (tile + 1) * self._tile_s
        parts = []
        for piece, _ in self._traces.stream(Span(start_s - WARM_UP_S, end_s)):
            signals = rows_of(piece, (piece.times_s >= start_s) & (piece.times_s < end_s))
            if len(signals.times_s):
                starts = np.flatnonzero(np.diff(np.floor(signals.times_s), prepend=-1))
                extremes = (_extremes(each, starts) for each in (signals.raw, signals.filtered))
                parts.append(Ranges(np.repeat(signals.times_s[starts], 2), *extremes))
        return self._joined(parts)

    def add(self, tile: int, ranges: Ranges) -> None:
        self._missing.remove(tile)
        self._tiles[tile] = ranges
        self.ranges = self._joined([self._tiles[each] for each in sorted(self._tiles)])

    def _joined(self, parts: list[Ranges]) -> Ranges:
        none = np.empty((0, self._channels), np.float32)
        columns = (vars(part).values() for part in (Ranges(np.empty(0), none, none), *parts))
        return Ranges(*map(np.concatenate, zip(*columns, strict=True)))


def _extremes(values: Array, starts: NDArray[np.intp]) -> NDArray[np.float32]:
    pairs = np.stack([np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)], axis=1)
    limit = np.finfo(np.float32).max
    return pairs.reshape(-1, values.shape[1]).clip(-limit, limit).astype(np.float32)
