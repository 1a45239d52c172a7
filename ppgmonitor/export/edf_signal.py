"""One signal on its way into an EDF+ or BDF+ file: first surveyed, then put on the file's grid."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ppgmonitor.model import Array, Span
from ppgmonitor.review.trends import silent_spans

LONGEST_FILLED_S = 0.1  # as in the engine
SAME_TIME_S = 0.00055  # stamps rounded to a millisecond still mean the grid's own samples

# The header has eight characters for each end of a signal's range.
_PLAIN_MAGNITUDES = (1e-2, 1e8)


class GapFinder:
    """Collects the silences between rising times, which it is given a block at a time."""

    def __init__(self, longer_than_s: float) -> None:
        self.first_s = self.last_s = math.nan
        self.gaps: list[Span] = []
        self.longer_than_s = longer_than_s

    def add(self, times_s: Array) -> None:
        if len(times_s):
            self.gaps += silent_spans(np.append(self.last_s, times_s), self.longer_than_s)
            self.first_s = float(np.fmin(self.first_s, times_s[0]))
            self.last_s = float(times_s[-1])


class EdfSignal:
    """Give it all its samples through `survey`, and then again through `add` between `take`s."""

    def __init__(self, label: str, unit: str, rate_hz: int, gap_s: float) -> None:
        self.label, self.rate_hz = label, rate_hz
        self.presence = GapFinder(gap_s)
        self._unit = unit
        self._low, self._high = math.inf, -math.inf
        self._is_whole = True  # whole counts, all on the grid
        self._slots, self._values = np.empty(0), np.empty(0)  # those that are still needed

    def _slots_of(self, times_s: Array) -> Array:
        slots = times_s * self.rate_hz
        is_on_grid = np.abs(slots - np.rint(slots)) <= min(SAME_TIME_S * self.rate_hz, 0.3)
        return np.where(is_on_grid, np.rint(slots), slots)

    def survey(self, times_s: Array, values: Array) -> None:
        times_s, values = times_s[np.isfinite(values)], values[np.isfinite(values)]
        if not len(values):
            return
        slots = self._slots_of(times_s)
        if not len(self._slots):
            self._slots, self._values = slots[:1], values[:1]
        self.presence.add(times_s)
        self._low, self._high = min(self._low, values.min()), max(self._high, values.max())
        self._is_whole &= not ((values % 1).any() or (slots % 1).any())

    def add(self, times_s: Array, values: Array) -> None:
        slots = self._slots_of(times_s)
        is_new = np.isfinite(values) & (slots > self._slots.max(initial=-np.inf))
        self._slots = np.append(self._slots, slots[is_new])
        self._values = np.append(self._values, values[is_new])

    def take(self, seconds: range) -> Array:
        """Keep samples on the grid, interpolate the others, and hold the last over a gap."""
        grid = np.arange(seconds.start * self.rate_hz, seconds.stop * self.rate_hz)
        if not len(self._slots):
            return np.zeros(len(grid))
        needed = int(np.searchsorted(self._slots, grid[-1])) + 1
        slots, values = self._slots[:needed], self._values[:needed]
        self._slots, self._values = (
            x[max(len(slots) - 2, 0) :] for x in (self._slots, self._values)
        )
        resumed = np.flatnonzero(np.diff(slots) > LONGEST_FILLED_S * self.rate_hz + 1) + 1
        slots = np.insert(slots, resumed, slots[resumed] - 0.001)
        return np.interp(grid, slots, np.insert(values, resumed, values[resumed - 1]))

    def coded(self, samples: Array, *, is_bdf: bool) -> Any:
        """Return some samples as edfio's signal, on the scale that all of them fit."""
        import edfio

        low, high = (self._low, self._high) if self._low <= self._high else (0.0, 0.0)
        magnitude, unit, scale = max(-low, high), self._unit, 1.0
        largest = _PLAIN_MAGNITUDES[1] / (10 if low < 0 else 1) - 1
        if magnitude and not _PLAIN_MAGNITUDES[0] <= magnitude < largest:
            exponent = math.floor(math.log10(magnitude)) - 3
            scale, unit = 10.0**exponent, f"1e{exponent}{unit}"
        low, high = float(low / scale), float(high / scale)
        high = high if high > low else low + 1
        lowest_code = -(1 << (23 if is_bdf else 15))
        codes = -2 * lowest_code - 1
        if self._is_whole and scale == 1:
            codes = min(codes, round(high - low))  # whole counts that fit are kept exactly
        return (edfio.BdfSignal if is_bdf else edfio.EdfSignal)(
            (samples / scale).clip(low, high),
            self.rate_hz,
            label=self.label,
            physical_dimension=unit,
            physical_range=(low, high),
            digital_range=(lowest_code, lowest_code + codes),
        )
