"""The vitals of each second, counted again wherever its beats were edited or corrected."""

from __future__ import annotations

import dataclasses

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.model import Array, RateSource, Reading, Reason, SignalState, Table
from ppgmonitor.review.beat_edits import INTERVAL_LIMITS_MS, copied
from ppgmonitor.review.beat_series import BeatSeries
from ppgmonitor.review.trends import Trend

RATE_WINDOW_S, VARIABILITY_WINDOW_S = 8.0, 60.0  # as in the engine
_LEAST_INTERVALS, _LEAST_PAIRS = 2, 8
_OVERDUE_INTERVALS = 1.5  # after the last beat, from when a count says nothing of the present

Rows = NDArray[np.intp]


class _Windows:
    """The intervals that lie within `length_s` before each time at which a change is in reach."""

    def __init__(self, series: BeatSeries, times_s: Array, length_s: float) -> None:
        changed_s = series.changed_s
        passed = changed_s.searchsorted(times_s - length_s)
        self.rows: Rows = np.flatnonzero(changed_s.searchsorted(times_s, "right") > passed)
        self.ends_s = times_s[self.rows]
        self.beats_s = np.ascontiguousarray(series.beats.column("time_s"))
        self.last = (self.beats_s.searchsorted(self.ends_s, "right") - 1).clip(min=0)
        self.first = np.minimum(self.beats_s.searchsorted(self.ends_s - length_s), self.last)

    def sum(self, values: NDArray[np.float64] | NDArray[np.bool_]) -> Array:
        """Add up a value that each beat has for the interval that it ends, taking NaN as 0."""
        totals = np.nancumsum(values, dtype=float)
        return np.asarray(totals[self.last] - totals[self.first])


def _rates(series: BeatSeries, times_s: Array, counted: NDArray[np.bool_]) -> tuple[Rows, Array]:
    """Where the rate was not a count, beats may be missing, so every interval must be trusted."""
    windows = _Windows(series, times_s, RATE_WINDOW_S)
    beats_s, intervals = windows.beats_s, windows.last - windows.first
    span_s = beats_s[windows.last] - beats_s[windows.first]
    is_hole = 1000 * np.diff(beats_s, prepend=beats_s[0]) > INTERVAL_LIMITS_MS[1]
    is_trusted = windows.sum(np.isnan(series.beats.column("interval_ms"))) == 0
    is_recent = (windows.ends_s - beats_s[windows.last]) * intervals <= _OVERDUE_INTERVALS * span_s
    known = (intervals >= _LEAST_INTERVALS) & (windows.sum(is_hole) == 0)
    known &= counted[windows.rows] | (is_trusted & is_recent)
    return windows.rows[known], 60 * intervals[known] / span_s[known]


def _recount_variability(series: BeatSeries, records: NDArray[np.void]) -> None:
    windows = _Windows(series, records["time_s"], VARIABILITY_WINDOW_S)
    intervals_ms = np.ascontiguousarray(series.beats.column("interval_ms"))
    steps_ms = np.diff(intervals_ms, prepend=np.nan)
    pairs, count = windows.sum(~np.isnan(steps_ms)), windows.sum(~np.isnan(intervals_ms))
    # The engine's other reasons to withhold them, such as motion, hold whatever the beats are.
    known = (pairs >= _LEAST_PAIRS) & ~np.isnan(records["rmssd_ms"][windows.rows])
    rows, pairs, count = windows.rows[known], pairs[known], count[known]
    total, squares = windows.sum(intervals_ms)[known], windows.sum(intervals_ms**2)[known]
    records["rmssd_ms"][rows] = np.sqrt(windows.sum(steps_ms**2)[known] / pairs)
    records["sdnn_ms"][rows] = np.sqrt((squares - total**2 / count).clip(min=0) / (count - 1))
    records["pnn50_pct"][rows] = 100 * windows.sum(np.abs(steps_ms) > 50)[known] / pairs


def recounted_readings(measured: Table[Reading], series: BeatSeries) -> Table[Reading]:
    if not (len(series.changed_s) and len(series.beats)):
        return measured
    records = copied(measured.records)
    rows, rates_bpm = _rates(series, records["time_s"], records["hr_source"] == RateSource.BEATS)
    records["hr_bpm"][rows], records["hr_uncertainty_bpm"][rows] = rates_bpm, np.nan
    records["hr_source"][rows], records["hr_reason"][rows] = RateSource.BEATS, Reason.NONE
    records["state"][rows] = SignalState.MEASURING
    _recount_variability(series, records)
    return Table(Reading, records)


def recounted_pulse(sent: Trend, series: BeatSeries) -> Trend:
    """The same for the pulse rate of a device or a file that gives only intervals."""
    if not (len(series.changed_s) and len(series.beats)):
        return sent
    values = sent.values.copy()
    rows, rates_bpm = _rates(series, sent.times_s, ~np.isnan(values))
    values[rows] = rates_bpm
    return dataclasses.replace(sent, values=values)
