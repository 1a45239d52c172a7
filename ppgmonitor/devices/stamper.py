"""Turns a device's samples into packets with times on the measurement's time line."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

import numpy as np

from ppgmonitor.devices.reports import Movement, Samples
from ppgmonitor.devices.selection import Selection, one_g
from ppgmonitor.devices.timeline import Timeline
from ppgmonitor.engine.clock import ArrivalClock
from ppgmonitor.model import Acceleration, Array, Frames, Packet

_WAITING_MOVEMENTS = 200
_FARTHEST_MOVEMENT_S = 10.0


class Stamper:
    def __init__(self, timeline: Timeline, rate_hz: float, *, has_device_clock: bool) -> None:
        self._timeline = timeline
        self._period_s = 1 / rate_hz
        self._has_device_clock = has_device_clock
        self._clock = ArrivalClock(rate_hz)
        self._movement_clock: ArrivalClock | None = None
        self._waiting: deque[tuple[Array, Array]] = deque(maxlen=_WAITING_MOVEMENTS)
        self._one_g: float | None = None

    def interrupt(self) -> None:
        self._timeline.interrupt()
        self._clock = ArrivalClock(self._clock.rate_hz)
        self._movement_clock = None
        self._waiting.clear()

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
        times_s = self._timeline.place(self._times(samples, arrival_s), arrival_s, self._period_s)
        frames = Frames(times_s, values[:, selection.columns])
        if not selection.axes:
            return [frames]
        acceleration = values[:, selection.axes]
        self._one_g = self._one_g or one_g(acceleration)
        return [Acceleration(times_s, acceleration / self._one_g), frames]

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
        offset_s = self._timeline.offset_s
        if offset_s is None:
            return []
        now_s = self._timeline.at(arrival_s)
        packets: list[Packet] = [
            Acceleration(times_s + offset_s, values_g)
            for times_s, values_g in self._waiting
            if abs(times_s[-1] + offset_s - now_s) <= _FARTHEST_MOVEMENT_S
        ]
        self._waiting.clear()
        return packets
