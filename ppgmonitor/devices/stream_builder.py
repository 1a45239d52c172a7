"""Makes one stream out of what any number of successive links report."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ppgmonitor.devices.options import DeviceOptions
from ppgmonitor.devices.reports import (
    UNTIMED,
    Arrival,
    Facts,
    Interrupted,
    Layout,
    Listening,
    Movement,
    Samples,
    select,
)
from ppgmonitor.devices.timing import Stamper, measured_rate
from ppgmonitor.ingest.rate import RateEstimate, grid_rate_hz
from ppgmonitor.ingest.units import CELSIUS_LIMITS, scale_to_g
from ppgmonitor.model import DeviceReading, Origin, Packet, StreamInfo, Temperature

_HELD_ARRIVALS = 5000
_TRY_SPACING_S = 0.05  # between two attempts to measure the rate
_SPACING_S = 0.8  # so that a device that speaks once a second is never held up
_MOST_INTERVALS = 32


class StreamBuilder:
    """Holds the first arrivals back until the rate is known, and then passes on all of them."""

    def __init__(self, options: DeviceOptions) -> None:
        self.info: StreamInfo | None = None
        self._layout: Layout | None = None
        self.last_data_s: float | None = None  # when the latest measurement arrived
        self._options = options
        self._link = Listening("", "")
        self._facts: dict[str, str] = {}
        self.selection = select(Layout(), None)
        self._held: deque[Arrival] = deque(maxlen=_HELD_ARRIVALS)
        self._first_s: float | None = None  # when a device without a wave first gave numbers
        self._stamper: Stamper | None = None
        self._numbers = NumberPacer()
        self._has_readings = False
        self._next_try_s = -math.inf

    def interrupt(self) -> None:
        """Data was lost for an unknown time."""
        self._held.clear()
        self._numbers.clear()
        if self._stamper:
            self._stamper.interrupt()

    def push(self, arrival: Arrival) -> list[StreamInfo | Packet]:
        """Raises `InputError` if the chosen channels do not exist, or `LinkError`."""
        self._note(arrival)
        if self.info is not None:
            return list(self._packets(arrival))
        if self._layout is None or not arrival.reports:
            return []
        self._held.append(arrival)
        self.info = self._describe(self._layout, arrival)
        if self.info is None:
            return []
        held, self._held = self._held, deque(maxlen=_HELD_ARRIVALS)
        return [self.info, *(packet for earlier in held for packet in self._packets(earlier))]

    def _note(self, arrival: Arrival) -> None:
        for report in arrival.reports:
            match report:
                case Listening():
                    self._link = report
                case Facts():
                    self._facts |= report.facts
                case Interrupted():
                    self.interrupt()
                case Layout():
                    self._set_layout(report)
                case Samples():
                    self.last_data_s = arrival.time_s
                case DeviceReading() | Temperature() if self._layout and not self._layout.columns:
                    self.last_data_s = arrival.time_s

    def _set_layout(self, layout: Layout) -> None:
        if self.info is None:
            self.interrupt()
            self.selection = select(layout, self._options.channels)
        else:
            self.selection = self.selection.in_layout(layout)
        self._layout = layout

    def _describe(self, layout: Layout, arrival: Arrival) -> StreamInfo | None:
        if self.last_data_s != arrival.time_s or arrival.time_s < self._next_try_s:
            return None
        self._next_try_s = arrival.time_s + _TRY_SPACING_S
        rate_hz, to_g = 1.0, None
        if layout.columns:
            arrived = [
                (each.time_s, report)
                for each in self._held
                for report in each.reports
                if isinstance(report, Samples)
            ]
            if not arrived:
                return None
            found = measured_rate(arrived, layout)
            is_untimed = arrived[-1][1].times_s is None or layout.is_time_unit_guessed
            if (given_hz := self._options.rate_hz) and is_untimed:
                found = RateEstimate(given_hz, 1 / given_hz), False
            if found is None:
                return None
            if axes := self.selection.axes:
                head = np.concatenate([part.values[:, axes] for _, part in arrived])
                to_g, remarks = scale_to_g(self.selection.names[axes[0]], head)
                self._facts |= {"accelerometer": remarks[0]} if remarks else {}
            self._stamper = Stamper(found[0], layout.time_unit_s, to_g, has_device_clock=found[1])
            rate_hz = grid_rate_hz(found[0].rate_hz)
        return StreamInfo(
            self.selection.channels,
            rate_hz,
            name=self._link.name,
            origin=Origin.LIVE,
            sensor=self._link.sensor,
            has_acceleration=layout.has_acceleration or to_g is not None,
            full_scale=layout.full_scale,
            started_unix_s=time.time() - (arrival.time_s - self._held[0].time_s),
            facts=dict(self._facts),
        )

    def _packets(self, arrival: Arrival) -> Iterator[Packet]:
        if self._stamper:
            samples = [report for report in arrival.reports if isinstance(report, Samples)]
            movements = [report for report in arrival.reports if isinstance(report, Movement)]
            yield from self._stamper.stamp(samples, movements, self.selection, arrival.time_s)
        for report in arrival.reports:
            if isinstance(report, DeviceReading | Temperature):
                self._numbers.add(report)
                self._has_readings |= isinstance(report, DeviceReading)
                if self._stamper is None and not self._has_readings:
                    self._numbers.add(DeviceReading(UNTIMED))  # a thermometer: there is no pulse
        if not self._numbers.has_waiting:
            return
        self._first_s = arrival.time_s if self._first_s is None else self._first_s
        since_first_s = arrival.time_s - self._first_s
        time_s = self._stamper.time_at(arrival.time_s) if self._stamper else since_first_s
        if time_s is not None:
            yield from self._numbers.due(time_s)


class NumberPacer:
    """Passes on the newest reading and temperature about once a second, and every interval.

    Some devices repeat their own numbers with every sample.
    """

    def __init__(self) -> None:
        self._waiting: dict[type, DeviceReading | Temperature] = {}
        self._sent_s: dict[type, float] = {}

    def add(self, numbers: DeviceReading | Temperature) -> None:
        earlier = self._waiting.get(type(numbers))
        if isinstance(numbers, Temperature):
            if not CELSIUS_LIMITS[0] <= numbers.celsius <= CELSIUS_LIMITS[1]:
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
