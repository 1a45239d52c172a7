"""The requests and answers on the control point of Polar's measurement service."""

from __future__ import annotations

import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum

from ppgmonitor.devices.errors import DamagedPacketError
from ppgmonitor.devices.protocols.framing import Cursor, bit

TYPE_MASK = 0x3F
_FEATURES = 0x0F
_ANSWER = 0xF0
_LONGEST_ANSWER_BYTES = 1024


class Kind(IntEnum):
    """The measurement types that are used here."""

    PPG = 1
    ACCELERATION = 2
    INTERVALS = 3
    SKIN_TEMPERATURE = 7
    SDK_MODE = 9
    TEMPERATURE = 12


class Opcode(IntEnum):
    SETTINGS = 1
    START = 2
    STOP = 3


class Status(IntEnum):
    SUCCESS = 0
    BAD_OPCODE = 1
    BAD_MEASUREMENT_TYPE = 2
    UNSUPPORTED = 3
    BAD_LENGTH = 4
    BAD_PARAMETER = 5
    ALREADY_IN_THAT_STATE = 6
    BAD_RESOLUTION = 7
    BAD_SAMPLE_RATE = 8
    BAD_RANGE = 9
    MTU_TOO_SMALL = 10
    BAD_CHANNEL_COUNT = 11
    WRONG_STATE = 12
    ON_THE_CHARGER = 13
    DISK_FULL = 14


# A setting's id is its place here.
_SETTINGS = (
    ("rate", "<H"),
    ("resolution", "<H"),
    ("range", "<H"),
    ("range_milli", "<i"),
    ("channels", "<B"),
    ("factor", "<f"),
    ("offline_key", "<16x"),
)
Settings = Mapping[str, Sequence[float]]


@dataclass(frozen=True)
class Answer:
    opcode: int
    kind: int
    status: int
    parameters: bytes = b""

    @property
    def settings(self) -> Settings:
        """A single byte is only a filler."""
        return parse_settings(self.parameters) if len(self.parameters) > 1 else {}


def parse_features(data: bytes) -> set[int]:
    cursor = Cursor(data)
    if cursor.unsigned(1) != _FEATURES:
        raise DamagedPacketError("these are no features")
    mask = cursor.unsigned(2)
    return {kind for kind in range(16) if bit(mask, kind)}


def parse_settings(data: bytes) -> Settings:
    """Read settings up to the first unknown one, whose length cannot be told."""
    cursor, settings = Cursor(data), {}
    while cursor.remaining and (identifier := cursor.unsigned(1)) < len(_SETTINGS):
        name, form = _SETTINGS[identifier]
        body = cursor.take(cursor.unsigned(1) * struct.calcsize(form))
        settings[name] = [value for values in struct.iter_unpack(form, body) for value in values]
    return settings


def request(opcode: Opcode, kind: Kind, chosen: Mapping[str, float] | None = None) -> bytes:
    settings = (
        bytes([identifier, 1]) + struct.pack(form, chosen[name])
        for identifier, (name, form) in enumerate(_SETTINGS)
        if chosen and name in chosen and name != "factor"
    )
    return bytes([opcode, kind]) + b"".join(settings)


class AnswerJoiner:
    """Puts together an answer that comes in several parts."""

    def __init__(self) -> None:
        self._header = b""
        self._parameters = b""

    def feed(self, data: bytes) -> Answer | None:
        """Return the answer that `data` completes, if it does."""
        if not data or data[0] != _ANSWER:
            return None
        header = Cursor(data).take(4)
        earlier = self._parameters if header == self._header else b""
        parameters = (earlier + data[5:])[:_LONGEST_ANSWER_BYTES]
        _, opcode, kind, status = header
        has_more = status == Status.SUCCESS and any(data[4:5])
        self._header, self._parameters = (header, parameters) if has_more else (b"", b"")
        if has_more:
            return None
        return Answer(opcode, kind & TYPE_MASK, status, b"" if status else parameters)
