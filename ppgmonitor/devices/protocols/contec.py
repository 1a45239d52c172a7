"""Contec CMS50D+ and CMS50E finger oximeters: the old five-byte format, and protocol V7.0."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from ppgmonitor.devices.protocols.base import Line, SerialProtocol, within
from ppgmonitor.devices.protocols.five_bytes import FiveByteDecoder
from ppgmonitor.devices.protocols.framing import FramedDecoder, Framer, bit, pleth_layout
from ppgmonitor.devices.reports import UNTIMED, Report
from ppgmonitor.model import DeviceReading

RATE_HZ = 60.0
LIVE_TYPE = 0x01
_TYPES_BY_LENGTH = {
    9: rb"\x01\x04\x05\x11\x15\x7d",
    8: rb"\x07\x08\x0f\x12",
    6: rb"\x09",
    4: rb"\x0a\x0b",
    3: rb"\x0d\x0e\x10",
    2: rb"\x0c",
}


def _command(code: int) -> bytes:
    return bytes([0x7D, 0x81, code]) + b"\x80" * 6


# Take care with further codes: 0xAE erases the oximeter's recordings.
START = _command(0xA1)
STOP = _command(0xA2)
STOP_TRANSFER = _command(0xA7)
KEEP_ALIVE = _command(0xAF)


@dataclass(frozen=True)
class LivePacket:
    strength: int
    beat: bool
    finger_out: bool
    waveform: int
    bar: int
    pulse_bpm: float | None
    spo2_pct: float | None
    perfusion_pct: float | None


def v7_framer() -> Framer:
    forms = (rb"[%b][\x80-\xff]{%d}" % (types, n - 1) for n, types in _TYPES_BY_LENGTH.items())
    return Framer(b"|".join(forms), max(_TYPES_BY_LENGTH))


def unpack(packet: bytes) -> bytes:
    """Return a packet's data bytes, with the top bits that byte 1 holds for them put back."""
    return bytes(byte & 0x7F | bit(packet[1], i) << 7 for i, byte in enumerate(packet[2:]))


def parse_live(packet: bytes) -> LivePacket:
    status, wave, graph, pulse, spo2, low, high = unpack(packet)
    finger_out = bit(status, 7)
    no_perfusion = finger_out or bit(graph, 4)
    return LivePacket(
        strength=min(status & 0x0F, 8),
        beat=bit(status, 6),
        finger_out=finger_out,
        waveform=wave & 0x7F,
        bar=graph & 0x0F,
        pulse_bpm=None if finger_out else within(pulse, 1, 254),
        spo2_pct=None if finger_out else within(spo2, 1, 100),
        perfusion_pct=None if no_perfusion else within((high << 8 | low) / 100, 0.01, 22),
    )


class V7Decoder(FramedDecoder):
    def __init__(self) -> None:
        super().__init__(v7_framer())

    def decode(self, packets: list[bytes]) -> Iterable[Report]:
        live = [parse_live(packet) for packet in packets if packet[0] == LIVE_TYPE]
        if not live:
            return
        yield from self.samples(pleth_layout(RATE_HZ), [(packet.waveform,) for packet in live])
        last = live[-1]
        yield DeviceReading(
            UNTIMED,
            last.pulse_bpm,
            last.spo2_pct,
            last.perfusion_pct,
            in_contact=not last.finger_out,
        )


OLD = SerialProtocol(
    "cms50-old",
    "Contec CMS50 (five-byte format)",
    lambda: FiveByteDecoder(RATE_HZ, is_berrymed=False),
    (Line(19200, "O"), Line(19200)),  # the sources disagree on the parity
    RATE_HZ,
    is_framed_loosely=True,
)
V7 = SerialProtocol(
    "cms50-v7",
    "Contec CMS50 (protocol V7.0)",
    V7Decoder,
    (Line(115200),),
    RATE_HZ,
    wake=STOP_TRANSFER + START,
    keep_alive=KEEP_ALIVE,
    farewell=STOP,
)
