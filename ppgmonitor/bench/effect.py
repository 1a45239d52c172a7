"""What a chain does to beats and rate, found by giving its output to a new engine.

The engine itself works on the raw signal. Firmware that detects beats behind the chain would not.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ppgmonitor.bench.capture import ReferenceRate
from ppgmonitor.bench.signal import BenchSignal
from ppgmonitor.engine import Pipeline
from ppgmonitor.engine.results import join_results
from ppgmonitor.model import Array, Beat, Channel, Frames, Reading, StreamInfo, Table

SETTLING_S = 6.0
_TAIL_S = 1.5
_FEWEST_BEATS = 5
_MATCH_S = 0.15
_MOST_SHIFT_S = 0.25  # beyond the chain's stated delay
_LEAST_AGREEMENT = 0.9
_MOST_INTERVAL_ERROR_MS = 15.0


@dataclass(frozen=True)
class Effect:
    expected: int  # beats of the reference
    found: int  # of those
    false: int
    interval_error_ms: float  # RMS; NaN without intervals to compare
    rate_error_bpm: float  # mean absolute; NaN without rates to compare
    rate_reference: str

    @property
    def agreement(self) -> float:
        """The F1 score of the beats."""
        return 2 * self.found / (self.expected + self.found + self.false)

    @property
    def spoils_beats(self) -> bool:
        is_coarse = self.interval_error_ms > _MOST_INTERVAL_ERROR_MS
        return is_coarse or self.agreement < _LEAST_AGREEMENT

    @property
    def text(self) -> str:
        parts = [f"{self.found} of {self.expected} beats, {self.false} false"]
        if math.isfinite(self.interval_error_ms):
            parts.append(f"intervals off by {self.interval_error_ms:.1f} ms")
        rate = f"rate off by {self.rate_error_bpm:.1f} bpm from {self.rate_reference}"
        return " · ".join([*parts, rate if math.isfinite(self.rate_error_bpm) else "no rate"])


def effect_of(signal: BenchSignal, times_s: Array, output: Array, delay_s: float) -> Effect | None:
    """`output` (n,) is the chosen channel's. Return None if the reference has too few beats."""
    if len(times_s) < 2:
        return None
    start_s, end_s = times_s[0] + SETTLING_S, times_s[-1] - delay_s - _TAIL_S
    expected = signal.history.beats(start_s, end_s)
    if expected is None or len(expected) < _FEWEST_BEATS:
        return None
    pipeline = Pipeline(
        StreamInfo((Channel("output"),), signal.info.rate_hz), signals=False, check_units=False
    )
    parts = []
    if signal.info.has_acceleration:
        parts.append(pipeline.push(signal.history.acceleration(times_s[0], times_s[-1])))
    parts += [pipeline.push(Frames(times_s, output[:, None].copy())), pipeline.finish()]
    results = join_results(parts)
    reference = signal.reference or ReferenceRate("the raw signal", *signal.history.trend("hr_bpm"))
    return Effect(
        *_compare_beats(expected, results.beats, times_s[0] - delay_s),
        _rate_error_bpm(results.readings, times_s[0], reference),
        reference.name,
    )


def _compare_beats(
    expected: Table[Beat], found: Table[Beat], zero_s: float
) -> tuple[int, int, int, float]:
    expected_s, found_s = expected.column("time_s"), found.column("time_s") + zero_s
    if not len(found_s):
        return len(expected), 0, 0, math.nan

    def nearest() -> np.ndarray:
        return np.asarray(np.abs(found_s - expected_s[:, None]).argmin(axis=1))

    # A constant shift of the peaks does no harm.
    found_s -= np.median(found_s[nearest()] - expected_s).clip(-_MOST_SHIFT_S, _MOST_SHIFT_S)
    matches = nearest()
    is_hit = np.abs(found_s[matches] - expected_s) <= _MATCH_S
    hits = len(np.unique(matches[is_hit]))
    among = (found_s >= expected_s[0] - _MATCH_S) & (found_s <= expected_s[-1] + _MATCH_S)
    errors_ms = (found.column("interval_ms")[matches] - expected.column("interval_ms"))[is_hit]
    errors_ms = errors_ms[np.isfinite(errors_ms)]
    error_ms = math.sqrt(np.mean(errors_ms**2)) if len(errors_ms) else math.nan
    return len(expected), hits, int(among.sum()) - hits, error_ms


def _rate_error_bpm(readings: Table[Reading], zero_s: float, reference: ReferenceRate) -> float:
    if not len(reference.times_s):
        return math.nan
    rates_bpm = np.where(reference.rates_bpm > 0, reference.rates_bpm, np.nan)
    at_s = readings.column("time_s") + zero_s
    true_bpm = np.interp(at_s, reference.times_s, rates_bpm, left=np.nan, right=np.nan)
    errors_bpm = np.abs(readings.column("hr_bpm") - true_bpm)
    return float(np.nanmean(errors_bpm)) if np.isfinite(errors_bpm).any() else math.nan


def chain_effect(signal: BenchSignal) -> Effect | None:
    """Return the effect of the chain in force, over all that a frozen signal holds."""
    signals = signal.last(signal.history.span_s)
    output = signals.filtered[:, signal.channel]
    return effect_of(signal, signals.times_s, output, signal.history.delay_s)
