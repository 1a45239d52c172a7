"""Measures a live stream's rate, and gives its samples their times in the measurement."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ppgmonitor.devices.errors import UnavailableError
from ppgmonitor.devices.options import SLOWEST_RATE_HZ
from ppgmonitor.devices.reports import Layout, Movement, Samples, Selection
from ppgmonitor.engine.clock import ArrivalClock
from ppgmonitor.ingest.rate import RateEstimate, estimate_rate, is_same_rate
from ppgmonitor.ingest.time_base import Block, TimeBase
from ppgmonitor.model import Acceleration, Array, Frames, Packet

_BACKLOG_S = 0.25  # what had piled up before the link opened says nothing about the rate
_ARRIVAL_SPAN_S = 2.5
_SLOW_SPAN_S = 8.0  # a sensor is not turned away for one halting start
_DEVICE_SPAN_S = 0.5
_GUESS_TOLERANCE = 0.1
_WAITING_MOVEMENTS = 200
_FARTHEST_MOVEMENT_S = 10.0


def measured_rate(
    arrived: Sequence[tuple[float, Samples]], layout: Layout
) -> tuple[RateEstimate, bool] | None:
    """Return the rate and whether the device's clock gave it, once enough has arrived to tell."""
    stamps = [part.times_s for _, part in arrived if part.times_s is not None]
    own = estimate_rate(np.concatenate(stamps)) if stamps else None
    if own and sum(map(len, stamps)) <= max(own.rate_hz * _DEVICE_SPAN_S, 8):
        own = None
    if own and not layout.is_time_unit_guessed:
        return _settled(own, layout), True
    first_s, now_s = arrived[0][0], arrived[-1][0]
    if now_s - first_s < _ARRIVAL_SPAN_S:
        return None
    since_s = max(first_s + _BACKLOG_S, now_s - 2 * _ARRIVAL_SPAN_S)
    times_s, counts = zip(
        *((at_s, part.missed + len(part.values)) for at_s, part in arrived if at_s >= since_s),
        strict=True,
    )
    rate = estimate_rate(np.repeat(times_s, counts), arrivals=True)
    if rate is None or (rate.rate_hz < SLOWEST_RATE_HZ and now_s - first_s < _SLOW_SPAN_S):
        return None
    if own and abs(own.rate_hz / rate.rate_hz - 1) < _GUESS_TOLERANCE:
        return _settled(own, layout), True
    return _settled(rate, layout), False


def _settled(rate: RateEstimate, layout: Layout) -> RateEstimate:
    """Devices misstate their rate, so the nominal one is kept only if the samples bear it out."""
    if layout.nominal_hz and is_same_rate(layout.nominal_hz, rate.rate_hz):
        return replace(rate, rate_hz=float(layout.nominal_hz))
    if rate.rate_hz < SLOWEST_RATE_HZ:
        remedy = layout.rate_remedy or f"make it send at least {SLOWEST_RATE_HZ:g}, and better 50"
        raise UnavailableError(
            f"The sensor sends {rate.rate_hz:.1f} samples a second, too few for a pulse wave; "
            f"{remedy}."
        )
    return rate


class Stamper:
    """Times count from the first sample. `to_g` scales the accelerometer among the columns."""

    def __init__(
        self, rate: RateEstimate, unit_s: float, to_g: float | None, *, has_device_clock: bool
    ) -> None:
        even = RateEstimate(rate.rate_hz, 1 / rate.rate_hz)
        self._time_base = TimeBase(rate if has_device_clock else even, unit_s)
        self._has_device_clock = has_device_clock
        self._to_g = to_g
        self._zero_s: float | None = None
        self._clock = ArrivalClock(rate.rate_hz)
        self._movement_clock: ArrivalClock | None = None
        self._waiting: deque[tuple[Array, Array]] = deque(maxlen=_WAITING_MOVEMENTS)

    def interrupt(self) -> None:
        self._time_base.interrupt()
        self._clock = ArrivalClock(self._clock.rate_hz)
        self._movement_clock = None
        self._waiting.clear()

    def time_at(self, arrival_s: float) -> float | None:
        """Return the time of something without a clock, once samples have shown how it is set."""
        if self._zero_s is None or self._time_base.offset_s is None:
            return None
        return float(self._time_base.time_at(arrival_s)) - self._zero_s

    def stamp(
        self,
        samples: Sequence[Samples],
        movements: Sequence[Movement],
        selection: Selection,
        arrival_s: float,
    ) -> list[Packet]:
        """Return what arrived together, with acceleration ahead of the frames."""
        frames = self._frames(samples, selection, arrival_s) if samples else []
        for movement in movements:
            self._waiting.append((self._movement_times(movement, arrival_s), movement.values_g))
        return [*self._accelerations(arrival_s), *frames]

    def _frames(
        self, samples: Sequence[Samples], selection: Selection, arrival_s: float
    ) -> list[Packet]:
        values = np.concatenate([part.values for part in samples])
        used = values[:, [*selection.columns, *selection.axes]]
        block = self._time_base.push(Block(self._times(samples, arrival_s), used), arrival_s)
        if not len(block):
            return []
        self._zero_s = float(block.times_s[0]) if self._zero_s is None else self._zero_s
        times_s, count = block.times_s - self._zero_s, len(selection.columns)
        frames = Frames(times_s, block.values[:, :count])
        if self._to_g is None:
            return [frames]
        return [Acceleration(times_s, block.values[:, count:] * self._to_g), frames]

    def _times(self, samples: Sequence[Samples], arrival_s: float) -> Array:
        timed = [part.times_s for part in samples if part.times_s is not None]
        if self._has_device_clock and len(timed) == len(samples):
            return np.concatenate(timed)
        arrived = np.concatenate(
            [np.arange(-part.missed, len(part.values)) >= 0 for part in samples]
        )
        return self._clock.stamp(len(arrived), arrival_s)[arrived]

    def _movement_times(self, movement: Movement, arrival_s: float) -> Array:
        if movement.times_s is not None:
            return movement.times_s
        self._movement_clock = self._movement_clock or ArrivalClock(movement.nominal_hz)
        count = movement.missed + len(movement.values_g)
        return self._movement_clock.stamp(count, arrival_s)[movement.missed :]

    def _accelerations(self, arrival_s: float) -> list[Packet]:
        """They share the samples' clock, so they wait until samples have shown how it is set."""
        now_s = self.time_at(arrival_s)
        if now_s is None:
            return []
        offset_s = (self._time_base.offset_s or 0.0) - (self._zero_s or 0.0)
        packets: list[Packet] = [
            Acceleration(times_s + offset_s, values_g)
            for times_s, values_g in self._waiting
            if abs(times_s[-1] + offset_s - now_s) <= _FARTHEST_MOVEMENT_S
        ]
        self._waiting.clear()
        return packets
