"""Labels for axes: round times, from half a second to days, and ranges of values."""

from __future__ import annotations

import math

from ppgmonitor.model import Span
from ppgmonitor.text.phrases import format_duration

_STEPS_S = (0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200)


def format_time(time_s: float, decimals: int = 1) -> str:
    """Return `m:ss.d`, or from one hour on `h:mm:ss.d`."""
    whole_s, fraction = divmod(round(max(time_s, 0.0) * 10**decimals), 10**decimals)
    return format_duration(whole_s) + (f".{fraction:0{decimals}}" if decimals else "")


def format_reach(low: float, high: float, decimals: int = 0, between: str = " to ") -> str:
    """Return "60 to 72", or "60" if both ends round to that."""
    return between.join(dict.fromkeys(f"{value:.{decimals}f}" for value in (low, high)))


def ticks(view: Span, most: float) -> list[tuple[float, str]]:
    """Return at most about `most` round times in view, each with its label."""
    least_step_s = view.length_s / max(most, 1)
    hours = 2 ** math.ceil(math.log2(max(least_step_s / 3600, 1)))
    step_s = next((step for step in _STEPS_S if step >= least_step_s), hours * 3600)
    decimals = 0 if step_s >= 1 else 1 if step_s >= 0.1 else 2
    numbers = range(math.ceil(view.start_s / step_s), math.floor(view.end_s / step_s) + 1)
    return [(number * step_s, format_time(number * step_s, decimals)) for number in numbers]
