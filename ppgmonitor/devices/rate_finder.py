"""Measures a stream's sample rate before it is described, since devices misstate theirs."""

from __future__ import annotations

import math

import numpy as np

from ppgmonitor.devices.errors import UnavailableError
from ppgmonitor.devices.options import SLOWEST_RATE_HZ
from ppgmonitor.devices.reports import Samples
from ppgmonitor.engine.clock import ArrivalClock
from ppgmonitor.model import MAX_RATE_HZ, MIN_RATE_HZ, Array

_BACKLOG_S = 0.25  # what had piled up before the link opened says nothing about the rate
_ARRIVAL_SPAN_S = 2.5
_SLOW_SPAN_S = 8.0  # a sensor is not turned away for one halting start
_DEVICE_SPAN_S = 0.5
_NOMINAL_TOLERANCE = 0.03


class RateFinder:
    def __init__(self) -> None:
        self._clock = ArrivalClock()
        self._first_arrival_s: float | None = None
        self._device_times_s: list[Array] = []
        self.has_device_clock = False

    def add(self, samples: Samples, arrival_s: float) -> float | None:
        """Return the rate, once enough has arrived to tell."""
        if self._first_arrival_s is None:
            self._first_arrival_s = arrival_s
        waited_s = arrival_s - self._first_arrival_s
        if samples.times_s is not None:
            self._device_times_s.append(samples.times_s)
            if rate_hz := _rate_by_timestamps(np.concatenate(self._device_times_s)):
                self.has_device_clock = True
                return rate_hz
        if waited_s >= _BACKLOG_S:
            self._clock.stamp(samples.missed + len(samples.values), arrival_s)
        rate_hz = self._clock.rate_hz
        is_too_slow = rate_hz is not None and rate_hz < SLOWEST_RATE_HZ
        return rate_hz if waited_s >= (_SLOW_SPAN_S if is_too_slow else _ARRIVAL_SPAN_S) else None


def _rate_by_timestamps(times_s: Array) -> float | None:
    """Average the steps, since they may be rounded, but leave out gaps and resets."""
    steps_s = np.diff(np.clip(times_s, -1e12, 1e12))
    rising_s = steps_s[steps_s > 0]
    if len(rising_s) < 8:
        return None
    usual_s = steps_s[(steps_s >= 0) & (steps_s <= 2.5 * np.median(rising_s))]
    return float(1 / usual_s.mean()) if usual_s.sum() >= _DEVICE_SPAN_S else None


def settled_rate_hz(measured_hz: float, nominal_hz: float | None) -> float:
    """Return the nominal rate if the measured one bears it out, else the measured one."""
    if nominal_hz and abs(measured_hz / nominal_hz - 1) <= _NOMINAL_TOLERANCE:
        return float(nominal_hz)
    if measured_hz < SLOWEST_RATE_HZ:
        raise UnavailableError(
            f"The sensor sends {measured_hz:.1f} samples a second, too few for a pulse wave; "
            f"make it send at least {SLOWEST_RATE_HZ:g}, and better 50."
        )
    return measured_hz


def grid_rate_hz(rate_hz: float) -> float:
    """Return a rate that the engine takes: a slow stream is filled in, a fast one decimated."""
    return min(float(f"{rate_hz * math.ceil(MIN_RATE_HZ / rate_hz):.3g}"), MAX_RATE_HZ)
