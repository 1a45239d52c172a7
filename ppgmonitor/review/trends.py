"""What the readings say over time: each vital's course, and the stretches that stand out."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ppgmonitor.engine.device_numbers import DEVICE_FRESH_S
from ppgmonitor.engine.rhythm import RHYTHM_WINDOW_S
from ppgmonitor.live.traces import thinned
from ppgmonitor.live.vitals import can_measure
from ppgmonitor.model import (
    Array,
    DeviceReading,
    Gate,
    Reading,
    Rhythm,
    SignalState,
    Span,
    StreamInfo,
    Table,
)
from ppgmonitor.model.vitals import Vital
from ppgmonitor.review.annotations import touching

_FAIR_AND_GOOD_QUALITY = (0.4, 0.7)

_QUALITY_PER_RATE_SHARE = 2.0  # a rate 5 % off the median weighs as much as 0.1 of quality


@dataclass(frozen=True, eq=False)
class Trend:
    """A vital over time, with NaN where it was withheld."""

    times_s: Array
    values: Array
    by_device: bool = False

    @property
    def gap_s(self) -> float:
        """Values further apart than this are not to be joined by a line."""
        return DEVICE_FRESH_S if self.by_device else 1.5

    @functools.cached_property
    def is_empty(self) -> bool:
        return bool(np.isnan(self.values).all())


def trend_of(
    vital: Vital, readings: Table[Reading], device: Sequence[DeviceReading], info: StreamInfo
) -> Trend:
    ours = Trend(readings.column("time_s"), readings.column(vital))
    if can_measure(vital, info, not ours.is_empty):
        return ours
    # Devices send their numbers in separate packets, so one that lacks this vital says nothing.
    said = sorted(
        (each.time_s, np.nan if each.in_contact is False else getattr(each, vital))
        for each in device
        if getattr(each, vital, None) is not None or each.in_contact is False
    )
    times_s, values = np.array(said, float).reshape(-1, 2).T
    theirs = Trend(times_s, values, by_device=True)
    return ours if theirs.is_empty else theirs


def drawable(times_s: Array, values: Array, step_s: float, gap_s: float) -> tuple[Array, Array]:
    """Return a line with at most two points a step, broken where a step, or `gap_s`, has no value.

    The two are the step's lowest and highest, so that no dip is lost however long the span is.
    """
    known = ~np.isnan(values)
    times_s, values = times_s[known], values[known]
    if len(times_s):
        steps, values = thinned(times_s / step_s, values)
        times_s = steps * step_s
    breaks = np.flatnonzero(np.diff(times_s) > max(gap_s, 2 * step_s)) + 1
    return np.insert(times_s, breaks, times_s[breaks]), np.insert(values, breaks, np.nan)


def quality_grades(readings: Table[Reading], span: Span, count: int) -> NDArray[np.intp]:
    """Grade each of `count` equal parts of a span: 0 poor, 1 fair, 2 good, −1 with no reading."""
    times_s = readings.column("time_s")
    edges_s = np.linspace(span.start_s, span.end_s, count + 1)
    firsts = np.searchsorted(times_s, edges_s[:-1], side="right")
    ends = np.searchsorted(times_s, np.ceil(edges_s[1:]), side="right")
    sums = np.concatenate([[0], np.cumsum(readings.column("quality"))])
    means = (sums[ends] - sums[firsts]) / np.maximum(ends - firsts, 1)
    return np.where(ends > firsts, np.digitize(means, _FAIR_AND_GOOD_QUALITY), -1)


def gated_spans(readings: Table[Reading]) -> list[Span]:
    ends_s = readings.column("time_s")[readings.column("gate") == Gate.GATED]
    return _merged(ends_s - 1, ends_s)


def irregular_spans(readings: Table[Reading]) -> list[Span]:
    """Return the stretches whose beats were found irregular, which begin before the finding."""
    ends_s = readings.column("time_s")[readings.column("rhythm") == Rhythm.IRREGULAR]
    return _merged((ends_s - RHYTHM_WINDOW_S).clip(min=0), ends_s)


def gap_spans(readings: Table[Reading]) -> list[Span]:
    """Return the seconds in which data was missing for too long to fill in."""
    ends_s = readings.column("time_s")
    starts_s = np.concatenate([[0.0], ends_s])[:-1]  # a long gap has no rows
    has_gap: NDArray[np.bool_] = (
        (readings.column("state") == SignalState.NO_DATA)
        | (np.diff(readings.column("gaps"), prepend=0) > 0)
        | (ends_s - starts_s > DEVICE_FRESH_S)
    )
    return _merged(starts_s[has_gap], ends_s[has_gap])


def silent_spans(times_s: Array, longer_than_s: float) -> list[Span]:
    is_long = np.diff(times_s) > longer_than_s
    return _merged(times_s[:-1][is_long], times_s[1:][is_long])


def _merged(starts_s: Array, ends_s: Array) -> list[Span]:
    """Join those of some ordered stretches that touch."""
    if not len(starts_s):
        return []
    apart = starts_s[1:] > ends_s[:-1]
    firsts, lasts = starts_s[np.r_[True, apart]], ends_s[np.r_[apart, True]]
    return [Span(*pair) for pair in zip(firsts.tolist(), lasts.tolist(), strict=True)]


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
