"""The links that carry a sensor's data. Only these modules do I/O.

Each kind has a module with `PROTOCOL_NAMES`, `Link(address, options, console)` and `look()`.
"""

from __future__ import annotations

import importlib
from dataclasses import dataclass
from types import ModuleType

from ppgmonitor.model import InputError


@dataclass(frozen=True)
class Kind:
    module: str
    title: str
    pause_s: float  # between two looks for sensors


KINDS = {
    "ble": Kind("ble", "Bluetooth", 0.1),
    "serial": Kind("serial_port", "Serial port", 1.0),
    "audio": Kind("audio", "Sound input", 5.0),
    "lsl": Kind("lsl", "Lab stream", 1.0),
}


@dataclass(frozen=True)
class Found:
    """Something that may be a sensor, as it shows itself without being connected to."""

    kind: str
    address: str
    name: str
    detail: str = ""
    signal_dbm: int | None = None
    battery_pct: int | None = None
    is_likely: bool = True  # False for the phones and headsets that a Bluetooth scan also finds

    @property
    def source(self) -> str:
        return f"{self.kind}:{self.address}"


def transport_of(kind: str) -> ModuleType:
    if kind not in KINDS:
        raise InputError(f"'{kind}' is no kind of sensor; there are {', '.join(KINDS)}")
    return importlib.import_module(f"{__name__}.{KINDS[kind].module}")
