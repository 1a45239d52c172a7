"""Publishes a measurement's results on Lab Streaming Layer, for other programs in a lab."""

from __future__ import annotations

import hashlib
import math
import socket
import uuid
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.devices.lsl_library import load_pylsl
from ppgmonitor.model import Array, InputError, Results, StreamInfo
from ppgmonitor.model.vitals import Vital, with_new_fields

_FIELDS = with_new_fields(
    [
        *("hr_bpm", "spo2_pct", "resp_per_min", "rmssd_ms", "perfusion_pct", "quality", "motion"),
        *("rhythm", "hr_uncertainty_bpm", "spo2_reason"),
    ]
)
_UNITS = {vital.value: vital.spec.lsl_unit for vital in Vital} | {"hr_uncertainty_bpm": "bpm"}
_BUFFER_S = 60
_DRIFT = 2e-4  # the most that two clocks drift apart


def station_id(info: StreamInfo) -> str:
    """Return a key for this computer and sensor, which is the same after a restart.

    A recorder that loses a stream carries on with any that has the same source id. Computers that
    were set up from one image share their name, so the network adapter's address counts too.
    """
    station = (socket.gethostname(), uuid.getnode(), info.sensor, info.name)
    return hashlib.sha256(ascii(station).encode()).hexdigest()[:16]


class LslOutlet:
    """Three streams: NAME-signals, NAME-vitals and NAME-beats. A withheld value is NaN.

    Making one opens listening sockets, and announces the streams on the local network.
    """

    def __init__(self, info: StreamInfo, name: str = "ppgmonitor") -> None:
        if not name.strip():
            raise InputError("a Lab Streaming Layer stream needs a name")
        self._pylsl = load_pylsl()
        self._name, self._station = name, station_id(info)
        self._about = {"sensor": info.name, "origin": info.origin.value}
        self._offset_s = math.inf
        self._newest_s = 0.0
        self._outlets: dict[str, Any] = {}
        fields = [(name, _UNITS.get(name, "")) for name in _FIELDS]
        self._open("vitals", "Vitals", 1.0 if info.has_wave else 0.0, fields)
        if info.has_wave:
            raw = [(channel.name, "") for channel in info.channels]
            filtered = [(f"{channel.name} filtered", "") for channel in info.channels]
            self._open("signals", "PPG", info.rate_hz, [*raw, *filtered, ("flags", "")])
            self._open("beats", "Beats", 0.0, [("interval_ms", "ms")])

    def push(self, results: Results) -> None:
        """Send what is new, stamped with when it was measured rather than when it was known."""
        signals, beats, readings = results.signals, results.beats, results.readings
        if not self._outlets:
            return
        if len(signals.times_s):
            self._follow_clock(float(signals.times_s[-1]))
            rows = np.column_stack((signals.raw, signals.filtered, signals.flags))
            self._send("signals", signals.times_s, rows)
        if len(readings):
            if math.isinf(self._offset_s) or "signals" not in self._outlets:
                self._follow_clock(float(readings.column("time_s")[-1]))
            rows = np.column_stack([readings.column(name) for name in _FIELDS])
            self._send("vitals", readings.column("time_s"), rows)
        if len(beats):
            self._send("beats", beats.column("time_s"), beats.column("interval_ms")[:, None])

    def close(self) -> None:
        self._outlets.clear()  # pylsl closes an outlet as it is let go

    def _open(
        self, part: str, kind: str, rate_hz: float, channels: Sequence[tuple[str, str]]
    ) -> None:
        name = f"{self._name}-{part}"
        source_id = f"{name}-{self._station}"
        stream = self._pylsl.StreamInfo(name, kind, len(channels), rate_hz, "double64", source_id)
        for key, value in self._about.items():
            stream.desc().append_child_value(key, value)
        described = stream.desc().append_child("channels")
        for label, unit in channels:
            channel = described.append_child("channel")
            channel.append_child_value("label", label).append_child_value("unit", unit)
        try:
            self._outlets[part] = self._pylsl.StreamOutlet(stream, max_buffered=_BUFFER_S)
        except RuntimeError as error:
            raise InputError(
                "Lab Streaming Layer cannot open its ports; check the network and the firewall"
            ) from error

    def _follow_clock(self, newest_s: float) -> None:
        """The block that came soonest after it was measured tells best how the clocks lie."""
        step_s = newest_s - self._newest_s
        allowed_s = self._offset_s + _DRIFT * step_s if step_s >= 0 else math.inf
        self._offset_s = min(self._pylsl.local_clock() - newest_s, allowed_s)
        self._newest_s = newest_s

    def _send(self, part: str, times_s: Array, rows: NDArray[Any]) -> None:
        self._outlets[part].push_chunk(rows.tolist(), (times_s + self._offset_s).tolist())
