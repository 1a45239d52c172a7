"""Times for frames that arrive without any: a sample count fitted to their arrival."""

from __future__ import annotations

import statistics
from collections import deque
from typing import NamedTuple

import numpy as np

from ppgmonitor.model import Array

_BUCKET_S = 0.25  # of the arrivals in each, the promptest is kept
_FIT_BUCKETS = 240
_RECENT_BUCKETS = 5
_LEAST_SPAN_S = 1.5  # before a rate is measured
_SILENCE_S = 1.0  # frames this overdue were lost, not queued
_MOST_SILENCES = 3  # if every burst is that late, it is the rate that is wrong
_MISFIT_S = 0.25  # more than a link delays all its bursts by
_RATE_CHANGE = 0.15
_STEERING_S = 20.0  # slow enough to leave beat intervals alone
_PRIOR_SPAN_S = 3.0  # a known rate weighs as much as arrivals over this span


class _Arrival(NamedTuple):
    frames: int
    time_s: float


def _period_s(arrivals: list[_Arrival]) -> float:
    counts, times_s = zip(*arrivals, strict=True)
    return statistics.linear_regression(counts, times_s).slope


class ArrivalClock:
    """Gives even, rising times to frames that come in bursts, and measures their true rate.

    `rate_hz` is the stated rate, if there is one. Lost frames become a gap, and a change of rate
    is followed within 2 s. Use it from one thread.
    """

    def __init__(self, rate_hz: float | None = None) -> None:
        self._period_s = self._prior_s = 1 / rate_hz if rate_hz else None
        self._count = 0
        self._last: _Arrival | None = None
        self._stamp_s = 0.0  # of the latest frame
        self._lead_s = 0.0  # stamps cannot go back, so a lead over the arrivals is kept
        self._steering = 1.0
        self._silences = 0  # in a row
        self._bucket_s = 0.0
        self._arrivals: deque[_Arrival] = deque(maxlen=_FIT_BUCKETS)

    @property
    def rate_hz(self) -> float | None:
        """The measured rate; at first the stated one, or None."""
        return 1 / self._period_s if self._period_s else None

    def stamp(self, count: int, arrival_s: float) -> Array:
        """Return the times of `count` frames, of which the last arrived at `arrival_s`."""
        if count <= 0:
            return np.empty(0)
        arrival = _Arrival(self._count + count, arrival_s)
        if self._period_s is None:
            since_s = arrival_s - self._stamp_s if self._last else 0.0
            step_s = max(since_s / count, 1e-4)
        else:
            step_s = self._period_s * self._steering
        silent = self._last is None or arrival_s - self._last.time_s - count * step_s > _SILENCE_S
        self._silences = self._silences + 1 if silent else 0
        if self._last and self._silences > _MOST_SILENCES:
            step_s = self._period_s = (arrival_s - self._last.time_s) / count
        if silent:
            resumed_s = arrival_s + self._lead_s - count * step_s
            self._stamp_s = max(resumed_s, self._stamp_s) if self._last else resumed_s
            self._start_again()
        times_s = self._stamp_s + step_s * np.arange(1, count + 1)
        self._count, self._stamp_s, self._last = arrival.frames, float(times_s[-1]), arrival
        self._note(arrival)
        return times_s

    def _start_again(self) -> None:
        self._arrivals.clear()
        self._prior_s = self._period_s
        self._steering = 1.0

    def _lateness_s(self, arrival: _Arrival) -> float:
        due_s = self._stamp_s - (self._count - arrival.frames) * (self._period_s or 0.0)
        return arrival.time_s + self._lead_s - due_s

    def _note(self, arrival: _Arrival) -> None:
        if not self._arrivals or arrival.time_s - self._bucket_s >= _BUCKET_S:
            self._refit()
            self._bucket_s = arrival.time_s
            self._arrivals.append(arrival)
        elif self._lateness_s(arrival) <= self._lateness_s(self._arrivals[-1]):
            self._arrivals[-1] = arrival

    def _refit(self) -> None:
        arrivals = list(self._arrivals)
        if len(arrivals) < 3 or arrivals[-1].time_s - arrivals[0].time_s < _LEAST_SPAN_S:
            return
        recent = arrivals[-_RECENT_BUCKETS:]
        if self._period_s is not None:
            lateness_s = [self._lateness_s(arrival) for arrival in recent]
            if min(lateness_s) > _MISFIT_S or max(lateness_s) < -_MISFIT_S:
                self._realign(recent)
                return
            self._steering = 1 + min(lateness_s) / _STEERING_S
            if max(lateness_s) - min(lateness_s) > _MISFIT_S / 2 and len(arrivals) > 20:
                return  # a loss or a change may be under way, and must not bend the fit
        weight = ((arrivals[-1].time_s - arrivals[0].time_s) / _PRIOR_SPAN_S) ** 3
        fitted_s = _period_s(arrivals)
        self._period_s = (weight * fitted_s + (self._prior_s or fitted_s)) / (weight + 1)

    def _realign(self, recent: list[_Arrival]) -> None:
        """The arrivals have left the line: frames were lost, or the rate has changed."""
        period_s = _period_s(recent)
        if self._period_s is None or abs(period_s / self._period_s - 1) > _RATE_CHANGE:
            self._period_s = period_s
        lateness_s = min(self._lateness_s(arrival) for arrival in recent)
        if lateness_s > 0:
            self._stamp_s += lateness_s
        else:
            self._lead_s -= lateness_s
        self._start_again()
