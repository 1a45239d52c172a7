"""Choosing a stretch that stands for a whole session."""

from __future__ import annotations

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ppgmonitor.model import Reading, Span, Table
from ppgmonitor.review.annotations import touching

_QUALITY_PER_RATE_SHARE = 2.0  # a rate 5 % off the median weighs as much as 0.1 of quality


def typical_span(
    readings: Table[Reading], length_s: float, within: Span, avoided: list[Span]
) -> Span | None:
    """Return the best stretch near the median rate, of those with a rate in every second."""
    times_s = readings.column("time_s")
    usable = (times_s - 1 >= within.start_s) & (times_s <= within.end_s)
    usable &= ~touching(times_s - 1, times_s, avoided)
    rates_bpm = np.where(usable, readings.column("hr_bpm"), np.nan)
    seconds = max(1, math.ceil(length_s))
    if len(times_s) < seconds or np.isnan(rates_bpm).all():
        return None
    off_median = np.abs(rates_bpm / np.nanmedian(rates_bpm) - 1)
    merits = readings.column("quality") - _QUALITY_PER_RATE_SHARE * off_median
    scores = sliding_window_view(merits, seconds).mean(axis=1)
    if np.isnan(scores).all():
        return None
    end_s = float(times_s[np.nanargmax(scores) + seconds - 1])
    return Span(end_s - length_s, end_s)
