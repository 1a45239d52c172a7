"""The Wellue O2Ring, which has to be asked each second for what it has measured."""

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
    within,
)
from ppgmonitor.devices.protocols.checked_frames import CheckedFramer, Crc8
from ppgmonitor.devices.protocols.framing import Cursor, pleth_layout
from ppgmonitor.devices.reports import UNTIMED, Battery, Damaged, Pace, Progress, Report, Samples
from ppgmonitor.model import DeviceReading

SERVICE = "14839ac4-7d7e-415c-9a42-167340cf2339"
COMMAND = "8b00ace7-eb0b-49b0-bbe9-9aee0a26e1a3"
NOTIFY = "0734594a-a8e7-4b1a-a6b1-cd5243059a57"
RATE_HZ = 125.0
# Asks for the wave at 125 Hz. Take care with further codes: 0x18 is a factory reset.
POLL = bytes.fromhex("aa 1b e4 00 00 01 00 00 5e")
_HEADER_BYTES = 7
_LONGEST_PAYLOAD_BYTES = 2048
_ANSWER_S = 3
_SPIKES = (156, 246)
_CRC = Crc8(0x07, is_reflected=False)


@dataclass(frozen=True)
class Answer:
    reading: DeviceReading
    battery_pct: int
    wave: list[int]


def _size_of(header: bytes) -> int:
    length = int.from_bytes(header[5:], "little")
    is_header = header[0] == 0x55 and header[1] ^ header[2] == 0xFF
    return _HEADER_BYTES + length + 1 if is_header and length <= _LONGEST_PAYLOAD_BYTES else 0


def framer() -> CheckedFramer:
    return CheckedFramer(_HEADER_BYTES, _size_of, _CRC)


def parse_answer(frame: bytes) -> Answer:
    cursor = Cursor(frame[_HEADER_BYTES:-1])
    spo2, bpm, battery = cursor.unsigned(1), cursor.unsigned(2), cursor.unsigned(1)
    _charging, _disputed, state, *_ = cursor.take(6)
    wave = _without_spikes(cursor.take(cursor.unsigned(2)))
    if state == 1:
        reading = DeviceReading(UNTIMED, within(bpm, 1, 254), within(spo2, 1, 100), in_contact=True)
    else:  # not worn, or a fault
        reading = DeviceReading(UNTIMED, in_contact=False if state == 0 else None)
    return Answer(reading, min(battery, 100), wave)


def _without_spikes(samples: bytes) -> list[int]:
    """The ring puts marks into its wave, in place of samples."""
    wave = list(samples)
    for i, value in enumerate(samples):
        if value in _SPIKES and (neighbours := wave[max(i - 1, 0) : i] + wave[i + 1 : i + 2]):
            wave[i] = sum(neighbours) // len(neighbours)
    return wave


class RingSession(GattSession):
    """An answer does not name its request, so only one is outstanding."""

    def __init__(self, peer: Peer) -> None:
        super().__init__(peer)
        self._framer = framer()
        self._unanswered_s: int | None = 0

    def begin(self) -> Sequence[Request | Report]:
        return [pleth_layout(RATE_HZ), Pace(1.0), Subscribe(NOTIFY), Write(COMMAND, POLL)]

    def tick(self, elapsed_s: int) -> Sequence[Request | Report]:
        if self._unanswered_s is not None:
            self._unanswered_s += 1
            if self._unanswered_s < _ANSWER_S:
                return []
            self._framer = framer()  # half an answer would swallow the next
        self._unanswered_s = 0
        return [Write(COMMAND, POLL)]

    def feed(self, uuid: str, data: bytes) -> Sequence[Request | Report]:
        frames, skipped = self._framer.feed(data)
        if frames or skipped:
            self._unanswered_s = None
        reports = [report for frame in frames for report in _reports_of(frame)]
        return [Damaged(skipped), *reports] if skipped else reports


def _reports_of(frame: bytes) -> Iterator[Report]:
    if status := frame[1]:
        yield Progress(f"The ring refuses to send its wave (status {status}); put it on a finger.")
        return
    try:
        answer = parse_answer(frame)
    except DamagedPacketError:
        yield Damaged(len(frame))
        return
    if answer.wave:
        yield Samples(np.array(answer.wave, np.float64)[:, None])
    yield answer.reading
    yield Battery(answer.battery_pct)


BLE = BleProtocol(
    "o2ring",
    "Wellue O2Ring",
    RingSession,
    (NOTIFY,),
    name_prefixes=("O2Ring",),
    services=(SERVICE,),
    warm_up_s=2,
    patience_s=10,
)
