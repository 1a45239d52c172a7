"""The recent past of a measurement, for views to draw from."""

from __future__ import annotations

import copy
import math
from collections import deque
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.model import (
    Acceleration,
    Array,
    Beat,
    DeviceReading,
    Marker,
    Packet,
    Results,
    Signals,
    SignalState,
    StreamInfo,
    Table,
)
from ppgmonitor.model.vitals import Vital

SIGNAL_SPAN_S = 40
TREND_SPAN_S = 3600
KEPT_BEATS = 2400
KEPT_ACCELERATIONS = SIGNAL_SPAN_S * 1000
KEPT_MARKERS = 500

Columns = tuple[NDArray[Any], ...]


class History:
    """Times count from the first frame. The arrays are views, good until the next step."""

    def __init__(self, info: StreamInfo | None = None, span_s: float = SIGNAL_SPAN_S) -> None:
        self.info = info
        self.span_s = span_s
        self.has_wave = bool(info and info.has_wave)
        self.end_s = 0.0
        self.channel = 0  # the one that beats are taken from
        self.polarity = 0  # the last known, so that a trace does not turn over when contact is lost
        self.state = SignalState.STARTING
        self.delay_s = 0.0  # of the filtered signal
        self.last_beat_s = 0.0
        self.markers: deque[Marker] = deque(maxlen=KEPT_MARKERS)
        channels = len(info.channels) if info else 0
        frames = math.ceil(span_s * info.rate_hz) if info and channels else 1
        times, values = np.zeros(0), np.zeros((0, channels))
        self._signals = TimedRing(frames, times, values, values, values, np.zeros(0, np.uint8))
        self._accelerations = TimedRing(KEPT_ACCELERATIONS, times, np.zeros((0, 3)))
        self._device = {name: TimedRing(TREND_SPAN_S, times, times) for name in map(str, Vital)}
        # These take their row types from the first results.
        self._beats: TimedRing | None = None
        self._readings: TimedRing | None = None

    def frozen(self) -> History:
        """Return a copy that later steps leave alone."""
        return copy.deepcopy(self, {id(self.info): self.info})

    def with_signals(self, signals: Signals, delay_s: float) -> History:
        """Return a frozen history with other frames, such as its own through other filters."""
        other, columns = copy.copy(self), tuple(vars(signals).values())
        other.delay_s, other._signals = delay_s, TimedRing(len(signals.times_s), *columns)
        other._signals.append(*columns)
        return other

    def add_results(self, results: Results) -> None:
        signals, beats, readings = results.signals, results.beats.records, results.readings.records
        if self._beats is None or self._readings is None:
            self._beats = TimedRing(KEPT_BEATS, np.zeros(0), beats)
            self._readings = TimedRing(TREND_SPAN_S, np.zeros(0), readings)
        self._signals.append(
            signals.times_s, signals.raw, signals.filtered, signals.baseline, signals.flags
        )
        self._beats.append(beats["time_s"], beats)
        self._readings.append(readings["time_s"], readings)
        if len(signals.times_s):
            self.end_s = max(self.end_s, float(signals.times_s[-1]))
        if len(beats):
            self.last_beat_s = float(beats["time_s"][-1])
        if len(readings):
            self.end_s = max(self.end_s, float(readings["time_s"][-1]))
            self.channel = max(0, int(readings["channel"][-1]))
            self.state = SignalState(readings["state"][-1])
            self.polarity = int(readings["polarity"][-1]) or self.polarity

    def add_packets(self, packets: Iterable[Packet]) -> None:
        for packet in packets:
            if isinstance(packet, Acceleration):
                self._accelerations.append(packet.times_s, packet.values_g)
            elif isinstance(packet, Marker):
                self.markers.append(packet)
            elif isinstance(packet, DeviceReading):
                self._add_device_reading(packet)

    def _add_device_reading(self, reading: DeviceReading) -> None:
        for name, ring in self._device.items():
            value = getattr(reading, name, None)
            if value is not None and reading.in_contact is not False:
                ring.append(np.array([reading.time_s]), np.array([value]))

    def signals(self, start_s: float, end_s: float = math.inf) -> Signals:
        return Signals(*self._signals.between(start_s, end_s))

    def acceleration(self, start_s: float, end_s: float = math.inf) -> Acceleration:
        return Acceleration(*self._accelerations.between(start_s, end_s))

    def beats(self, start_s: float, end_s: float = math.inf) -> Table[Beat] | None:
        """Return None until the engine has given its first results."""
        return Table(Beat, self._beats.between(start_s, end_s)[1]) if self._beats else None

    def trend(self, field: str, start_s: float = -math.inf) -> tuple[Array, Array]:
        """Return the times and values of one field of `Reading`, with NaN where withheld."""
        if self._readings is None:
            return np.zeros(0), np.zeros(0)
        times_s, records = self._readings.between(start_s, math.inf)
        return times_s, records[field].astype(float)

    def device_trend(self, field: str, start_s: float = -math.inf) -> tuple[Array, Array]:
        """Return the times and values of one of the device's own numbers."""
        times_s, values = self._device[field].between(start_s, math.inf)
        return times_s, values


class TimedRing:
    """Keeps at least the last `capacity` rows of some arrays, ordered by the first: their times."""

    def __init__(self, capacity: int, *like: NDArray[Any]) -> None:
        self._capacity = capacity
        # The spare quarter keeps the rows in one piece, at the price of a rare move.
        rows = capacity + capacity // 4 + 1
        self._columns = tuple(np.empty((rows, *part.shape[1:]), part.dtype) for part in like)
        self._count = 0

    def append(self, *parts: NDArray[Any]) -> None:
        added = min(len(parts[0]), self._capacity)
        if added == 0:
            return
        if self._count + added > len(self._columns[0]):
            kept = self._capacity - added
            for column in self._columns:
                column[:kept] = column[self._count - kept : self._count]
            self._count = kept
        for column, part in zip(self._columns, parts, strict=True):
            column[self._count : self._count + added] = part[-added:]
        self._count += added

    def between(self, start_s: float, end_s: float) -> Columns:
        """Return views of the rows from `start_s` to `end_s`, good until the next `append`."""
        times_s = self._columns[0][: self._count]
        first, last = times_s.searchsorted(start_s), times_s.searchsorted(end_s, side="right")
        return tuple([column[first:last] for column in self._columns])
