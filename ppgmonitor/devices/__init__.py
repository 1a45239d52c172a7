"""Sensors as live sources, and the simulator. Each driver's library loads when it is first used."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

from ppgmonitor.devices.console import Console
from ppgmonitor.devices.options import DeviceOptions
from ppgmonitor.model import InputError

if TYPE_CHECKING:
    from ppgmonitor.devices.device import Device

__all__ = ["DEVICE_KINDS", "DeviceOptions", "open_device", "protocol_names"]

# Each is a module of `transports`, with `PROTOCOL_NAMES` and `Link(address, options, console)`.
_TRANSPORTS = {"ble": "ble", "serial": "serial_port", "audio": "audio", "lsl": "lsl"}
DEVICE_KINDS = tuple(_TRANSPORTS)


def _transport_module(kind: str) -> str:
    if kind not in _TRANSPORTS:
        raise InputError(f"'{kind}' is no kind of sensor; there are {', '.join(DEVICE_KINDS)}")
    return f"{__name__}.transports.{_TRANSPORTS[kind]}"


def protocol_names(kind: str) -> tuple[str, ...]:
    """Return what `DeviceOptions.protocol` may be for this kind of link."""
    return tuple(importlib.import_module(_transport_module(kind)).PROTOCOL_NAMES)


def open_device(kind: str, address: str, options: DeviceOptions | None = None) -> Device:
    """Return the sensor as a `LiveSource`. Nothing is touched until that is started."""
    from ppgmonitor.devices.device import Device

    options = options or DeviceOptions()
    known = protocol_names(kind)
    if options.protocol and options.protocol not in known:
        choice = f"choose from {', '.join(known)}" if known else "it needs none"
        raise InputError(f"'{options.protocol}' is no protocol of a {kind} source; {choice}")
    console = Console()
    link = importlib.import_module(_transport_module(kind)).Link(address.strip(), options, console)
    return Device(link, options, console)
