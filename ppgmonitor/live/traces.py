"""The arithmetic of drawing a trace: its scale, its stretches, and no more points than pixels."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.model import Array

Range = tuple[float, float]

RECENT_SHARE = 0.4  # of a sweep
HEADROOM = 0.14  # of the signal's height, above and below
LEAST_FILL = 0.5
FEW_POINTS = 64  # drawing these takes less time than thinning them


def runs(mask: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """Return the first index and the end of each stretch of True."""
    count = int(np.count_nonzero(mask))
    if count in (0, len(mask)):
        return [(0, count)] if count else []
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def thinned(x_px: Array, y: Array) -> tuple[Array, Array]:
    """Keep the lowest and highest point of each pixel column, so that no spike is lost."""
    if len(x_px) <= FEW_POINTS or len(x_px) <= 2 * (x_px[-1] - x_px[0]):
        return x_px, y
    columns = np.floor(x_px)
    firsts = np.concatenate(([0], np.flatnonzero(columns[1:] != columns[:-1]) + 1))
    lasts = np.concatenate((firsts[1:], [len(y)])) - 1
    lows, highs = np.minimum.reduceat(y, firsts), np.maximum.reduceat(y, firsts)
    rising = y[firsts] <= y[lasts]
    x_out, y_out = np.empty(2 * len(firsts)), np.empty(2 * len(firsts))
    x_out[::2], x_out[1::2] = x_px[firsts], x_px[lasts]
    y_out[::2], y_out[1::2] = np.where(rising, lows, highs), np.where(rising, highs, lows)
    return x_out, y_out


def _extent(values: Array) -> Range | None:
    values = values[np.isfinite(values)]
    return (float(values.min()), float(values.max())) if len(values) else None


def fitted_range(
    current: Range | None,
    times_s: Array,
    values: Array,
    span_s: float = 8.0,
    may_magnify: bool = True,
) -> Range | None:
    """Return the range to draw in: the current one for as long as it serves, for a steady picture.

    A step or a burst of motion that has passed is let go off scale, or it would flatten the pulse
    for a whole sweep.
    """
    whole = _extent(values)
    if whole is None:
        return current
    recent = _extent(values[times_s.searchsorted(times_s[-1] - RECENT_SHARE * span_s) :]) or whole
    low, high = recent if 0 < recent[1] - recent[0] < 0.3 * (whole[1] - whole[0]) else whole
    height = (high - low) or max(abs(high) * 1e-3, 1e-9)
    if current and current[0] <= low and high <= current[1]:
        fills = height >= LEAST_FILL * (current[1] - current[0])
        if fills or high == low or not may_magnify:
            return current
    middle, half = (low + high) / 2, height * (0.5 + HEADROOM)
    return middle - half, middle + half
