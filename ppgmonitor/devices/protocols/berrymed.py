"""BerryMed finger oximeters, which speak "BCI" over serial and over Bluetooth."""

from __future__ import annotations

from collections.abc import Sequence

from ppgmonitor.devices.protocols.base import (
    BleProtocol,
    Line,
    Peer,
    Request,
    SerialProtocol,
    Write,
)
from ppgmonitor.devices.protocols.byte_pipe import BytePipe
from ppgmonitor.devices.protocols.five_bytes import FiveByteDecoder
from ppgmonitor.devices.reports import Report

NOTIFY = "49535343-1e4d-4bd9-ba61-23c647249616"
COMMAND = "49535343-8841-43f4-a8d4-ecbe34729bb3"
RATE_HZ = 100.0
_SELECT_BCI = b"\xe0"


def _decoder() -> FiveByteDecoder:
    return FiveByteDecoder(RATE_HZ, is_berrymed=True)


def _is_other_format(data: bytes) -> bool:
    return len(data) == 20 and data.startswith(b"\xff\xaa") and sum(data[:19]) % 256 == data[19]


class _Session(BytePipe):
    def __init__(self, peer: Peer) -> None:
        super().__init__(peer, NOTIFY, _decoder())
        self._has_asked = False

    def feed(self, uuid: str, data: bytes) -> Sequence[Request | Report]:
        if not _is_other_format(data):
            return super().feed(uuid, data)
        # The vendor's app can leave the oximeter in its 20-byte format.
        has_asked, self._has_asked = self._has_asked, True
        return [] if has_asked else [Write(COMMAND, _SELECT_BCI)]


SERIAL = SerialProtocol(
    "berrymed", "BerryMed oximeter", _decoder, (Line(115200),), RATE_HZ, is_framed_loosely=True
)
BLE = BleProtocol("berrymed", "BerryMed oximeter", _Session, (NOTIFY,), name_prefixes=("BerryMed",))
