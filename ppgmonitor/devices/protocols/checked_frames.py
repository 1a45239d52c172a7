"""Frames that state their length and end in a CRC-8, as Wellue's oximeters send them."""

from __future__ import annotations

from collections.abc import Callable


class Crc8:
    """Starts from zero, with no final XOR. A reflected polynomial is given reflected."""

    def __init__(self, polynomial: int, *, is_reflected: bool) -> None:
        def remainder(value: int) -> int:
            for _ in range(8):
                carry = value & (0x01 if is_reflected else 0x80)
                value = value >> 1 if is_reflected else value << 1 & 0xFF
                value ^= polynomial if carry else 0
            return value

        self._table = bytes(map(remainder, range(256)))

    def __call__(self, data: bytes) -> int:
        crc = 0
        for byte in data:
            crc = self._table[crc ^ byte]
        return crc


class CheckedFramer:
    """`size_of` takes a header, and returns the size of its frame, or 0 if it is no header."""

    def __init__(self, header_bytes: int, size_of: Callable[[bytes], int], crc: Crc8) -> None:
        self._header_bytes, self._size_of, self._crc = header_bytes, size_of, crc
        self._rest = b""

    def feed(self, data: bytes) -> tuple[list[bytes], int]:
        """Return the whole frames so far, and the number of bytes that belong to none."""
        buffer, frames, start, skipped = self._rest + data, [], 0, 0
        while len(header := buffer[start : start + self._header_bytes]) == self._header_bytes:
            frame = buffer[start : start + (size := self._size_of(header))]
            if len(frame) < size:
                break
            if frame and self._crc(frame[:-1]) == frame[-1]:
                frames.append(frame)
                start += size
            else:  # one byte only, as a good frame may have cut this one short
                start, skipped = start + 1, skipped + 1
        self._rest = buffer[start:]
        return frames, skipped
