"""Turns what a reviewer points at into edits, with each beat snapped to its upstroke."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ppgmonitor.model import Array, InputError, Span
from ppgmonitor.model.edits import BeatEdit
from ppgmonitor.review.beat_edits import INTERVAL_LIMITS_MS, nearest
from ppgmonitor.review.review import Review
from ppgmonitor.review.scope import Scope, Waves

BEAT_REACH_S = 1.0
_RISE_S = 0.35  # the longest way from an upstroke's steepest point to its peak
_AHEAD_S = 0.2  # a click on a pulse's foot means the upstroke after it
_AROUND_S = 4.0


@dataclass(frozen=True)
class BeatEditor:
    review: Review
    scope: Scope

    def beat_near(self, time_s: float, reach_s: float = BEAT_REACH_S) -> float | None:
        times_s = self.review.edited_beats.column("time_s")
        index = nearest(times_s, time_s, reach_s)
        return None if index is None else float(times_s[index])

    def add(self, time_s: float) -> float:
        return self._edit(None, self._snapped(time_s, None))

    def move(self, beat_s: float, time_s: float) -> float:
        return self._edit(beat_s, self._snapped(time_s, beat_s))

    def accept(self, time_s: float) -> float:
        beat_s = self._required_beat(time_s)
        return self._edit(beat_s, beat_s)

    def delete(self, time_s: float) -> float:
        return self._edit(self._required_beat(time_s), None)

    def _required_beat(self, time_s: float) -> float:
        if (beat_s := self.beat_near(time_s)) is None:
            raise InputError("there is no beat at the playhead")
        return beat_s

    def _waves(self, time_s: float) -> Waves | None:
        around = Span(time_s, time_s).widened(_AROUND_S)
        return self.scope.waves(around) if self.review.info.has_wave else None

    def _snapped(self, time_s: float, moved_s: float | None) -> float:
        if not self.review.whole.holds(time_s):
            raise InputError("a beat must lie within the recording")
        if waves := self._waves(time_s):
            upstroke_s = _steepest_rise(waves, Span(time_s - _RISE_S, time_s + _AHEAD_S))
            if upstroke_s is None:
                raise InputError("there is no upstroke here to put a beat on")
            time_s = _peak_after(waves, upstroke_s)
        if self.beat_near(time_s, INTERVAL_LIMITS_MS[0] / 1000) not in (None, moved_s):
            raise InputError("there is a beat here already")
        return time_s

    def _edit(self, old_s: float | None, new_s: float | None) -> float:
        times_s = self.review.edited_beats.column("time_s")
        around_s = set() if new_s is None else {new_s}
        for time_s in {old_s, new_s} - {None}:
            index = int(np.searchsorted(times_s, time_s or 0.0))
            around_s.update(times_s[max(index - 1, 0) : index + 2].tolist())
        at_s = BeatEdit(old_s, new_s).time_s
        upstrokes = []
        if waves := self._waves(at_s):
            for beat_s in sorted(around_s):
                if (rise_s := _steepest_rise(waves, Span(beat_s - _RISE_S, beat_s))) is not None:
                    upstrokes.append((beat_s, rise_s))
        self.review.annotations.edit_beat(BeatEdit(old_s, new_s, tuple(upstrokes)))
        return at_s


def _steepest_rise(waves: Waves, within: Span) -> float | None:
    middles_s = (waves.times_s[1:] + waves.times_s[:-1]) / 2
    slopes = np.diff(waves.filtered)
    inside = (middles_s >= within.start_s) & (middles_s <= within.end_s) & (slopes > 0)
    if not inside.any():
        return None
    return _vertex(middles_s, slopes, int(np.where(inside, slopes, 0).argmax()))


def _peak_after(waves: Waves, upstroke_s: float) -> float:
    first, end = np.searchsorted(waves.times_s, [upstroke_s, upstroke_s + _RISE_S])
    values = np.nan_to_num(waves.filtered[first : end + 1], nan=-np.inf)
    if not len(values):
        return upstroke_s
    falls = np.flatnonzero(values[1:] < values[:-1])
    return _vertex(waves.times_s, waves.filtered, first + int(falls[0] if len(falls) else 0))


def _vertex(times_s: Array, values: Array, index: int) -> float:
    """Return the time of a maximum between the samples, by a parabola through three of them."""
    if 0 < index < len(values) - 1:
        left, middle, right = values[index - 1 : index + 2]
        if (bend := left - 2 * middle + right) < 0:
            share = np.clip((left - right) / (2 * bend), -0.5, 0.5)
            return float(times_s[index] + share * (times_s[index + 1] - times_s[index]))
    return float(times_s[index])
