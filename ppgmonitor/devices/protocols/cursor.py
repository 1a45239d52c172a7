"""Reads the fields of a packet in order."""

from __future__ import annotations

from ppgmonitor.devices.errors import DamagedPacketError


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
