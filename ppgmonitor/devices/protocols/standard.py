"""The standard Bluetooth services, alone or beside a vendor's protocol."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from datetime import datetime

from ppgmonitor.devices.protocols import standard_values as values
from ppgmonitor.devices.protocols.base import (
    BleProtocol,
    GattSession,
    Peer,
    Read,
    Request,
    Subscribe,
    sig_uuid,
    within,
)
from ppgmonitor.devices.protocols.framing import bit
from ppgmonitor.devices.reports import UNTIMED, Battery, Facts, Layout, Progress, Report
from ppgmonitor.model import DeviceReading, Temperature, TemperatureSite

HEART_RATE = sig_uuid(0x2A37)
CONTINUOUS_OXIMETRY = sig_uuid(0x2A5F)
SPOT_OXIMETRY = sig_uuid(0x2A5E)
THERMOMETRY = sig_uuid(0x2A1C)
INTERIM_THERMOMETRY = sig_uuid(0x2A1E)
TEMPERATURE = sig_uuid(0x2A6E)
BATTERY = sig_uuid(0x2A19)
MEASUREMENTS = (
    HEART_RATE,
    CONTINUOUS_OXIMETRY,
    SPOT_OXIMETRY,
    THERMOMETRY,
    INTERIM_THERMOMETRY,
    TEMPERATURE,
)
_FACTS = {sig_uuid(0x2A24): "model", sig_uuid(0x2A26): "firmware", sig_uuid(0x2A29): "maker"}

# Stored earlier, demonstration, test, calibrating, unavailable, questionable, invalid.
_UNUSABLE_MEASUREMENT_BITS = (9, 10, 11, 12, 13, 14, 15)
# Equipment fault, inadequate signal, no pulsation, questionable pulse, sensor fault.
_SENSOR_FAULT_BITS = (1, 3, 7, 8, 14)
_SENSOR_OFF_BITS = (11, 13, 15)  # not on the user, displaced, disconnected
_KEPT_FOR_PACKETS = 4
# These two need not notify, so they are read when they have been quiet for so many seconds.
_POLLED_S = {TEMPERATURE: 2, BATTERY: 60}
_FRESH_S = 60
_BACKLOG_S = 5  # a device empties its memory as the link opens, with shorter pauses than this
_STORED = Progress("The sensor sent a reading from its memory, which is not shown; measure again.")


def _is_recent(date: values.Date) -> bool:
    year, month, day, hour, minute, second = date
    try:
        age = datetime.now() - datetime(year, month, day, hour, minute, second)
    except ValueError:  # zeros stand for "unknown"
        return False
    return abs(age.total_seconds()) <= _FRESH_S


def _heart_reading(packet: values.HeartRate) -> DeviceReading:
    if packet.in_contact is False:  # straps go on repeating their last rate
        return DeviceReading(UNTIMED, in_contact=False)
    intervals_ms = tuple(interval for interval in packet.intervals_ms if interval > 0)
    return DeviceReading(
        UNTIMED, within(packet.bpm, 1, 350), intervals_ms=intervals_ms, in_contact=packet.in_contact
    )


def _oximeter_reading(packet: values.Oximetry) -> DeviceReading:
    if any(bit(packet.sensor_status, index) for index in _SENSOR_OFF_BITS):
        return DeviceReading(UNTIMED, in_contact=False)
    unusable = any(bit(packet.measurement_status, index) for index in _UNUSABLE_MEASUREMENT_BITS)
    if unusable or any(bit(packet.sensor_status, index) for index in _SENSOR_FAULT_BITS):
        return DeviceReading(UNTIMED)
    return DeviceReading(
        UNTIMED,
        within(packet.pulse_bpm, 1, 350),
        within(packet.spo2_pct, 1, 100),
        within(packet.amplitude_pct, 0.001, 100),
    )


class StandardServices(GattSession):
    """Listens to whichever of them a device has. Beside another protocol, none is required."""

    def __init__(self, peer: Peer, *, alone: bool = False) -> None:
        super().__init__(peer)
        self._alone = alone
        self._elapsed_s, self._backlog_until_s = 0, _BACKLOG_S
        self._others: dict[bool, tuple[DeviceReading, int]] = {}
        self._quiet_s = {uuid: 0 for uuid in _POLLED_S if uuid in peer.characteristics}

    def begin(self) -> Sequence[Request | Report]:
        offered = [uuid for uuid in MEASUREMENTS if uuid in self.peer.characteristics]
        needed = set(offered[:1] if self._alone else ()) - set(_POLLED_S)
        requests: list[Request] = [
            *(Read(uuid, optional=True) for uuid in (*_FACTS, BATTERY)),
            *(Subscribe(uuid, optional=uuid not in needed) for uuid in offered),
            Subscribe(BATTERY, optional=True),
        ]
        present = [request for request in requests if request.uuid in self.peer.characteristics]
        return [Layout(), *present] if self._alone else present

    def tick(self, elapsed_s: int) -> Sequence[Request | Report]:
        self._elapsed_s = elapsed_s
        self._quiet_s = {uuid: quiet_s + 1 for uuid, quiet_s in self._quiet_s.items()}
        due = [uuid for uuid, quiet_s in self._quiet_s.items() if quiet_s == _POLLED_S[uuid]]
        return [Read(uuid, optional=True) for uuid in due]

    def feed(self, uuid: str, data: bytes) -> Sequence[Request | Report]:
        if uuid in self._quiet_s:
            self._quiet_s[uuid] = 0
        if uuid in _FACTS:
            text = data.decode("utf-8", "replace")
            return [Facts({_FACTS[uuid]: "".join(filter(str.isprintable, text)).strip()})]
        if uuid == BATTERY:
            return [Battery(values.parse_battery(data))]
        if uuid == HEART_RATE:
            return [self._merged(_heart_reading(values.parse_heart_rate(data)), is_oximeter=False)]
        if uuid in (CONTINUOUS_OXIMETRY, SPOT_OXIMETRY):
            is_spot = uuid == SPOT_OXIMETRY
            parse = values.parse_spot_oximetry if is_spot else values.parse_continuous_oximetry
            oximetry = parse(data)
            if self._is_stored(oximetry.date):
                return [_STORED]
            return [self._merged(_oximeter_reading(oximetry), is_oximeter=True)]
        if uuid == TEMPERATURE:
            celsius = values.parse_temperature(data)
        else:
            thermometry = values.parse_thermometry(data)
            if self._is_stored(thermometry.date):
                return [_STORED]
            celsius = thermometry.celsius
        return [] if celsius is None else [Temperature(UNTIMED, celsius, TemperatureSite.SKIN)]

    def _is_stored(self, date: values.Date | None) -> bool:
        """Stored readings have a date. So may new ones, from a clock that nobody has set."""
        if date is None or _is_recent(date) or self._elapsed_s > self._backlog_until_s:
            return False
        self._backlog_until_s = self._elapsed_s + _BACKLOG_S
        return True

    def _merged(self, reading: DeviceReading, *, is_oximeter: bool) -> DeviceReading:
        """Fill in what the other service said lately, or a device with both would flicker."""
        self._others[not is_oximeter] = (reading, 0)
        other, age = self._others.get(is_oximeter, (reading, _KEPT_FOR_PACKETS))
        if age >= _KEPT_FOR_PACKETS or reading.in_contact is False:
            return reading
        self._others[is_oximeter] = (other, age + 1)
        if is_oximeter:
            return dataclasses.replace(reading, hr_bpm=reading.hr_bpm or other.hr_bpm)
        return dataclasses.replace(
            reading, spo2_pct=other.spo2_pct, perfusion_pct=other.perfusion_pct
        )


CONTINUOUS = BleProtocol(
    "standard",
    "Numbers only",
    lambda peer: StandardServices(peer, alone=True),
    MEASUREMENTS[:2],
    services=(sig_uuid(0x180D), sig_uuid(0x1822)),
    patience_s=10,
    is_standard=True,
)
# Spot checks and thermometers speak seldom, and a reconnection could make us miss it.
OCCASIONAL = dataclasses.replace(
    CONTINUOUS,
    name="standard-spot",
    characteristics=MEASUREMENTS[2:],
    services=(sig_uuid(0x1809),),
    patience_s=120,
)
