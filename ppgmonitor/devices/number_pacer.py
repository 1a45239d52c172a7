"""Thins out a device's own numbers, which some repeat with every sample."""

from __future__ import annotations

import math
from dataclasses import replace

from ppgmonitor.model import DeviceReading, Packet, Temperature

_SPACING_S = 0.8  # so that a device that speaks once a second is never held up
_MOST_INTERVALS = 32
_CELSIUS_LIMITS = (-40.0, 125.0)


class NumberPacer:
    """Passes on the newest reading and temperature about once a second, and every interval."""

    def __init__(self) -> None:
        self._waiting: dict[type, DeviceReading | Temperature] = {}
        self._sent_s: dict[type, float] = {}

    def add(self, numbers: DeviceReading | Temperature) -> None:
        earlier = self._waiting.get(type(numbers))
        if isinstance(numbers, Temperature):
            if not _CELSIUS_LIMITS[0] <= numbers.celsius <= _CELSIUS_LIMITS[1]:
                return
        elif isinstance(earlier, DeviceReading) and earlier.intervals_ms:
            intervals_ms = earlier.intervals_ms + numbers.intervals_ms
            numbers = replace(numbers, intervals_ms=intervals_ms[-_MOST_INTERVALS:])
        self._waiting[type(numbers)] = numbers

    @property
    def has_waiting(self) -> bool:
        return bool(self._waiting)

    def clear(self) -> None:
        self._waiting.clear()

    def due(self, time_s: float) -> list[Packet]:
        kinds = [k for k in self._waiting if time_s - self._sent_s.get(k, -math.inf) >= _SPACING_S]
        self._sent_s |= dict.fromkeys(kinds, time_s)
        return [replace(self._waiting.pop(kind), time_s=time_s) for kind in kinds]
