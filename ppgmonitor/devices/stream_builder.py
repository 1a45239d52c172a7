"""Makes one stream out of what any number of successive links report."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Iterator

from ppgmonitor.devices.number_pacer import NumberPacer
from ppgmonitor.devices.options import DeviceOptions
from ppgmonitor.devices.rate_finder import RateFinder, grid_rate_hz, settled_rate_hz
from ppgmonitor.devices.reports import (
    UNTIMED,
    Arrival,
    Facts,
    Interrupted,
    Layout,
    Listening,
    Movement,
    Samples,
)
from ppgmonitor.devices.selection import select
from ppgmonitor.devices.stamper import Stamper
from ppgmonitor.devices.timeline import Timeline
from ppgmonitor.model import DeviceReading, Origin, Packet, StreamInfo, Temperature

_HELD_ARRIVALS = 5000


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
        self._finder = RateFinder()
        self._held: deque[Arrival] = deque(maxlen=_HELD_ARRIVALS)
        self._timeline = Timeline()
        self._stamper: Stamper | None = None
        self._numbers = NumberPacer()
        self._has_readings = False

    def interrupt(self) -> None:
        """Data was lost for an unknown time."""
        self._finder = RateFinder()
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
        if self.last_data_s != arrival.time_s:
            return None
        rate_hz = self._find_rate(layout, arrival) if layout.columns else 1.0
        if rate_hz is None:
            return None
        if layout.columns:
            self._stamper = Stamper(
                self._timeline, rate_hz, has_device_clock=self._finder.has_device_clock
            )
        return StreamInfo(
            self.selection.channels,
            grid_rate_hz(rate_hz) if layout.columns else rate_hz,
            name=self._link.name,
            origin=Origin.LIVE,
            sensor=self._link.sensor,
            has_acceleration=layout.has_acceleration or bool(self.selection.axes),
            full_scale=layout.full_scale,
            started_unix_s=time.time() - (arrival.time_s - self._held[0].time_s),
            facts=dict(self._facts),
        )

    def _find_rate(self, layout: Layout, arrival: Arrival) -> float | None:
        for samples in (report for report in arrival.reports if isinstance(report, Samples)):
            if samples.times_s is None and self._options.rate_hz:
                return self._options.rate_hz
            if measured_hz := self._finder.add(samples, arrival.time_s):
                return settled_rate_hz(measured_hz, layout.nominal_hz)
        return None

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
        has_time = self._stamper is None or self._timeline.offset_s is not None
        if has_time and self._numbers.has_waiting:
            yield from self._numbers.due(self._timeline.at(arrival.time_s))
