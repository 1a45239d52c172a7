"""What there is to say about a sensor's link, for the connect page and for `devices`."""

from __future__ import annotations

from ppgmonitor.devices.transports import KINDS, Found
from ppgmonitor.model import Channel, DeviceReading, LinkState, LinkStatus, Role, StreamInfo
from ppgmonitor.model.vitals import SUMMARY_VITALS

ROLE_NAMES = {
    Role.PPG: "Pulse wave",
    Role.RED: "Red",
    Role.INFRARED: "Infrared",
    Role.GREEN: "Green",
    Role.BLUE: "Blue",
    Role.AMBIENT: "Ambient light",
}
_GOOD_DBM, _FAIR_DBM = -70, -85


def signal_text(dbm: int | None) -> str:
    if dbm is None:
        return ""
    word = "good" if dbm >= _GOOD_DBM else "fair" if dbm >= _FAIR_DBM else "weak"
    return f"{dbm} dBm, {word}"


def battery_text(percent: int | None) -> str:
    return "" if percent is None else f"{percent} %"


def found_text(found: Found) -> str:
    """Return a short description of the device."""
    return " · ".join(filter(None, (KINDS[found.kind].title, found.detail)))


def link_facts(
    info: StreamInfo | None, status: LinkStatus, numbers: DeviceReading | None
) -> dict[str, str]:
    """Return headings with their values, leaving out what is not known."""
    facts = {}
    if numbers is not None and status.state is LinkState.CONNECTED:
        facts["Own numbers"] = _numbers_text(numbers)
    if info is not None:
        channels = ", ".join(map(_channel_text, info.channels))
        facts["Channels"] = channels or "none; the device sends no wave"
        facts["Sample rate"] = f"{info.rate_hz:g} Hz" if info.has_wave else ""
        facts["Accelerometer"] = "yes" * info.has_acceleration
    facts["Battery"] = battery_text(status.battery_pct)
    facts["Signal"] = signal_text(status.signal_dbm)
    if info is not None:
        facts["Damaged bytes"] = str(status.damaged_bytes)
        facts |= {name.capitalize(): value for name, value in info.facts.items()}
    return {heading: value for heading, value in facts.items() if value}


def _numbers_text(numbers: DeviceReading) -> str:
    if numbers.in_contact is False:
        return "no skin contact"
    values = {vital: getattr(numbers, vital, None) for vital in SUMMARY_VITALS}
    return ", ".join(vital.spec.phrase(v) for vital, v in values.items() if v) or "none yet"


def _channel_text(channel: Channel) -> str:
    role = ROLE_NAMES[channel.role].lower()
    is_plain = channel.role is Role.PPG or role.split()[0] in channel.name.lower()
    return channel.name if is_plain else f"{channel.name} ({role})"
