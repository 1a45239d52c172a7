"""Collects samples that have no checksum, and weeds out those that were torn or ran together."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ppgmonitor.devices.reports import Damaged, Report, Samples

_LEAST_LEVEL = 100  # nearer to zero, a wave itself changes by any factor
_WILD_FACTOR = 5  # a digit more or less
_SAME_SHARE = 0.25
_MOST_DOUBTED = 3


class _Row(NamedTuple):
    values: tuple[float, ...]
    time_s: float | None
    byte_count: int


class Rows:
    """Half a line of digits is a number too, and two half frames can pass for a whole one.

    A row in which a `watched` column leaps by a digit's worth waits for the next ones. If the wave
    then carries on where it was, that row was damaged and becomes a missing sample.
    """

    def __init__(self, watched: Sequence[int] = ()) -> None:
        self._watched = watched
        self._last: _Row | None = None
        self._doubted: list[_Row] = []
        self._ready: list[_Row] = []
        self._damaged_bytes = 0

    def add(self, values: tuple[float, ...], time_s: float | None, byte_count: int) -> None:
        row, last = _Row(values, time_s, byte_count), self._last
        pairs = [(last.values[i], values[i]) for i in self._watched] if last else []
        if len(self._doubted) < _MOST_DOUBTED and any(_is_wild(*pair) for pair in pairs):
            self._doubted.append(row)
            return
        if self._doubted and all(_is_same(*pair) for pair in pairs):
            self._damaged_bytes += sum(each.byte_count for each in self._doubted)
            missing = (math.nan,) * len(values)
            self._doubted = [each._replace(values=missing) for each in self._doubted]
        self._ready += [*self._doubted, row]
        self._doubted, self._last = [], row

    def take(self) -> Iterator[Report]:
        rows, self._ready = self._ready, []
        damaged_bytes, self._damaged_bytes = self._damaged_bytes, 0
        if damaged_bytes:
            yield Damaged(damaged_bytes)
        if rows:
            times_s = None if rows[0].time_s is None else np.array([row.time_s for row in rows])
            yield Samples(np.array([row.values for row in rows], np.float64), times_s)


def _is_wild(last: float, value: float) -> bool:
    return last >= _LEAST_LEVEL and not last / _WILD_FACTOR < value < last * _WILD_FACTOR


def _is_same(last: float, value: float) -> bool:
    return last < _LEAST_LEVEL or abs(value - last) <= _SAME_SHARE * last
