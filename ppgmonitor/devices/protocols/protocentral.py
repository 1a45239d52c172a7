"""ProtoCentral boards: OpenView frames over serial, and bare samples over Bluetooth.

Where the boards' firmware and their viewer disagree on a layout, this follows the firmware.
"""

from __future__ import annotations

import itertools
import re
import struct
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ppgmonitor.devices.errors import DamagedPacketError
from ppgmonitor.devices.protocols.base import (
    BleProtocol,
    GattSession,
    Line,
    Peer,
    Request,
    SerialProtocol,
    Subscribe,
    within,
)
from ppgmonitor.devices.protocols.framing import FramedDecoder, Framer
from ppgmonitor.devices.protocols.wrapping import LevelFree, TopBit
from ppgmonitor.devices.reports import UNTIMED, Damaged, Facts, Layout, Report, Samples
from ppgmonitor.ingest.sketch_rows import TornRows
from ppgmonitor.model import Array, Channel, DeviceReading, Role, Temperature, TemperatureSite

SENSYTHING_SERVICE = "0001a7d3-d8a4-4fea-8174-1736e808c066"
SENSYTHING_DATA = "0002a7d3-d8a4-4fea-8174-1736e808c066"
HEALTHYPI_SERVICE = "cd5c7491-4448-7db8-ae4c-d1da8cba36d0"
HEALTHYPI_DATA = "cd5c1525-4448-7db8-ae4c-d1da8cba36d0"
_RED_AND_IR = (Channel("Red", Role.RED), Channel("IR", Role.INFRARED))
_HEADER_BYTES = 5


@dataclass(frozen=True)
class _Board:
    model: str
    nominal_hz: float
    payload: struct.Struct
    fields: str
    loses_top_bit: bool = False


_BOARDS = {
    board.payload.size: board
    for board in (
        _Board("AFE4490", 100, struct.Struct("<iiBB"), "ir red spo2 bpm"),
        _Board("MAX86150", 200, struct.Struct("<hHH"), "ecg ir red", loses_top_bit=True),
        _Board(
            "HealthyPi 5",
            128,
            struct.Struct("<iiBiihBBB"),
            "ecg bioz skip red ir centi_celsius spo2 bpm breaths",
        ),
    )
}


def openview_framer() -> Framer:
    """Only its length tells a board's frame from another's. The zero before the end is optional."""
    forms = (
        re.escape(b"\x0a\xfa" + struct.pack("<HB", size, 2)) + rb".{%d}\x00?\x0b" % size
        for size in _BOARDS
    )
    return Framer(b"|".join(forms), _HEADER_BYTES + max(_BOARDS) + 2)


def parse_frame(frame: bytes) -> dict[str, int]:
    board = _BOARDS[frame[2]]
    values = board.payload.unpack_from(frame, _HEADER_BYTES)
    return dict(zip(board.fields.split(), values, strict=True))


def _reading(bpm: float | None, spo2: float | None, breaths: float | None = None) -> DeviceReading:
    return DeviceReading(
        UNTIMED, within(bpm, 1, 254), within(spo2, 1, 100), resp_per_min=within(breaths, 1, 120)
    )


class OpenViewDecoder(FramedDecoder):
    def __init__(self) -> None:
        super().__init__(openview_framer())
        self._board: _Board | None = None
        self._rows = TornRows(watched=(0, 1), width=2)
        self._top_bit = TopBit()

    def decode(self, packets: list[bytes]) -> Iterable[Report]:
        for board, frames in itertools.groupby(packets, lambda frame: _BOARDS[frame[2]]):
            if board is not self._board:
                self._board = board
                yield Facts({"model": board.model})
                yield Layout(_RED_AND_IR, nominal_hz=board.nominal_hz)
            parsed = [parse_frame(frame) for frame in frames]
            rows = np.array([(f["red"], f["ir"]) for f in parsed], float)
            rows, torn = self._rows.push(self._top_bit.feed(rows) if board.loses_top_bit else rows)
            yield from [Damaged(torn * board.payload.size)] if torn else []
            yield from [Samples(rows)] if len(rows) else []
            last = parsed[-1]
            if "bpm" in last:
                yield _reading(last["bpm"], last["spo2"], last.get("breaths"))
            if last.get("centi_celsius", 0) > 0:  # zero without a probe
                yield Temperature(UNTIMED, last["centi_celsius"] / 100, TemperatureSite.SKIN)


def _records(data: bytes, width: int) -> Array:
    if not data or len(data) % (2 * width):
        raise DamagedPacketError(f"{len(data)} bytes are no whole number of samples")
    return np.frombuffer(data, "<i2").reshape(-1, width).astype(np.float64)


class _Sensything(GattSession):
    """Its counts have no level, so SpO2 is the board's own."""

    def __init__(self, peer: Peer) -> None:
        super().__init__(peer)
        self._wave = LevelFree(125)

    def begin(self) -> Sequence[Request | Report]:
        columns = (Channel("Red"), Channel("IR"))
        return [Layout(columns, nominal_hz=125), Subscribe(SENSYTHING_DATA)]

    def feed(self, uuid: str, data: bytes) -> Sequence[Request | Report]:
        ir, red, spo2, bpm = _records(data, 4).T
        wave = self._wave.feed(np.column_stack((red, ir)))
        return [Samples(wave), _reading(float(bpm[-1]), float(spo2[-1]))]


class _HealthyPi(GattSession):
    """Some of its firmware removes the level, and some cuts the counts to 16 bits."""

    def __init__(self, peer: Peer) -> None:
        super().__init__(peer)
        self._wave = LevelFree(128)

    def begin(self) -> Sequence[Request | Report]:
        return [Layout(_RED_AND_IR[:1], nominal_hz=128), Subscribe(HEALTHYPI_DATA)]

    def feed(self, uuid: str, data: bytes) -> Sequence[Request | Report]:
        return [Samples(self._wave.feed(_records(data, 1)))]


SERIAL = SerialProtocol(
    "protocentral", "ProtoCentral board", OpenViewDecoder, (Line(115200), Line(57600))
)
SENSYTHING = BleProtocol(
    "sensything", "Sensything OX", _Sensything, (SENSYTHING_DATA,), services=(SENSYTHING_SERVICE,)
)
HEALTHYPI = BleProtocol(
    "healthypi",
    "HealthyPi 5",
    _HealthyPi,
    (HEALTHYPI_DATA,),
    name_prefixes=("HealthyPi",),
    services=(HEALTHYPI_SERVICE,),
)
