"""The links that carry a sensor's data. Only these modules do I/O.

Each kind has a module with `PROTOCOL_NAMES`, `Link(address, options, console)` and `look()`.
"""

from __future__ import annotations

import importlib
import queue
from dataclasses import dataclass
from types import ModuleType
from typing import Generic, TypeVar

from ppgmonitor.model import InputError

HEARTBEAT_S = 0.1

Item = TypeVar("Item")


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
    "camera": Kind("camera", "Camera", 3.0),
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


class Mailbox(Generic[Item]):
    """Hands a driver's data to the device's thread. What finds no room is lost, without a wait."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._queue: queue.SimpleQueue[tuple[Item, bool]] = queue.SimpleQueue()
        self._has_lost = False

    def put(self, item: Item, *, after_loss: bool = False) -> None:
        if self._queue.qsize() >= self._size:
            self._has_lost = True
        else:
            self._queue.put((item, after_loss or self._has_lost))
            self._has_lost = False

    def take(self) -> tuple[Item | None, bool]:
        """Wait one heartbeat at most. Return the item, and whether any was lost just before it."""
        try:
            return self._queue.get(timeout=HEARTBEAT_S)
        except queue.Empty:
            return None, False
