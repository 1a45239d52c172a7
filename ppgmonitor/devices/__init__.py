"""Sensors as live sources, and the simulator. Each driver's library loads when it is first used."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ppgmonitor.devices.options import DeviceOptions
from ppgmonitor.devices.transports import KINDS, transport_of
from ppgmonitor.model import InputError

if TYPE_CHECKING:
    from ppgmonitor.devices.device import Device

__all__ = ["DEVICE_KINDS", "DeviceOptions", "open_device", "protocol_names"]

DEVICE_KINDS = tuple(KINDS)


def protocol_names(kind: str) -> tuple[str, ...]:
    """Return what `DeviceOptions.protocol` may be for this kind of link."""
    return tuple(transport_of(kind).PROTOCOL_NAMES)


def open_device(kind: str, address: str, options: DeviceOptions | None = None) -> Device:
    """Return the sensor as a `LiveSource`. Nothing is touched until that is started."""
    from ppgmonitor.devices.device import Device

    options = options or DeviceOptions()
    known = protocol_names(kind)
    if options.protocol and options.protocol not in known:
        choice = f"choose from {', '.join(known)}" if known else "it needs none"
        raise InputError(f"'{options.protocol}' is no protocol of a {kind} source; {choice}")
    return Device(kind, address.strip(), options, transport_of(kind).Link)
