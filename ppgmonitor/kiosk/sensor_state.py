"""The state of the sensor and the computer, in the staff's words."""

from __future__ import annotations

from typing import NamedTuple

from ppgmonitor.kiosk.flow import KioskFlow
from ppgmonitor.live.station import Station
from ppgmonitor.model import Thermal
from ppgmonitor.text.translation import _

LOW_BATTERY_PCT = 20


class Check(NamedTuple):
    topic: str
    state: str
    is_well: bool = True


def sensor_state(flow: KioskFlow, station: Station) -> list[Check]:
    measurement = flow.measurement
    info, battery_pct = measurement.info, measurement.link.battery_pct
    link = _("Connected") if flow.available else _("Not connected. Check its cable or battery.")
    checks = [Check(_("Sensor"), f"{info.name}: {link}" if info else link, flow.available)]
    if flow.available:
        finger = _("On the sensor") if flow.has_finger else _("None found")
        checks.append(Check(_("Finger"), finger))
    if battery_pct is not None:
        checks.append(Check(_("Battery"), f"{battery_pct} %", battery_pct > LOW_BATTERY_PCT))
    if measurement.reading.thermal is Thermal.HOT:
        checks.append(Check(_("Temperature"), _("Too hot. Let it cool down."), False))
    if info and info.has_red_and_infrared:
        calibrated = measurement.settings.spo2_curve.calibrated
        state = _("Calibrated") if calibrated else _("Uncalibrated estimate")
        checks.append(Check(_("Blood oxygen"), state, calibrated))
    silent = bool(station.sound_problem)
    sound = _("No sound. A call for staff is only shown.") if silent else _("Ready")
    checks.append(Check(_("Sound"), sound, not silent))
    if station.awake.problem:
        checks.append(Check(_("Computer"), _("It may go to sleep. Switch that off."), False))
    return checks
