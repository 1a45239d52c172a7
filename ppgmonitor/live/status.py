"""What the status strip says: for each topic a level, a few words, a detail and an explanation."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Any, Protocol

from ppgmonitor.engine.simd import simd_path
from ppgmonitor.model import Contact, Gate, LinkState, Origin, Reading, SignalState, Thermal
from ppgmonitor.text.phrases import format_duration

if TYPE_CHECKING:
    from ppgmonitor.engine import Settings
    from ppgmonitor.live.measurement import Measurement
    from ppgmonitor.live.recorder import RecorderStatus
    from ppgmonitor.live.vitals import Shown
    from ppgmonitor.model import StreamInfo
    from ppgmonitor.model.vitals import Vital

_PROCESSOR_SENSORS = ("coretemp", "k10temp", "zenpower", "cpu_thermal", "soc_thermal", "acpitz")


class Displayed(Protocol):
    """A running measurement, or one moment of a stored one."""

    @property
    def info(self) -> StreamInfo | None: ...
    @property
    def settings(self) -> Settings: ...
    @property
    def reading(self) -> Reading: ...
    @property
    def vitals(self) -> Mapping[Vital, Shown]: ...


class Level(StrEnum):
    IDLE = "idle"
    GOOD = "good"
    WARNING = "warning"
    ERROR = "error"
    RECORDING = "recording"


@dataclass(frozen=True)
class Status:
    level: Level
    text: str
    detail: str = ""
    explanation: str = ""


_LINKS = {
    LinkState.CONNECTING: (Level.WARNING, "Connecting"),
    LinkState.CONNECTED: (Level.GOOD, "Connected"),
    LinkState.LOST: (Level.ERROR, "No data"),
    LinkState.ENDED: (Level.IDLE, "Ended"),
    LinkState.FAILED: (Level.ERROR, "Failed"),
}
_CONTACTS = {
    Contact.UNKNOWN: (Level.IDLE, "Contact –"),
    Contact.ON: (Level.GOOD, "On skin"),
    Contact.SLIPPING: (Level.WARNING, "Slipping"),
    Contact.OFF: (Level.ERROR, "No contact"),
    Contact.SATURATED: (Level.ERROR, "Saturated"),
}
_GATES = {
    Gate.STILL: (Level.GOOD, "Still"),
    Gate.MOVING: (Level.WARNING, "Moving"),
    Gate.GATED: (Level.ERROR, "Gated"),
    Gate.RECOVERING: (Level.WARNING, "Recovering"),
}
_THERMALS = {
    Thermal.NOT_REPORTED: (Level.IDLE, ""),
    Thermal.NORMAL: (Level.GOOD, ""),
    Thermal.SLOWED: (Level.WARNING, "Slowed"),
    Thermal.WARM: (Level.WARNING, "Warm"),
    Thermal.HOT: (Level.ERROR, "Hot"),
}
_GATE_HELP = "While gated, SpO₂, PRV and breathing pause, and the traces are shaded."
_RATE_HELP = "The rate that arrives, then the engine's even rate. What is missing is interpolated."
_TIMING_HELP = "How unevenly frames are timed, and the gaps too long to interpolate."
_THERMAL_HELP = "The sensor's and this computer's temperature. Slowed: the rate dropped."
_ENGINE_HELP = "The instruction set in use. An overrun is data that found a buffer full."


def _counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'' if count == 1 else 's'}"


def engine_reading(measurement: Displayed | None) -> Reading | None:
    """Return the reading in force, if the engine has lately made one."""
    if measurement is None or not (measurement.info and measurement.info.has_wave):
        return None
    reading = measurement.reading
    return None if reading.state is SignalState.NO_DATA or reading.time_s == 0 else reading


def link_status(measurement: Measurement | None) -> Status:
    if measurement is None:
        return Status(Level.IDLE, "No source")
    link, info = measurement.link, measurement.info
    level, text = _LINKS[link.state]
    origin = info.origin if info else Origin.LIVE
    if link.state is LinkState.CONNECTED and origin is not Origin.LIVE:
        level, text = (Level.IDLE, "Paused") if measurement.paused else (level, "Playing")
    facts = [
        f"{link.damaged_bytes} bad bytes" if link.damaged_bytes else "",
        f"Battery {link.battery_pct} %" if link.battery_pct is not None else "",
        f"{link.signal_dbm} dBm" if link.signal_dbm is not None else "",
    ]
    known = [fact for fact in facts if fact]
    explanation = "\n".join([link.message, *known]).strip()
    return Status(level, text, known[0] if known else origin.capitalize(), explanation)


def contact_status(measurement: Displayed | None) -> Status:
    contact = measurement.reading.contact if measurement else Contact.UNKNOWN
    reading = engine_reading(measurement)
    if reading is None:
        return Status(*_CONTACTS[contact])
    quality = f"Quality {reading.quality * 100:.0f} %"
    return Status(*_CONTACTS[contact], quality, reading.quality_reason.text)


def gate_status(reading: Reading | None) -> Status:
    if reading is None:
        return Status(Level.IDLE, "Motion –", "", _GATE_HELP)
    amount = f"{reading.motion * 100:.0f} %"
    if reading.motion_g is not None:
        amount = f"{reading.motion_g:.2f} g"
    return Status(*_GATES[reading.gate], f"Motion {amount}", _GATE_HELP)


def rate_status(reading: Reading | None, grid_hz: float) -> Status:
    if reading is None or reading.input_rate_hz is None:
        return Status(Level.IDLE, "Rate –", "", _RATE_HELP)
    strained = reading.slowed or reading.interpolated_pct >= 5
    rates = (f"{hz:.{1 if hz < 99.95 else 0}f}" for hz in (reading.input_rate_hz, grid_hz))
    return Status(
        Level.WARNING if strained else Level.GOOD,
        " → ".join(rate.removesuffix(".0") for rate in rates) + " Hz",
        f"{reading.interpolated_pct:.0f} % interpolated",
        _RATE_HELP,
    )


def timing_status(reading: Reading | None, grid_hz: float) -> Status:
    if reading is None:
        return Status(Level.IDLE, "Jitter –", "", _TIMING_HELP)
    return Status(
        Level.WARNING if reading.jitter_ms > 500 / grid_hz else Level.GOOD,
        f"Jitter {reading.jitter_ms:.{1 if reading.jitter_ms < 9.95 else 0}f} ms",
        _counted(reading.gaps, "gap"),
        f"{_TIMING_HELP}\n{_counted(reading.dropped_frames, 'frame')} dropped as unusable.",
    )


def thermal_status(reading: Reading | None, host_c: float | None) -> Status:
    level, word = _THERMALS[reading.thermal if reading else Thermal.NOT_REPORTED]
    host = "Host not reported" if host_c is None else f"Host {host_c:.0f} °C"
    if reading and reading.temperature_c is not None:
        site = "skin" if reading.temperature_is_skin else "chip"
        text = f"{word} {site}" if word else site.capitalize()
        return Status(level, f"{text} {reading.temperature_c:.0f} °C", host, _THERMAL_HELP)
    if word:
        return Status(level, word, host, _THERMAL_HELP)
    if host_c is None:
        return Status(level, "Temperature", "Not reported", _THERMAL_HELP)
    return Status(level, host, "Sensor not reported", _THERMAL_HELP)


def profile_status(measurement: Displayed | None, user_name: str | None) -> Status:
    profile = measurement.settings.profile if measurement else None
    reading = engine_reading(measurement)
    alphas = (reading.smoothing_alpha, reading.baseline_alpha) if reading else ()
    detail = " · ".join(f"{alpha:.3f}" for alpha in alphas if alpha is not None)
    detail = detail and f"α {detail}"
    explanation = "α of the smoother and of the baseline, as motion moves them."
    if profile is None:
        return Status(Level.IDLE, "No profile", detail, explanation)
    corners = f"smoothing {profile.smoothing_hz:.3g} Hz, baseline {profile.baseline_hz:.2g} Hz"
    text = f"Profile: {user_name}" if user_name else "Profile"
    return Status(Level.GOOD, text, detail, f"Calibrated: {corners}.\n{explanation}")


def engine_status(measurement: Measurement | None) -> Status:
    if measurement is None:
        return Status(Level.IDLE, simd_path(), "", _ENGINE_HELP)
    overruns = measurement.load.input_overruns + measurement.load.output_overruns
    level = Level.ERROR if overruns else Level.GOOD
    return Status(level, simd_path(), _counted(overruns, "overrun"), _ENGINE_HELP)


def recording_status(status: RecorderStatus | None, now_s: float) -> Status:
    if status is None:
        return Status(Level.IDLE, "Not recording")
    if status.problem:
        cause = "Disk full" if status.disk_full else "Store fault"
        return Status(Level.ERROR, "Not stored", cause, status.problem)
    number = "" if status.session_id is None else f"No. {status.session_id} · "
    return Status(Level.RECORDING, "Recording", number + format_duration(now_s))


def statuses(
    measurement: Measurement | None,
    recorder: RecorderStatus | None = None,
    user_name: str | None = None,
    host_c: float | None = None,
) -> dict[str, Status]:
    reading = engine_reading(measurement)
    grid_hz = measurement.info.rate_hz if measurement and measurement.info else 0.0
    return {
        "link": link_status(measurement),
        "contact": contact_status(measurement),
        "gate": gate_status(reading),
        "rate": rate_status(reading, grid_hz),
        "timing": timing_status(reading, grid_hz),
        "thermal": thermal_status(measurement.reading if measurement else None, host_c),
        "profile": profile_status(measurement, user_name),
        "engine": engine_status(measurement),
        "recording": recording_status(recorder, measurement.now_s if measurement else 0.0),
    }


def host_temperature_c() -> float | None:
    """Return the processor's temperature where the system gives it. This can take a while."""
    import psutil

    try:
        sensors: dict[str, list[Any]] = getattr(psutil, "sensors_temperatures", dict)()
    except OSError:
        return None
    for name in _PROCESSOR_SENSORS:
        if readings := [entry.current for entry in sensors.get(name, ()) if entry.current]:
            return float(max(readings))
    return None
