"""What there is to draw of one channel in a view: its samples, or each second's range."""

from __future__ import annotations

import bisect
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.engine.results import no_signals
from ppgmonitor.live.traces import Range, fitted_range
from ppgmonitor.model import Array, FrameFlag, Signals, Span
from ppgmonitor.review.playback import Playback
from ppgmonitor.review.review import Review
from ppgmonitor.review.traces import WARM_UP_S, rows_of

_TILE_SAMPLES = 200_000  # about a fifth of a second's work
_SHORTEST_TILE_S = 60

_MOST_DETAILED_FRAMES = 20_000
_DETAILED_VIEW_S = (40.0, 200.0)  # at the highest and at the lowest rates
_LEAST_MARGIN_S = 20.0
_BEAT_REACH_S = 1.0
_NOT_MEASURED = np.uint8(FrameFlag.HELD | FrameFlag.RESUMED)


@dataclass(frozen=True, eq=False)
class Ranges:
    """`times_s` (n,); `raw` and `filtered` (n, channels): each second's lowest, then highest."""

    times_s: Array
    raw: NDArray[np.float32]
    filtered: NDArray[np.float32]


class Envelope:
    """The range of each second, computed in tiles so that those in view can come first."""

    def __init__(self, review: Review) -> None:
        self._traces, info = review.traces, review.info
        self._channels = len(info.channels)
        samples_per_s = max(1.0, info.rate_hz * self._channels)
        self._tile_s = max(_SHORTEST_TILE_S, round(_TILE_SAMPLES / samples_per_s))
        # Only tiles that have readings are listed, since a session may hold a gap of years.
        measured_s = np.append(review.readings.column("time_s") - 0.5, review.duration_s)
        self._missing: list[int] = np.unique(measured_s // self._tile_s).astype(int).tolist()
        self._tiles: dict[int, Ranges] = {}
        self.ranges = self._joined([])

    def missing_tile(self, view: Span) -> int | None:
        """Return the first tile in view that has frames and has not been added."""
        first, last = view.start_s // self._tile_s, view.end_s // self._tile_s
        return next((tile for tile in self._missing if first <= tile <= last), None)

    def work_out(self, tile: int) -> Ranges:
        """Any thread may call this."""
        start_s, end_s = tile * self._tile_s, (tile + 1) * self._tile_s
        parts = []
        for piece, _ in self._traces.stream(Span(start_s - WARM_UP_S, end_s)):
            signals = rows_of(piece, (piece.times_s >= start_s) & (piece.times_s < end_s))
            if len(signals.times_s):
                starts = np.flatnonzero(np.diff(np.floor(signals.times_s), prepend=-1))
                extremes = (_extremes(each, starts) for each in (signals.raw, signals.filtered))
                parts.append(Ranges(np.repeat(signals.times_s[starts], 2), *extremes))
        return self._joined(parts)

    def add(self, tile: int, ranges: Ranges) -> None:
        self._missing.remove(tile)
        self._tiles[tile] = ranges
        self.ranges = self._joined([self._tiles[each] for each in sorted(self._tiles)])

    def _joined(self, parts: list[Ranges]) -> Ranges:
        none = np.empty((0, self._channels), np.float32)
        columns = (vars(part).values() for part in (Ranges(np.empty(0), none, none), *parts))
        return Ranges(*map(np.concatenate, zip(*columns, strict=True)))


def _extremes(values: Array, starts: NDArray[np.intp]) -> NDArray[np.float32]:
    pairs = np.stack([np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)], axis=1)
    limit = np.finfo(np.float32).max
    return pairs.reshape(-1, values.shape[1]).clip(-limit, limit).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Waves:
    """NaN is a gap. Those of a long view hold each second's lowest and highest value in turn."""

    times_s: Array
    raw: Array
    filtered: Array
    are_ranges: bool = False


class Scope:
    """Keeps the signals around the view, so that playing and panning seldom run the engine."""

    def __init__(self, review: Review) -> None:
        self.review = review
        self.envelope = Envelope(review)  # for long views; the caller has its tiles worked out
        self.channel, self.polarity = _usual_channel(review)
        self._held: Span | None = None
        self._signals: Signals = no_signals(len(review.info.channels))

    def is_too_long(self, view: Span) -> bool:
        frames_s = _MOST_DETAILED_FRAMES / self.review.info.rate_hz
        return view.length_s > min(max(frames_s, _DETAILED_VIEW_S[0]), _DETAILED_VIEW_S[1])

    def waves(self, view: Span) -> Waves:
        """Return the channel with systole pointing up; of a long view, what is known so far."""
        if self.is_too_long(view):
            return self._ranges(view)
        if not (self._held and self._held.holds(view.start_s) and self._held.holds(view.end_s)):
            self._held = view.widened(max(view.length_s / 2, _LEAST_MARGIN_S))
            self._signals = self.review.traces.signals(self._held)
        signals = rows_of(self._signals, rows_around(self._signals.times_s, view))
        signs = np.where(signals.flags & _NOT_MEASURED, np.nan, self.polarity)
        raw, filtered = (each[:, self.channel] * signs for each in (signals.raw, signals.filtered))
        return Waves(signals.times_s, raw, filtered)

    def _ranges(self, view: Span) -> Waves:
        envelope = self.envelope.ranges
        rows = rows_around(envelope.times_s, view, margin=2)
        raw, filtered = (
            each[rows, self.channel].astype(float) * self.polarity
            for each in (envelope.raw, envelope.filtered)
        )
        return Waves(envelope.times_s[rows], raw, filtered, are_ranges=True)


def steady_range(current: Range | None, values: Array, ignore_bursts: bool) -> Range | None:
    """Return a scale for the values in view: the current one for as long as it serves."""
    values = values[np.isfinite(values)]
    if ignore_bursts and len(values):
        low, high = np.percentile(values, [10, 90])
        values = values.clip(low - (high - low) / 2, high + (high - low) / 2)
    return fitted_range(current, np.zeros(len(values)), values)


def exclusion_target(review: Review, playback: Playback) -> Span | None:
    """Return the selection, else the excluded span or the beat that the playhead is on."""
    time_s = playback.position_s
    on = playback.selection or next(
        (span for span in review.annotations.excluded_spans if span.holds(time_s)), None
    )
    beats_s = review.beats.column("time_s")
    near_s = beats_s[rows_around(beats_s, Span(time_s, time_s))].tolist()
    beat_s = min(near_s, key=lambda each_s: abs(each_s - time_s), default=math.inf)
    return on or (Span(beat_s, beat_s) if abs(beat_s - time_s) <= _BEAT_REACH_S else None)


def rows_around(times_s: Array, view: Span, margin: int = 1) -> slice:
    """Return the rows in view, and the neighbours that lines at its edges lead to."""
    # Unlike numpy's, this search does not copy a table's column.
    first, end = (bisect.bisect_left(times_s, each_s) for each_s in (view.start_s, view.end_s))
    return slice(max(0, first - margin), end + margin)


def _usual_channel(review: Review) -> tuple[int, int]:
    """Return the channel and polarity that most of the pulse rates were taken with."""
    measured = review.readings.records[~np.isnan(review.readings.column("hr_bpm"))]
    if not len(measured):
        return 0, 1
    channel = int(np.bincount(measured["channel"]).argmax())
    return channel, -1 if measured["polarity"][measured["channel"] == channel].mean() < 0 else 1
