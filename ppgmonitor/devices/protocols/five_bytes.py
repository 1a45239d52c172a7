"""The five-byte packet that BerryMed oximeters and older Contec ones share."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from ppgmonitor.devices.protocols.base import within
from ppgmonitor.devices.protocols.cursor import bit
from ppgmonitor.devices.protocols.framing import FramedDecoder, Framer, pleth_layout
from ppgmonitor.devices.reports import UNTIMED, Report
from ppgmonitor.model import DeviceReading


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
    def __init__(self, nominal_hz: float, *, reports_unplugging: bool) -> None:
        super().__init__(five_byte_framer())
        self._pleth = pleth_layout(nominal_hz)
        self._reports_unplugging = reports_unplugging

    def decode(self, packets: list[bytes]) -> Iterable[Report]:
        parsed = [parse_five_bytes(packet) for packet in packets]
        yield from self.samples(self._pleth, [(packet.pleth,) for packet in parsed])
        last = parsed[-1]
        if last.no_signal or last.no_finger or (last.unplugged and self._reports_unplugging):
            yield DeviceReading(UNTIMED, in_contact=False)
        else:
            yield DeviceReading(UNTIMED, last.pulse_bpm, last.spo2_pct, in_contact=True)
