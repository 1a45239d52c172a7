"""The Muse S Athena, which sends its signals as tagged blocks of little-endian numbers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ppgmonitor.devices.errors import DamagedPacketError
from ppgmonitor.devices.protocols.base import (
    BleProtocol,
    GattSession,
    Peer,
    Request,
    Subscribe,
    Write,
)
from ppgmonitor.devices.protocols.framing import Cursor
from ppgmonitor.devices.protocols.muse import CONTROL, command, muse_uuid, packets_lost
from ppgmonitor.devices.reports import Battery, Interrupted, Layout, Movement, Report, Samples
from ppgmonitor.model import Array, Channel, Role

DATA, MORE_DATA = muse_uuid(0x13), muse_uuid(0x14)

# The labels rest on one source, and there is no calibration, so none counts as red: no SpO2.
_CHANNELS = tuple(
    Channel(f"{light} {side}", Role.AMBIENT if "ambient" in light else Role.PPG)
    for light in (
        *("Outer 730 nm", "Outer 850 nm", "Inner 730 nm", "Inner 850 nm"),
        *("Outer 660 nm", "Outer ambient", "Inner 660 nm", "Inner ambient"),
    )
    for side in ("left", "right")
)
OPTICS = {0x34: _CHANNELS[4:8], 0x35: _CHANNELS[:8], 0x36: _CHANNELS}
MOTION = 0x47
BATTERIES = (0x98, 0x88)
_TO_THE_END = 0x88
# Blocks do not state their length, so it must be known even of those that are skipped.
_BLOCK_BYTES = {0x34: 30, 0x35: 40, 0x36: 40, MOTION: 36, 0x11: 28, 0x12: 28, 0x53: 24, 0x98: 20}
_BLOCK_HEADER_BYTES = 5
_SHORTEST_PACKET_BYTES = 14
_LIGHT_BITS = 20
_COUNTER_SPAN = 256
# Each command with the pause after it. p1035 has light and the least other traffic, and the
# headband needs to be told twice to start.
_START = (
    *((text, 0.2) for text in ("v6", "s", "h", "p1035", "s")),
    *(("dc001", 0.05), ("dc001", 0.1), ("L1", 0.0)),
)


@dataclass(frozen=True)
class TaggedBlock:
    tag: int
    counter: int  # each tag has its own
    data: bytes

    def light(self) -> Array:
        packed = int.from_bytes(self.data, "little")
        starts = range(0, 8 * len(self.data), _LIGHT_BITS)
        counts = [(packed >> start) % (1 << _LIGHT_BITS) for start in starts]
        return np.array(counts, np.float64).reshape(-1, len(OPTICS[self.tag]))

    def acceleration_g(self) -> Array:
        values_g: Array = np.frombuffer(self.data, "<i2").reshape(-1, 6)[:, :3] / 16384.0
        return values_g

    def battery_pct(self) -> float:
        return min(100.0, Cursor(self.data).unsigned(2) / 256)


@dataclass(frozen=True)
class AthenaPacket:
    counter: int
    clock_ms: int  # stamps the packet, not its samples
    blocks: tuple[TaggedBlock, ...]


def parse_packets(notification: bytes) -> list[AthenaPacket]:
    cursor, packets = Cursor(notification), []
    while cursor.remaining:
        if (length := cursor.unsigned(1)) < _SHORTEST_PACKET_BYTES:
            raise DamagedPacketError(f"no packet is as short as {length} bytes")
        body = Cursor(cursor.take(length - 1))
        packets.append(AthenaPacket(body.unsigned(2), body.unsigned(6), tuple(_blocks(body))))
    return packets


def _blocks(body: Cursor) -> Iterator[TaggedBlock]:
    """Read up to the first block whose end cannot be told."""
    while body.remaining > _BLOCK_HEADER_BYTES:
        tag, counter, *_ = body.take(_BLOCK_HEADER_BYTES)
        size = body.remaining if tag == _TO_THE_END else _BLOCK_BYTES.get(tag)
        if size is None or size > body.remaining:
            return
        yield TaggedBlock(tag, counter, body.take(size))


class AthenaSession(GattSession):
    def __init__(self, peer: Peer) -> None:
        super().__init__(peer)
        self._counters: dict[int, int] = {}
        self._optics_tag: int | None = None

    def begin(self) -> Sequence[Request | Report]:
        return [
            Subscribe(CONTROL),
            Subscribe(DATA),
            *[Subscribe(MORE_DATA, optional=True)] * (MORE_DATA in self.peer.characteristics),
            *(Write(CONTROL, command(text), pause_s=pause_s) for text, pause_s in _START),
        ]

    def feed(self, uuid: str, data: bytes) -> Sequence[Request | Report]:
        if uuid == CONTROL:
            return []
        blocks = [block for packet in parse_packets(data) for block in packet.blocks]
        # The preset fixes the channels for as long as the link lasts.
        first = next((block.tag for block in blocks if block.tag in OPTICS), None)
        reports: list[Report] = []
        if self._optics_tag is None and first is not None:
            self._optics_tag = first
            reports.append(Layout(OPTICS[first], nominal_hz=64, has_acceleration=True))
        return [*reports, *(report for block in blocks for report in self._on_block(block))]

    def farewell(self) -> Sequence[Write]:
        return [Write(CONTROL, command("h"))]

    def _on_block(self, block: TaggedBlock) -> Iterator[Report]:
        lost = packets_lost(self._counters.get(block.tag), block.counter, _COUNTER_SPAN)
        self._counters[block.tag] = block.counter
        if block.tag == self._optics_tag:
            if lost is None:
                yield Interrupted()
            light = block.light()
            yield Samples(light, missed=(lost or 0) * len(light))
        elif block.tag == MOTION:
            values_g = block.acceleration_g()
            yield Movement(values_g, nominal_hz=52, missed=(lost or 0) * len(values_g))
        elif block.tag in BATTERIES:
            yield Battery(round(block.battery_pct()))


BLE = BleProtocol("athena", "Muse S Athena", AthenaSession, (DATA,), warm_up_s=3)
