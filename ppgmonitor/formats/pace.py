"""The sample rate that the first seconds of a file's stamps show.

Nothing later counts, so that cutting off the end of a file changes no earlier result.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.model import MAX_RATE_HZ, MIN_RATE_HZ, Array

HEAD_STAMPS = 12_000  # six seconds at the highest rate
BURST_STEP = 0.25  # of a period: rows closer than this came together

_WINDOW_S = 4.0
_SHORT_REACH_ROWS = 500
_LONGEST_WEIGHT_S = 1.0  # so that one long gap does not pass for the usual step
_REPEATED_SHARE = 0.04
_TOGETHER_SHARE = 0.3  # fewer is a camera's uneven pace, whose stamps are true
_RATE_SLACK = 0.05  # a sensor set to 20 Hz may run a little slower


@dataclass(frozen=True)
class Pace:
    rate_hz: float
    usual_step_s: float  # from one stamp to the next different one
    is_bursty: bool  # several rows share one stamp, or nearly
    jitter: float  # of the steps, as a share of the period

    @property
    def is_in_range(self) -> bool:
        return MIN_RATE_HZ <= self.rate_hz <= MAX_RATE_HZ


def rough_step(stamps: Array) -> float:
    """Return the advance per row in the stamps' own unit, whatever their bursts and gaps."""
    if len(stamps) < 2:
        return 0.0
    # A short reach steps over few gaps, and a long one over the longest bursts.
    reaches = (max(min(len(stamps) // 8, _SHORT_REACH_ROWS), 1), max(len(stamps) // 4, 1))
    steps = [float(np.median(stamps[rows:] - stamps[:-rows])) / rows for rows in reaches]
    return steps[0] or steps[1]


def pace_of(times_s: Array) -> Pace | None:
    """Return None if the times do not advance."""
    steps_s = np.diff(times_s)
    count = np.searchsorted(steps_s.clip(0, _LONGEST_WEIGHT_S).cumsum(), _WINDOW_S + 1e-4)
    early = _measured(steps_s[:count])
    # A camera or a radio may start slowly.
    return early if early and early.is_in_range else _measured(steps_s)


def _measured(steps_s: Array) -> Pace | None:
    forward_s = np.sort(steps_s[steps_s > 0])
    if not len(forward_s):
        return None
    time_spent_s = forward_s.clip(max=_LONGEST_WEIGHT_S).cumsum()
    usual_s = float(forward_s[np.searchsorted(time_spent_s, time_spent_s[-1] / 2)])
    regular_s = steps_s[np.abs(steps_s) < 2.5 * usual_s]
    period_s = max(float(regular_s.mean()), 1e-12)
    together = np.abs(steps_s) < BURST_STEP * period_s
    is_bursty = together.sum() > 3 and (
        np.mean(steps_s == 0) > _REPEATED_SHARE or together.mean() > _TOGETHER_SHARE
    )
    if is_bursty:
        period_s = _burst_period_s(steps_s, together, usual_s) or period_s
    # Longer steps are lost rows, except that whole milliseconds at 750 Hz step by 1, 1 and 2.
    elif abs(usual_s - 1e-3) > 1e-6 or period_s < 1.05e-3:
        period_s = float(forward_s[forward_s < 1.5 * usual_s].mean())
    return Pace(
        _steadied(1 / period_s, 0.01 if is_bursty else 0.001),
        usual_s,
        bool(is_bursty),
        float(regular_s.std() / period_s),
    )


def _burst_period_s(steps_s: Array, together: NDArray[np.bool_], usual_s: float) -> float:
    """Count whole bursts only, and leave out the gaps between them."""
    ends = np.flatnonzero(~together)
    spans_s, rows = np.diff(np.append(0, steps_s.cumsum())[ends]), np.diff(ends)
    whole = np.abs(spans_s) < 2.5 * max(usual_s, float(np.median(spans_s)) if len(rows) else 0)
    return max(float(spans_s[whole].sum() / rows[whole].sum()), 0.0) if whole.any() else 0.0


def _steadied(rate_hz: float, tolerance: float) -> float:
    nearest_hz = min(max(rate_hz, MIN_RATE_HZ), MAX_RATE_HZ)
    if nearest_hz != rate_hz and abs(rate_hz / nearest_hz - 1) < _RATE_SLACK:
        return nearest_hz
    whole_hz = float(round(rate_hz))
    return whole_hz if abs(rate_hz - whole_hz) < tolerance * rate_hz else float(f"{rate_hz:.4g}")
