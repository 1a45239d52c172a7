"""Cuts a stream of bytes into packets, and reads the fields of a packet."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Protocol

import numpy as np

from ppgmonitor.devices.errors import DamagedPacketError
from ppgmonitor.devices.reports import Damaged, Layout, Report, Samples
from ppgmonitor.model import Channel


class PacketFinder(Protocol):
    def feed(self, data: bytes) -> tuple[list[bytes], int]: ...


class Framer:
    """Finds each match of `packet`, which is at most `longest` bytes long."""

    def __init__(self, packet: bytes, longest: int) -> None:
        self._packet = re.compile(packet, re.DOTALL)
        self._longest = longest
        self._rest = b""

    def feed(self, data: bytes) -> tuple[list[bytes], int]:
        """Return the whole packets so far, and the number of bytes that belong to none."""
        buffer = self._rest + data
        matches = list(self._packet.finditer(buffer))
        end = matches[-1].end() if matches else 0
        self._rest = buffer[max(end, len(buffer) - self._longest + 1) :]
        packets = [match.group() for match in matches]
        return packets, len(buffer) - len(self._rest) - sum(map(len, packets))


class FramedDecoder:
    """A stream decoder for whatever packets its framer finds."""

    def __init__(self, framer: PacketFinder) -> None:
        self._framer = framer
        self._layout: Layout | None = None

    def feed(self, data: bytes) -> list[Report]:
        packets, skipped = self._framer.feed(data)
        reports: list[Report] = [Damaged(skipped)] if skipped else []
        return [*reports, *self.decode(packets)] if packets else reports

    def decode(self, packets: list[bytes]) -> Iterable[Report]:
        raise NotImplementedError

    def samples(self, layout: Layout, rows: Sequence[Sequence[float]]) -> Iterable[Report]:
        """Report rows, after their layout if that is news."""
        if layout != self._layout:
            self._layout = layout
            yield layout
        yield Samples(np.array(rows, dtype=np.float64))


def pleth_layout(nominal_hz: float) -> Layout:
    """The one trace of a finger oximeter, which it has already filtered and scaled for display."""
    return Layout((Channel("Pleth"),), nominal_hz=nominal_hz)


class Cursor:
    """Integers are little-endian. Reading past the end raises `DamagedPacketError`."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._position = 0

    @property
    def remaining(self) -> int:
        return len(self._data) - self._position

    def take(self, size: int) -> bytes:
        if size > self.remaining:
            raise DamagedPacketError(f"{size} bytes are promised, {self.remaining} are left")
        self._position += size
        return self._data[self._position - size : self._position]

    def unsigned(self, size: int) -> int:
        return int.from_bytes(self.take(size), "little")

    def signed(self, size: int) -> int:
        return int.from_bytes(self.take(size), "little", signed=True)


def bit(flags: int, index: int) -> bool:
    return bool(flags >> index & 1)


def twos_complement(value: int, width: int) -> int:
    """Read the low `width` bits of `value` as a signed number."""
    value &= (1 << width) - 1
    return value - (1 << width) if width and bit(value, width - 1) else value
