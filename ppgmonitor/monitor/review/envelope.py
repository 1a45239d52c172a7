"""The range of the signals second by second, to draw hours of them at once."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.model import Array, Span
from ppgmonitor.monitor.review.traces import Traces


@dataclass(frozen=True, eq=False)
class Envelope:
    """`times_s` (n,); `raw` and `filtered` (n, channels): each second's lowest, then highest."""

    times_s: Array
    raw: NDArray[np.float32]
    filtered: NDArray[np.float32]


def _extremes(values: Array, starts: NDArray[np.intp]) -> NDArray[np.float32]:
    pairs = np.stack([np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)], axis=1)
    limit = np.finfo(np.float32).max
    return pairs.reshape(-1, values.shape[1]).clip(-limit, limit).astype(np.float32)


def envelope_of(traces: Traces, give_up: Callable[[], bool] = lambda: False) -> Envelope | None:
    """Run through the whole session. Returns None if it has no frames, or on `give_up()`."""
    parts = []
    for signals, _ in traces.stream(Span(0, math.inf)):
        if give_up():
            return None
        if len(signals.times_s):
            starts = np.flatnonzero(np.diff(np.floor(signals.times_s), prepend=-1))
            extremes = [_extremes(values, starts) for values in (signals.raw, signals.filtered)]
            parts.append((np.repeat(signals.times_s[starts], 2), *extremes))
    return Envelope(*map(np.concatenate, zip(*parts, strict=True))) if parts else None
