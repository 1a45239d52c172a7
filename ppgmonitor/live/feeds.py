"""What each trace of the monitor shows, read from a measurement's history."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.live.history import SIGNAL_SPAN_S, History
from ppgmonitor.model import Array, FrameFlag, Signals, SignalState

_NOT_MEASURED = np.uint8(FrameFlag.HELD | FrameFlag.RESUMED)
_GATED = np.uint8(FrameFlag.GATED)
LONGEST_BEAT_S = 2.5
BREATH_STEP_S = 0.1
DRIFT_S = 8.0  # a level's mean over this long is drift, which would push the breaths off scale


@dataclass(frozen=True, eq=False)
class Strip:
    """A stretch of one trace. NaN in `values` is a gap."""

    times_s: Array
    values: Array
    gated: NDArray[np.bool_] | None = None
    beats_s: Array = field(default_factory=lambda: np.zeros(0))
    identity: Hashable = None  # when this changes, what was drawn before is out of date
    may_magnify: bool = True


Feed = Callable[[float, float], Strip]  # start_s, end_s


def _upright(history: History) -> int:
    return history.polarity or 1


def with_gaps(signals: Signals, values: Array) -> Array:
    """Return one channel's values with NaN where the engine only held the last one."""
    return np.where(signals.flags & _NOT_MEASURED, np.nan, values)


def channel_feed(history: History, channel: int, kind: str = "filtered") -> Feed:
    """One channel's `raw`, `filtered` or `baseline`, turned so that systole points up."""

    def read(start_s: float, end_s: float) -> Strip:
        signals, sign = history.signals(start_s, end_s), _upright(history)
        values, gated = getattr(signals, kind)[:, channel] * sign, None
        if np.count_nonzero(signals.flags):
            values, gated = with_gaps(signals, values), signals.flags & _GATED != 0
        return Strip(signals.times_s, values, gated, identity=sign)

    return read


def pulse_feed(history: History) -> Feed:
    """The filtered channel that beats are taken from, with the beats."""

    def read(start_s: float, end_s: float) -> Strip:
        if not history.has_wave:
            return Strip(np.zeros(0), np.zeros(0))
        strip = channel_feed(history, history.channel)(start_s, end_s)
        beats = history.beats(start_s - history.delay_s, end_s - history.delay_s)
        beats_s = beats.column("time_s") + history.delay_s if beats else np.zeros(0)
        identity = (history.channel, strip.identity)
        # Without contact the scale must not grow, or noise would look like a pulse.
        covered = history.state is not SignalState.NO_CONTACT
        return Strip(strip.times_s, strip.values, strip.gated, beats_s, identity, covered)

    return read


def _beat_levels(history: History) -> tuple[Array, Array]:
    beats = history.beats(history.end_s - SIGNAL_SPAN_S - 2 * DRIFT_S)
    if not beats:
        return np.zeros(0), np.zeros(0)
    beats_s = beats.column("time_s").copy()
    levels = beats.column("dc")[:, history.channel] * _upright(history)
    # Applied once, this would only turn a slope into an offset.
    return beats_s, _without_drift(beats_s, _without_drift(beats_s, levels))


def _without_drift(beats_s: Array, levels: Array) -> Array:
    """Subtract from each level the mean of the last `DRIFT_S`, not reaching across a gap."""
    known = np.isfinite(levels)
    index = np.arange(len(levels))
    breaks = (np.diff(beats_s, prepend=beats_s[0]) > LONGEST_BEAT_S) | ~np.roll(known, 1)
    first = np.maximum(
        beats_s.searchsorted(beats_s - DRIFT_S), np.maximum.accumulate(index * breaks)
    )
    sums = np.concatenate(([0.0], np.cumsum(np.where(known, levels, 0.0))))
    return np.asarray(levels - (sums[index + 1] - sums[first]) / (index + 1 - first))


def breathing_feed(history: History) -> Feed:
    """The level under each beat, which rises and falls with breathing, joined by a smooth line."""

    @functools.lru_cache(maxsize=1)
    def beat_levels(*_: Hashable) -> tuple[Array, Array]:
        return _beat_levels(history)

    def read(start_s: float, end_s: float) -> Strip:
        identity = (history.channel, history.polarity, history.last_beat_s)
        beats_s, levels = beat_levels(identity)
        times_s = np.arange(np.ceil(start_s / BREATH_STEP_S), end_s / BREATH_STEP_S) * BREATH_STEP_S
        values = _catmull_rom(times_s, beats_s, levels) if len(beats_s) > 1 else times_s * np.nan
        signals = history.signals(start_s, end_s)
        gated = None
        if len(signals.times_s):
            nearest = signals.times_s.searchsorted(times_s).clip(max=len(signals.times_s) - 1)
            gated = signals.flags[nearest] & _GATED != 0
        return Strip(times_s, values, gated, identity=identity)

    return read


def _catmull_rom(times_s: Array, knots_s: Array, levels: Array) -> Array:
    """Interpolate between beats that are neighbours, and leave a gap between those that are not."""
    index = (knots_s.searchsorted(times_s) - 1).clip(0, len(knots_s) - 2)
    width_s = np.maximum(knots_s[index + 1] - knots_s[index], 1e-3)
    share = (times_s - knots_s[index]) / width_s
    left, right = levels[index], levels[index + 1]
    before, after = levels[(index - 1).clip(0)], levels[(index + 2).clip(max=len(levels) - 1)]
    rise = right - left
    first_bend, second_bend = (right - before) / 2 - rise, (after - left) / 2 - rise
    bend = np.nan_to_num((1 - share) * first_bend - share * second_bend)
    values = left + share * rise + share * (1 - share) * bend
    return np.where((share >= 0) & (share <= 1) & (width_s <= LONGEST_BEAT_S), values, np.nan)
