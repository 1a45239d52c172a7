"""Pulse rate variability of a span, from normal-to-normal intervals alone.

The measures and bands are those of the Task Force of the ESC and NASPE (Circulation 93, 1996).
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.model import Array, Reason

FEWEST_PAIRS = 10
LF_BAND_HZ = (0.04, 0.15)
HF_BAND_HZ = (0.15, 0.40)
SEGMENT_S = 120.0  # holds about five of the slowest LF cycles
_SEGMENT_STEP_S = 60.0
_LONGEST_HOLE_S = 4.0
_LEAST_SEGMENT_COVERAGE = 0.9
_GRID_HZ = 4.0
_SPECTRUM_POINTS = 2048
_HIGHEST_HZ = 0.5


@dataclass(frozen=True, eq=False)
class Spectrum:
    frequencies_hz: Array
    density_ms2_per_hz: Array
    lf_ms2: float
    hf_ms2: float
    used_s: float  # the time that its segments cover

    @property
    def lf_hf(self) -> float | None:
        return self.lf_ms2 / self.hf_ms2 if self.hf_ms2 > 1e-6 else None


@dataclass(frozen=True, eq=False)
class Variability:
    """The figures are None with fewer than `FEWEST_PAIRS` pairs of neighbouring intervals."""

    times_s: Array  # the tachogram: each interval at the beat that ends it
    intervals_ms: Array
    pairs_ms: Array  # the Poincaré plot: (n, 2), an interval and the next
    used_pct: float  # of the span's time
    rmssd_ms: float | None = None
    sdnn_ms: float | None = None
    pnn50_pct: float | None = None
    sd1_ms: float | None = None
    sd2_ms: float | None = None
    spectrum: Spectrum | None = None
    reason: Reason = Reason.NONE  # why there are no figures


def variability_of(times_s: Array, intervals_ms: Array, duration_s: float) -> Variability:
    """`intervals_ms` has an entry for every beat, with NaN for an interval that does not count."""
    pairs_ms = np.column_stack([intervals_ms[:-1], intervals_ms[1:]])
    pairs_ms = pairs_ms[~np.isnan(pairs_ms).any(axis=1)]
    counts = ~np.isnan(intervals_ms)
    times_s, intervals_ms = times_s[counts], intervals_ms[counts]
    used_pct = min(100.0, float(intervals_ms.sum()) / 10 / duration_s) if duration_s > 0 else 0.0
    if len(pairs_ms) < FEWEST_PAIRS:
        return Variability(times_s, intervals_ms, pairs_ms, used_pct, reason=Reason.FEW_BEATS)
    steps_ms = pairs_ms[:, 1] - pairs_ms[:, 0]
    return Variability(
        times_s,
        intervals_ms,
        pairs_ms,
        used_pct,
        rmssd_ms=math.sqrt(np.mean(steps_ms**2)),
        sdnn_ms=float(intervals_ms.std(ddof=1)),
        pnn50_pct=100 * float(np.mean(np.abs(steps_ms) > 50)),
        sd1_ms=float(steps_ms.std(ddof=1)) / math.sqrt(2),
        sd2_ms=float(pairs_ms.sum(axis=1).std(ddof=1)) / math.sqrt(2),
        spectrum=spectrum_of(times_s, intervals_ms),
    )


def spectrum_of(times_s: Array, intervals_ms: Array) -> Spectrum | None:
    """Welch's mean over those segments of the tachogram that trusted intervals nearly fill."""
    starts_s = _segment_starts(times_s, intervals_ms)
    if not len(starts_s):
        return None
    from scipy.interpolate import CubicSpline

    offsets_s = np.arange(round(SEGMENT_S * _GRID_HZ)) / _GRID_HZ
    segments_ms = CubicSpline(times_s, intervals_ms)(starts_s[:, None] + offsets_s)
    density = _mean_periodogram(segments_ms)
    frequencies_hz = np.fft.rfftfreq(_SPECTRUM_POINTS, 1 / _GRID_HZ).astype(np.float64)

    def power_ms2(low_hz: float, high_hz: float) -> float:
        in_band = (frequencies_hz >= low_hz) & (frequencies_hz < high_hz)
        return float(density[in_band].sum() * frequencies_hz[1])

    shown = frequencies_hz <= _HIGHEST_HZ
    used_s = SEGMENT_S + float(np.diff(starts_s).clip(max=SEGMENT_S).sum())
    return Spectrum(
        frequencies_hz[shown],
        density[shown],
        power_ms2(*LF_BAND_HZ),
        power_ms2(*HF_BAND_HZ),
        used_s,
    )


def _mean_periodogram(segments: Array) -> Array:
    """Detrended and Hann-tapered. Importing scipy.signal for this would take a second."""
    ramp = np.linspace(-1, 1, segments.shape[1])
    trends = segments.mean(axis=1, keepdims=True) + np.outer(segments @ ramp / (ramp @ ramp), ramp)
    taper = np.hanning(len(ramp))
    powers = np.abs(np.fft.rfft((segments - trends) * taper, _SPECTRUM_POINTS)) ** 2
    density: Array = 2 * powers.mean(axis=0) / (_GRID_HZ * taper @ taper)
    return density


def _segment_starts(times_s: Array, intervals_ms: Array) -> Array:
    starts_s = [np.empty(0)]
    for run_s in np.split(times_s, np.flatnonzero(np.diff(times_s) > _LONGEST_HOLE_S) + 1):
        if len(run_s) and (spare_s := run_s[-1] - run_s[0] - SEGMENT_S) >= 0:
            count = 1 + math.ceil(spare_s / _SEGMENT_STEP_S)
            starts_s.append(run_s[0] + np.linspace(0, spare_s, count))
    candidates_s = np.concatenate(starts_s)
    covered_s = np.concatenate([[0], np.cumsum(intervals_ms)]) / 1000
    first, last = np.searchsorted(times_s, [candidates_s, candidates_s + SEGMENT_S])
    is_full: NDArray[np.bool_] = (
        covered_s[last] - covered_s[first] >= _LEAST_SEGMENT_COVERAGE * SEGMENT_S
    )
    return candidates_s[is_full]
