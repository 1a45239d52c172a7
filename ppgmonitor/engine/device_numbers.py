"""A device's own numbers, and the pipeline of a device that sends nothing else.

`pipeline_for` hides the difference: whoever runs a stream gets `Results` from either kind.
"""

from __future__ import annotations

import math

from ppgmonitor import _native
from ppgmonitor.engine.pipeline import Pipeline
from ppgmonitor.engine.results import no_signals
from ppgmonitor.engine.settings import Settings
from ppgmonitor.model import (
    Beat,
    Contact,
    DeviceReading,
    Packet,
    Reading,
    Reason,
    Results,
    SignalState,
    StreamInfo,
    Table,
    Temperature,
    TemperatureSite,
)
from ppgmonitor.model.table import default_records
from ppgmonitor.model.vitals import Vital

DEVICE_FRESH_S = 3.0
_CONTACTS = {None: Contact.UNKNOWN, True: Contact.ON, False: Contact.OFF}


class LatestValues:
    """Remembers each vital's latest value. A device may send them in separate packets."""

    def __init__(self) -> None:
        self._latest: dict[Vital, tuple[float, float]] = {}  # time_s, value

    def __contains__(self, vital: Vital) -> bool:
        return vital in self._latest

    def note(self, reading: Reading | DeviceReading) -> None:
        if getattr(reading, "in_contact", None) is not False:
            for vital in Vital:
                if (value := getattr(reading, vital, None)) is not None:
                    self._latest[vital] = (reading.time_s, value)

    def get(self, vital: Vital, now_s: float, max_age_s: float = DEVICE_FRESH_S) -> float | None:
        time_s, value = self._latest.get(vital, (now_s, None))
        return value if now_s - time_s <= max_age_s else None


class NumbersPipeline:
    """Gives a reading for each `DeviceReading`, and no frames or beats. It has no filters."""

    delay_s = 0.0

    def __init__(self) -> None:
        self._values = LatestValues()
        self._thermal = _native.ThermalWatch()
        self._origin_s: float | None = None
        self._now_s = 0.0
        self._blank = default_records(Reading, 1, 0)
        beats = Table(Beat, default_records(Beat, 0, 0))
        self._nothing = Results(no_signals(0), beats, Table(Reading, self._blank[:0]))

    def push(self, packet: Packet) -> Results:
        if isinstance(packet, Temperature):
            self._thermal.add(packet.time_s, packet.celsius, packet.site is TemperatureSite.SKIN)
        if not isinstance(packet, DeviceReading) or not math.isfinite(packet.time_s):
            return self._nothing
        self._values.note(packet)
        if self._origin_s is None:
            self._origin_s = packet.time_s
        self._now_s = max(self._now_s, packet.time_s - self._origin_s)
        record = self._blank.copy()
        for name, value in self._fields(packet).items():
            record[name] = math.nan if value is None else value
        return Results(self._nothing.signals, self._nothing.beats, Table(Reading, record))

    def _fields(self, packet: DeviceReading) -> dict[str, float | None]:
        off = packet.in_contact is False
        values = {str(v): None if off else self._values.get(v, packet.time_s) for v in Vital}
        state, reason = SignalState.MEASURING, Reason.NONE
        if off:
            state, reason = SignalState.NO_CONTACT, Reason.NO_CONTACT
        elif Vital.PULSE not in self._values and self._now_s <= DEVICE_FRESH_S:
            state, reason = SignalState.STARTING, Reason.SETTLING  # its packet may be the next
        elif values[Vital.PULSE] is None:
            state, reason = SignalState.NO_PULSE, Reason.NO_PULSE
        thermal, celsius, is_skin = self._thermal.at(packet.time_s)
        return values | {
            "time_s": self._now_s,
            "state": state,
            "hr_reason": reason,
            "spo2_reason": reason if values[Vital.SPO2] is None else Reason.NONE,
            "contact": _CONTACTS[packet.in_contact],
            "thermal": thermal,
            "temperature_c": celsius,
            "temperature_is_skin": is_skin,
        }

    def finish(self) -> Results:
        return self._nothing

    def configure(self, settings: Settings) -> None:
        """No setting bears on a device's own numbers."""

    def save_state(self) -> bytes:
        return b""


def pipeline_for(
    info: StreamInfo, settings: Settings, state: bytes | None = None, *, signals: bool = True
) -> Pipeline | NumbersPipeline:
    """Return the pipeline that fits a stream, resumed from a saved filter `state` if given."""
    if not info.has_wave:
        return NumbersPipeline()
    pipeline = Pipeline(info, settings, signals=signals, check_units=False)
    if state is not None:
        pipeline.restore_state(state)
    return pipeline
