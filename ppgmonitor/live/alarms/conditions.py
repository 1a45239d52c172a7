"""Whether each alarm's condition holds at one moment. Delays and memory are the watch's job."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ppgmonitor.live.alarms.kinds import BOUNDS, AlarmKind
from ppgmonitor.live.alarms.settings import AlarmSettings
from ppgmonitor.model import LinkState, LinkStatus, Reading, SignalState, Thermal
from ppgmonitor.model.vitals import Vital


@dataclass(frozen=True)
class Finding:
    """`holds` is None where nothing can be said, which neither starts nor ends an alarm."""

    kind: AlarmKind
    holds: bool | None
    detail: str = ""


def against_limits(
    values: Mapping[Vital, float | None], settings: AlarmSettings
) -> Iterator[Finding]:
    for kind, bound in BOUNDS.items():
        limit, value = settings.limits[kind], values.get(bound.vital)
        if not limit.enabled or value is None:
            yield Finding(kind, None)
            continue
        # The number on the screen is the one judged: 120.3 reads 120, which is not above 120.
        whole = round(value)
        beyond = whole > limit.value if bound.is_upper else whole < limit.value
        yield Finding(kind, beyond, f"{whole} {bound.vital.spec.unit}")


def of_sensor(reading: Reading) -> Iterator[Finding]:
    if reading.state is SignalState.NO_DATA:
        return
    yield Finding(AlarmKind.SENSOR_OFF, reading.state is SignalState.NO_CONTACT)
    yield Finding(AlarmKind.SATURATED, reading.state is SignalState.SATURATED)
    degrees = "" if reading.temperature_c is None else f"{reading.temperature_c:.0f} °C"
    yield Finding(AlarmKind.HOT, reading.thermal is Thermal.HOT, degrees)


def of_missing_values(
    reading: Reading, values: Mapping[Vital, float | None], had_pulse: bool, expects_spo2: bool
) -> Iterator[Finding]:
    if reading.state is SignalState.NO_DATA:
        return
    no_pulse, no_spo2 = values[Vital.PULSE] is None, values[Vital.SPO2] is None
    stopped = had_pulse and reading.state is SignalState.NO_PULSE
    yield Finding(AlarmKind.PULSE_LOST, (stopped or None) if no_pulse else False)
    yield Finding(AlarmKind.PULSE_UNKNOWN, no_pulse, reading.hr_reason.text)
    yield Finding(AlarmKind.SPO2_UNKNOWN, no_spo2 and expects_spo2, reading.spo2_reason.text)


def of_equipment(
    link: LinkStatus, was_connected: bool, storage_problem: str, disk_full: bool
) -> Iterator[Finding]:
    retrying = was_connected and link.state is LinkState.CONNECTING
    yield Finding(AlarmKind.LINK_LOST, retrying or link.state is LinkState.LOST)
    yield Finding(AlarmKind.DISK_FULL, disk_full, "not recording")
    yield Finding(AlarmKind.NOT_RECORDING, bool(storage_problem) and not disk_full, storage_problem)
