"""The Wellue (Viatom) PC-60FW finger oximeter, which sends frames over Nordic's UART service."""

from __future__ import annotations

from collections.abc import Iterable

from ppgmonitor.devices.protocols.base import BleProtocol, within
from ppgmonitor.devices.protocols.byte_pipe import BytePipe
from ppgmonitor.devices.protocols.checked_frames import CheckedFramer, Crc8
from ppgmonitor.devices.protocols.framing import FramedDecoder, bit, pleth_layout
from ppgmonitor.devices.protocols.text import UART_NOTIFY
from ppgmonitor.devices.reports import UNTIMED, Battery, Report
from ppgmonitor.model import DeviceReading

RATE_HZ = 50.0
NUMBERS, WAVE, BATTERY = (0x0F, 0x01), (0x0F, 0x02), (0xF0, 0x03)  # group and type
_HEADER_BYTES = 4
_LONGEST_BODY_BYTES = 64  # far above any known, so that a damaged length holds up little
_CRC = Crc8(0x8C, is_reflected=True)


def _size_of(header: bytes) -> int:
    is_header = header.startswith(b"\xaa\x55") and 2 <= header[3] <= _LONGEST_BODY_BYTES
    return _HEADER_BYTES + header[3] if is_header else 0


def framer() -> CheckedFramer:
    return CheckedFramer(_HEADER_BYTES, _size_of, _CRC)


def split(frame: bytes) -> tuple[tuple[int, int], bytes]:
    """Return a frame's group and type, and its data."""
    return (frame[2], frame[4]), frame[5:-1]


def parse_numbers(data: bytes) -> DeviceReading:
    """A zero is no reading, and comes also with no flag set."""
    spo2, low, high, perfusion, flags = data[:5]
    if bit(flags, 1):
        return DeviceReading(UNTIMED, in_contact=False)
    bpm = within(high << 8 | low, 1, 350)
    return DeviceReading(
        UNTIMED, bpm, within(spo2, 1, 100), perfusion / 10 or None, in_contact=bool(bpm) or None
    )


def parse_wave(data: bytes) -> list[int]:
    return [byte & 0x7F for byte in data]  # the top bit marks a beat


class Decoder(FramedDecoder):
    def __init__(self) -> None:
        super().__init__(framer())

    def decode(self, packets: list[bytes]) -> Iterable[Report]:
        for kind, data in map(split, packets):
            if kind == WAVE and data:
                yield from self.samples(pleth_layout(RATE_HZ), [(v,) for v in parse_wave(data)])
            elif kind == NUMBERS and len(data) >= 5:
                yield parse_numbers(data)
            elif kind == BATTERY and data:
                yield Battery(25 * (min(data[0], 3) + 1))  # the top of its quarter


BLE = BleProtocol(
    "pc60fw",
    "Wellue PC-60FW oximeter",
    lambda peer: BytePipe(peer, UART_NOTIFY, Decoder()),
    (UART_NOTIFY,),
    name_prefixes=("PC-60F", "OxySmart"),
    needs_name=True,
)
