"""The five-byte packet that BerryMed oximeters and older Contec ones share."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

from ppgmonitor.devices.protocols.base import within
from ppgmonitor.devices.protocols.framing import FramedDecoder, Framer, bit, pleth_layout
from ppgmonitor.devices.reports import UNTIMED, Report
from ppgmonitor.model import DeviceReading

_TROUGH = 10  # from higher up, the wave does not reach zero in one step


@dataclass(frozen=True)
class FiveBytes:
    strength: int
    no_signal: bool
    unplugged: bool  # Contec uses this bit for "SpO2 is falling"
    beat: bool
    pleth: int
    bar: int
    no_finger: bool
    searching: bool
    pulse_bpm: float | None
    spo2_pct: float | None


def five_byte_framer() -> Framer:
    return Framer(rb"[\x80-\xff][\x00-\x7f]{4}", 5)


def parse_five_bytes(packet: bytes) -> FiveBytes:
    status, pleth, graph, pulse, spo2 = packet
    absent = bit(status, 4) or bit(graph, 4)
    return FiveBytes(
        strength=status & 0x0F,
        no_signal=bit(status, 4),
        unplugged=bit(status, 5),
        beat=bit(status, 6),
        pleth=pleth,
        bar=graph & 0x0F,
        no_finger=bit(graph, 4),
        searching=bit(graph, 5),
        pulse_bpm=None if absent else within(bit(graph, 6) << 7 | pulse, 1, 254),
        spo2_pct=None if absent else within(spo2, 1, 100),
    )


class FiveByteDecoder(FramedDecoder):
    def __init__(self, nominal_hz: float, *, is_berrymed: bool) -> None:
        super().__init__(five_byte_framer())
        self._pleth = pleth_layout(nominal_hz)
        self._is_berrymed = is_berrymed
        self._last_pleth = 0

    def decode(self, packets: list[bytes]) -> Iterable[Report]:
        parsed = [parse_five_bytes(packet) for packet in packets]
        yield from self.samples(self._pleth, [(self._pleth_of(packet),) for packet in parsed])
        last = parsed[-1]
        if self._is_off(last):
            yield DeviceReading(UNTIMED, in_contact=False)
        else:
            yield DeviceReading(UNTIMED, last.pulse_bpm, last.spo2_pct, in_contact=True)

    def _is_off(self, packet: FiveBytes) -> bool:
        return packet.no_signal or packet.no_finger or (packet.unplugged and self._is_berrymed)

    def _pleth_of(self, packet: FiveBytes) -> float:
        """BerryMed marks an invalid sample with a zero, which is no part of the wave."""
        if self._is_off(packet):
            self._last_pleth = 0
        elif self._is_berrymed and not packet.pleth and self._last_pleth > _TROUGH:
            return math.nan
        else:
            self._last_pleth = packet.pleth
        return packet.pleth
