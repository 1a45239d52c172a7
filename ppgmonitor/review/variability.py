"""Pulse rate variability of a span, from normal-to-normal intervals alone.

The measures and bands are those of the Task Force of the ESC and NASPE (Circulation 93, 1996).
"""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np

from ppgmonitor.model import Array, Reason
from ppgmonitor.review import complexity
from ppgmonitor.review.interval_spectra import (
    VLF_SEGMENT_S,
    Spectrum,
    lomb_spectrum,
    welch_spectrum,
)

FEWEST_PAIRS = 10
_BIN_MS = 1000 / 128
_MOST_DOTS, _DOTS_ACROSS = 1000, 120


@dataclass(frozen=True, eq=False)
class Variability:
    """The figures are None with fewer than `FEWEST_PAIRS` pairs of neighbouring intervals.

    The costly ones are worked out when they are first asked for.
    """

    times_s: Array  # the tachogram: each interval at the beat that ends it
    intervals_ms: Array
    pairs_ms: Array  # the Poincaré plot: (n, 2), an interval and the next
    used_pct: float  # of the span's time
    series_ms: Array  # an entry for every beat, with NaN for an interval that does not count
    mean_interval_ms: float | None = None
    rmssd_ms: float | None = None
    sdnn_ms: float | None = None
    pnn50_pct: float | None = None
    triangular_index: float | None = None
    sd1_ms: float | None = None
    sd2_ms: float | None = None
    reason: Reason = Reason.NONE  # why there are no figures

    @functools.cached_property
    def drawn_pairs_ms(self) -> Array:
        """Of many pairs, one for each spot of the plot. A stride would lose the outliers."""
        if len(self.pairs_ms) <= _MOST_DOTS:
            return self.pairs_ms
        spot_ms = float(np.ptp(self.pairs_ms)) / _DOTS_ACROSS or 1.0
        spots = ((self.pairs_ms - self.pairs_ms.min()) // spot_ms) @ [_DOTS_ACROSS + 1, 1]
        return self.pairs_ms[np.unique(spots, return_index=True)[1]]

    @functools.cached_property
    def spectrum(self) -> Spectrum | None:
        return None if self.reason else welch_spectrum(self.times_s, self.intervals_ms)

    @functools.cached_property
    def slow_spectrum(self) -> Spectrum | None:
        return self.spectrum and welch_spectrum(self.times_s, self.intervals_ms, VLF_SEGMENT_S)

    @functools.cached_property
    def lomb(self) -> Spectrum | None:
        return None if self.reason else lomb_spectrum(self.times_s, self.intervals_ms)

    @functools.cached_property
    def slow_lomb(self) -> Spectrum | None:
        return self.lomb and lomb_spectrum(self.times_s, self.intervals_ms, VLF_SEGMENT_S)

    @functools.cached_property
    def sample_entropy(self) -> float | None:
        return None if self.reason else complexity.sample_entropy(self.series_ms)

    @functools.cached_property
    def dfa_alpha1(self) -> float | None:
        return None if self.reason else complexity.dfa_alpha1(self.intervals_ms)


def variability_of(times_s: Array, series_ms: Array, duration_s: float) -> Variability:
    """`series_ms` has an entry for every beat, with NaN for an interval that does not count."""
    pairs_ms = np.column_stack([series_ms[:-1], series_ms[1:]])
    pairs_ms = pairs_ms[~np.isnan(pairs_ms).any(axis=1)]
    counts = ~np.isnan(series_ms)
    intervals_ms = series_ms[counts]
    used_pct = min(100.0, float(intervals_ms.sum()) / 10 / duration_s) if duration_s > 0 else 0.0
    series = times_s[counts], intervals_ms, pairs_ms, used_pct, series_ms
    if len(pairs_ms) < FEWEST_PAIRS:
        return Variability(*series, reason=Reason.FEW_BEATS)
    steps_ms = pairs_ms[:, 1] - pairs_ms[:, 0]
    fullest_bin = int(np.bincount((intervals_ms // _BIN_MS).astype(int)).max())
    return Variability(
        *series,
        mean_interval_ms=float(intervals_ms.mean()),
        rmssd_ms=math.sqrt(np.mean(steps_ms**2)),
        sdnn_ms=float(intervals_ms.std(ddof=1)),
        pnn50_pct=100 * float(np.mean(np.abs(steps_ms) > 50)),
        triangular_index=len(intervals_ms) / fullest_bin,
        sd1_ms=float(steps_ms.std(ddof=1)) / math.sqrt(2),
        sd2_ms=float(pairs_ms.sum(axis=1).std(ddof=1)) / math.sqrt(2),
    )
