"""The sensors that have worked before, each with the options that it worked with."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ppgmonitor.devices import DEVICE_KINDS, DeviceOptions, open_device
from ppgmonitor.devices.device import Device
from ppgmonitor.devices.reports import Selection
from ppgmonitor.model import InputError, Role, StreamInfo

PREFERENCE = "connect.sensors"
_VERSION = 1
_MOST_KEPT = 20
_OPTION_TYPES: dict[str, tuple[type, ...]] = {
    "rate_hz": (int, float),
    "channels": (str,),
    "baud": (int,),
    "protocol": (str,),
    "sdk_mode": (bool,),
    "pair": (bool,),
    "carrier_hz": (int, float),
    "no_dtr_rts": (bool,),
}


@dataclass(frozen=True)
class SensorChoice:
    kind: str
    address: str
    name: str = field(default="", compare=False)
    options: DeviceOptions = field(default_factory=DeviceOptions)

    @property
    def source(self) -> str:
        return f"{self.kind}:{self.address}"

    def open(self) -> Device:
        """Return a source that waits for the sensor for as long as it takes."""
        return open_device(self.kind, self.address, dataclasses.replace(self.options, patient=True))


def typed_choice(text: str) -> SensorChoice | None:
    """Read `kind:address`, or a bare port such as /dev/ttyUSB0 or COM3."""
    text = text.strip()
    kind, colon, address = text.partition(":")
    if colon and kind.lower() in DEVICE_KINDS:
        return SensorChoice(kind.lower(), address.strip(), address.strip() or text)
    is_port = text.startswith("/") or (text[:3].upper() == "COM" and text[3:].isdecimal())
    return SensorChoice("serial", text, text) if is_port else None


def choice_of(device: Device, info: StreamInfo | None) -> SensorChoice:
    """Return the choice that opens this device."""
    name = info.name if info and device.kind == "ble" else device.address
    options = dataclasses.replace(device.options, patient=False)
    return SensorChoice(device.kind, device.address, name, options)


def roles_in(selection: Selection) -> list[Role | None]:
    """Return what each of a device's columns is used as, if at all."""
    used = dict(zip(selection.columns, selection.channels, strict=True))
    return [used[i].role if i in used else None for i in range(len(selection.names))]


def channels_text(roles: Sequence[Role | None]) -> str:
    """Return the same as `--channels` would say it."""
    return ",".join(f"{role.value}={i + 1}" for i, role in enumerate(roles) if role)


def from_stored(stored: Any) -> list[SensorChoice]:
    """Return the latest first, without whatever is damaged."""
    is_ours = isinstance(stored, dict) and stored.get("version") == _VERSION
    entries = stored.get("sensors") if is_ours else None
    choices = map(_choice_from, entries if isinstance(entries, list) else ())
    return [choice for choice in choices if choice is not None]


def with_latest(stored: Any, latest: SensorChoice) -> dict[str, Any]:
    others = [choice for choice in from_stored(stored) if choice.source != latest.source]
    entries = [
        {
            "source": choice.source,
            "name": choice.name,
            "options": {name: getattr(choice.options, name) for name in _OPTION_TYPES},
        }
        for choice in (latest, *others)[:_MOST_KEPT]
    ]
    return {"version": _VERSION, "sensors": entries}


def _choice_from(entry: Any) -> SensorChoice | None:
    if not isinstance(entry, dict) or not isinstance(options := entry.get("options"), Mapping):
        return None
    choice = typed_choice(str(entry.get("source")))
    given = {n: options[n] for n, kinds in _OPTION_TYPES.items() if type(options.get(n)) in kinds}
    try:
        name = str(entry.get("name", ""))
        return choice and dataclasses.replace(choice, name=name, options=DeviceOptions(**given))
    except InputError:
        return None
