"""Muse 2 and Muse S headbands. All their numbers are big-endian."""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ppgmonitor.devices.errors import DamagedPacketError
from ppgmonitor.devices.protocols.base import (
    KEEP_ALIVE_S,
    BleProtocol,
    GattSession,
    Peer,
    Request,
    Subscribe,
    Write,
    sig_uuid,
)
from ppgmonitor.devices.reports import Battery, Interrupted, Layout, Movement, Report, Samples
from ppgmonitor.model import Array, Channel, Role


def muse_uuid(short: int) -> str:
    return f"273e{short:04x}-4c4d-454d-96be-f03bac821358"


CONTROL = muse_uuid(0x01)
ACCELEROMETER = muse_uuid(0x0A)
TELEMETRY = muse_uuid(0x0B)
PPG = (muse_uuid(0x0F), muse_uuid(0x10), muse_uuid(0x11))
PULSE = PPG[1]

# Which light the other two measure is disputed, so they are shown and no more: no SpO2.
_CHANNELS = dict(
    zip(
        PPG,
        (Channel("PPG 1", Role.AMBIENT), Channel("PPG 2"), Channel("PPG 3", Role.AMBIENT)),
        strict=True,
    )
)
_PACKET_BYTES = 20
_PPG_SAMPLES = 6
_ACCELEROMETER_SAMPLES = 3
_COUNTER_SPAN = 1 << 16
_LONGEST_LOSS_PACKETS = 30  # a wider step means that the counter has started anew
_LEARNING_PACKETS = 5
_WAITING_PACKETS = 2


@dataclass(frozen=True)
class Telemetry:
    counter: int
    battery_pct: float
    fuel_gauge_mv: float
    temperature: int  # in an undocumented unit


def command(text: str) -> bytes:
    return bytes([len(text) + 1]) + text.encode("ascii") + b"\n"


def _split(data: bytes) -> tuple[int, bytes]:
    if len(data) != _PACKET_BYTES:
        raise DamagedPacketError(f"a Muse packet has {_PACKET_BYTES} bytes, not {len(data)}")
    return int.from_bytes(data[:2]), data[2:]


def parse_ppg(data: bytes) -> tuple[int, list[int]]:
    counter, body = _split(data)
    return counter, [int.from_bytes(body[i : i + 3]) for i in range(0, len(body), 3)]


def parse_accelerometer(data: bytes) -> tuple[int, Array]:
    counter, body = _split(data)
    return counter, np.frombuffer(body, ">i2").reshape(-1, 3) / 16384.0


def parse_telemetry(data: bytes) -> Telemetry:
    counter, body = _split(data)
    battery, gauge, _, temperature = struct.unpack_from(">4H", body)
    return Telemetry(counter, battery / 512, gauge * 2.2, temperature)


def packets_lost(previous: int | None, counter: int, span: int = _COUNTER_SPAN) -> int | None:
    """Return how many packets lie between two counters, or None if that cannot be told."""
    lost = 0 if previous is None else (counter - previous - 1) % span
    return lost if lost <= _LONGEST_LOSS_PACKETS else None


class _Aligner:
    """Joins the channels' packets by their counter. Not every headband sends all three."""

    def __init__(self) -> None:
        self._waiting: dict[str, dict[int, list[int]]] = {uuid: {} for uuid in PPG}
        self._sent: tuple[str, ...] = ()
        self._counter: int | None = None

    def add(self, uuid: str, counter: int, samples: list[int]) -> Iterator[Report]:
        packets = self._waiting[uuid]
        packets[counter] = samples
        if len(packets) > 2 * _LEARNING_PACKETS:
            del packets[next(iter(packets))]
        pulse = self._waiting[PULSE]
        if not self._sent and len(pulse) >= _LEARNING_PACKETS:
            self._sent = tuple(uuid for uuid in PPG if self._waiting[uuid])
            columns = tuple(_CHANNELS[uuid] for uuid in self._sent)
            yield Layout(columns, nominal_hz=64, has_acceleration=True)
        while self._sent and pulse:
            oldest = next(iter(pulse))
            is_whole = all(oldest in self._waiting[uuid] for uuid in self._sent)
            if not is_whole and len(pulse) <= _WAITING_PACKETS:
                break
            yield from self._release(oldest)

    def _release(self, counter: int) -> Iterator[Report]:
        lost = packets_lost(self._counter, counter)
        self._counter = counter
        if lost is None:
            yield Interrupted()
        missing = [np.nan] * _PPG_SAMPLES
        columns = [self._waiting[uuid].pop(counter, missing) for uuid in self._sent]
        yield Samples(np.array(columns, dtype=np.float64).T, missed=(lost or 0) * _PPG_SAMPLES)


class MuseSession(GattSession):
    def __init__(self, peer: Peer) -> None:
        super().__init__(peer)
        self._aligner = _Aligner()
        self._accelerometer_counter: int | None = None

    def begin(self) -> Sequence[Request | Report]:
        wanted = (CONTROL, *PPG, ACCELEROMETER, TELEMETRY)
        preset = "p61" if self.peer.name.startswith("MuseS") else "p51"  # the default has no PPG
        return [
            *(Subscribe(uuid) for uuid in wanted if uuid in self.peer.characteristics),
            *(Write(CONTROL, command(text)) for text in ("h", preset, "s", "d")),
        ]

    def feed(self, uuid: str, data: bytes) -> Sequence[Request | Report]:
        if uuid in PPG:
            return list(self._aligner.add(uuid, *parse_ppg(data)))
        if uuid == ACCELEROMETER:
            counter, values_g = parse_accelerometer(data)
            lost = packets_lost(self._accelerometer_counter, counter) or 0
            self._accelerometer_counter = counter
            return [Movement(values_g, nominal_hz=52, missed=lost * _ACCELEROMETER_SAMPLES)]
        if uuid == TELEMETRY:
            return [Battery(min(100, round(parse_telemetry(data).battery_pct)))]
        return []

    def tick(self, elapsed_s: int) -> Sequence[Request | Report]:
        return [] if elapsed_s % KEEP_ALIVE_S else [Write(CONTROL, command("k"))]

    def farewell(self) -> Sequence[Write]:
        return [Write(CONTROL, command("h"))]


BLE = BleProtocol(
    "muse",
    "Muse headband",  # an Athena advertises as a Muse S does
    MuseSession,
    (PULSE,),
    name_prefixes=("Muse",),
    services=(sig_uuid(0xFE8D),),
)
