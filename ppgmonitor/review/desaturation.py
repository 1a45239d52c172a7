"""Dips of SpO2, and the figures by which a night's oximetry is judged."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ppgmonitor.model import Array, Span

BASELINE_S = 120
_BASELINE_PERCENTILE = 80  # a mean would sink when one dip follows another
_EDGE_PCT = 2.0  # a dip lasts while it is this far down, so that noise does not split it
_SHORTEST_S = 10
_LONGEST_HOLE_S = 5
_ROUNDING_PCT = 1e-6


@dataclass(frozen=True)
class Desaturation:
    span: Span
    baseline_pct: float
    lowest_pct: float

    def falls_by(self, points: float) -> bool:
        return self.baseline_pct - self.lowest_pct >= points - _ROUNDING_PCT

    @property
    def text(self) -> str:
        return f"Desaturation from {self.baseline_pct:.0f} to {self.lowest_pct:.0f} %"


@dataclass(frozen=True)
class Oximetry:
    valid_s: int
    under_90_s: int
    lowest_pct: float
    events: tuple[Desaturation, ...]

    @property
    def under_90_pct(self) -> float:
        return 100 * self.under_90_s / self.valid_s

    def index_per_h(self, points: float) -> float | None:
        """The oxygen desaturation index, for each hour that had a value."""
        count = sum(event.falls_by(points) for event in self.events)
        return 3600 * count / self.valid_s if self.valid_s >= BASELINE_S else None


def each_second(times_s: Array, values: Array, held_s: float) -> tuple[Array, Array]:
    """Return the whole seconds that have a value, with the latest one. It holds for `held_s`."""
    if not len(times_s):
        return times_s, values
    seconds = np.unique(np.ceil(times_s)[:, None] + np.arange(int(held_s)))
    seconds = seconds[seconds <= np.ceil(times_s[-1])]
    latest = values[np.searchsorted(times_s, seconds, side="right") - 1]
    return seconds[~np.isnan(latest)], latest[~np.isnan(latest)]


def find_desaturations(seconds: Array, spo2_pct: Array) -> list[Desaturation]:
    """Return the dips of at least 3 points below the level of the two minutes before them."""
    if len(seconds) < _SHORTEST_S:
        return []
    from scipy.ndimage import percentile_filter

    events = []
    stretches = np.flatnonzero(np.diff(seconds) > BASELINE_S) + 1
    for at_s, values in zip(
        np.split(seconds, stretches), np.split(spo2_pct, stretches), strict=True
    ):
        # Until there are two minutes, the first seconds stand for what came before.
        padded = np.append(np.full(BASELINE_S, np.median(values[:_SHORTEST_S])), values)
        centred = percentile_filter(padded, _BASELINE_PERCENTILE, BASELINE_S)
        baselines = centred[BASELINE_S // 2 :][: len(values)]
        low = np.flatnonzero(values <= baselines - _EDGE_PCT + _ROUNDING_PCT)
        breaks = np.flatnonzero((np.diff(low) > 1) | (np.diff(at_s[low]) > _LONGEST_HOLE_S)) + 1
        for dip in np.split(low, breaks):
            if len(dip) >= _SHORTEST_S:
                span = Span(float(at_s[dip[0]]) - 1, float(at_s[dip[-1]]))
                events.append(
                    Desaturation(span, float(baselines[dip[0]]), float(values[dip].min()))
                )
    return [event for event in events if event.falls_by(3)]
