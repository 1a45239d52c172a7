"""The characteristics that the Bluetooth SIG defines for pulse, oxygen, battery and temperature."""

from __future__ import annotations

from dataclasses import dataclass

from ppgmonitor.devices.errors import DamagedPacketError
from ppgmonitor.devices.protocols.framing import Cursor, bit, twos_complement

Date = tuple[int, ...]  # year, month, day, hour, minute, second


@dataclass(frozen=True)
class HeartRate:
    bpm: int
    in_contact: bool | None
    energy_kj: int | None
    intervals_ms: tuple[float, ...]


@dataclass(frozen=True)
class Oximetry:
    spo2_pct: float | None
    pulse_bpm: float | None
    measurement_status: int
    sensor_status: int
    amplitude_pct: float | None
    date: Date | None = None
    clock_not_set: bool = False


@dataclass(frozen=True)
class Thermometry:
    celsius: float | None
    date: Date | None
    site: int | None


def medical_float(cursor: Cursor, size: int) -> float | None:
    """Read an IEEE 11073 number of two or four bytes. Its five special values give None."""
    word, mantissa_bits = cursor.unsigned(size), size * 6
    if abs(word - (1 << mantissa_bits - 1)) <= 2:
        return None
    exponent = twos_complement(word >> mantissa_bits, size * 2)
    return float(f"{twos_complement(word, mantissa_bits)}e{exponent}")


def _date(cursor: Cursor) -> Date:
    return (cursor.unsigned(2), *cursor.take(5))


def parse_heart_rate(data: bytes) -> HeartRate:
    cursor = Cursor(data)
    flags = cursor.unsigned(1)
    bpm = cursor.unsigned(2 if bit(flags, 0) else 1)
    energy_kj = cursor.unsigned(2) if bit(flags, 3) else None
    intervals_ms = []
    while bit(flags, 4) and cursor.remaining:
        intervals_ms.append(cursor.unsigned(2) * 1000 / 1024)
    return HeartRate(bpm, bit(flags, 1) if bit(flags, 2) else None, energy_kj, tuple(intervals_ms))


def _statuses(cursor: Cursor, flags: int) -> tuple[int, int, float | None]:
    """Read the three optional fields that end both oximeter packets; `flags` start at theirs."""
    return (
        cursor.unsigned(2) if bit(flags, 0) else 0,
        cursor.unsigned(3) if bit(flags, 1) else 0,
        medical_float(cursor, 2) if bit(flags, 2) else None,
    )


def parse_continuous_oximetry(data: bytes) -> Oximetry:
    cursor = Cursor(data)
    flags, spo2, pulse = cursor.unsigned(1), medical_float(cursor, 2), medical_float(cursor, 2)
    cursor.take(4 * (bit(flags, 0) + bit(flags, 1)))  # the fast and the slow pair
    return Oximetry(spo2, pulse, *_statuses(cursor, flags >> 2))


def parse_spot_oximetry(data: bytes) -> Oximetry:
    cursor = Cursor(data)
    flags, spo2, pulse = cursor.unsigned(1), medical_float(cursor, 2), medical_float(cursor, 2)
    date = _date(cursor) if bit(flags, 0) else None
    return Oximetry(spo2, pulse, *_statuses(cursor, flags >> 1), date, bit(flags, 4))


def parse_thermometry(data: bytes) -> Thermometry:
    cursor = Cursor(data)
    flags, value = cursor.unsigned(1), medical_float(cursor, 4)
    if value is not None and bit(flags, 0):
        value = (value - 32) / 1.8
    date = _date(cursor) if bit(flags, 1) else None
    return Thermometry(value, date, cursor.unsigned(1) if bit(flags, 2) else None)


def parse_temperature(data: bytes) -> float | None:
    hundredths = Cursor(data).signed(2)
    return None if hundredths == -0x8000 else hundredths / 100


def parse_battery(data: bytes) -> int:
    percent = Cursor(data).unsigned(1)
    if percent > 100:
        raise DamagedPacketError(f"a battery cannot hold {percent} %")
    return percent
