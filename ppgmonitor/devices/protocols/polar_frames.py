"""The data frames of Polar's measurement service, raw and delta-compressed."""

from __future__ import annotations

import struct
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.devices.errors import DamagedPacketError
from ppgmonitor.devices.protocols.framing import Cursor, bit, twos_complement
from ppgmonitor.devices.protocols.polar_control import TYPE_MASK, Kind
from ppgmonitor.model import Array

COMPRESSED = 0x80
_WIDEST_DELTA_BITS = 32
_INTERVAL = struct.Struct("<BHHB")
_TEMPERATURES = (Kind.SKIN_TEMPERATURE, Kind.TEMPERATURE)
# The 360, the Loop and watches: the channels of light in each frame type. A status word follows.
_LIGHTS = {0x87: 16, 0x88: 24, 0x8A: 20, 0x8D: 2}
_STATUS_SPAN = 1 << 24
_SIDE_FORMS = (0x04, 0x05, 0x06, 0x09, 0x0E)  # gains, mode and sport, among the frames of light

# Measurement type and frame type: channels, and the bytes of one value.
_SHAPES: dict[tuple[int, int], tuple[int, int]] = {
    (Kind.PPG, 0x00): (4, 3),
    (Kind.PPG, 0x80): (4, 3),
    **{(Kind.PPG, form): (lights + 1, 3) for form, lights in _LIGHTS.items()},
    (Kind.ACCELERATION, 0x00): (3, 1),
    (Kind.ACCELERATION, 0x01): (3, 2),
    (Kind.ACCELERATION, 0x02): (3, 3),
    (Kind.ACCELERATION, 0x80): (3, 2),
    (Kind.ACCELERATION, 0x81): (3, 2),
    **{(kind, form): (1, 4) for kind in _TEMPERATURES for form in (0x00, 0x80)},
}


@dataclass(frozen=True, eq=False)
class Frame:
    """`samples` (n, channels) are unscaled, and none if the frame's layout is not known."""

    kind: int
    last_sample_ns: int
    form: int
    samples: Array
    status: NDArray[np.int64] | None = None  # bit n is set while channel n is valid

    @property
    def is_side_frame(self) -> bool:
        return self.kind == Kind.PPG and self.form in _SIDE_FORMS

    def light(self) -> Array:
        """Return the samples, with NaN for the junk that an invalid channel holds."""
        if self.status is None:
            return self.samples
        is_valid = self.status[:, None] >> np.arange(self.samples.shape[1]) & 1
        return np.where(is_valid, self.samples, np.nan)

    def acceleration_g(self, factor: float) -> Array:
        if not self.form & COMPRESSED:
            return self.samples / 1000
        return self.samples * (factor if self.form == COMPRESSED else factor / 1000)


@dataclass(frozen=True)
class DeltaBlock:
    width_bits: int
    count: int
    packed: int


def parse_frame(data: bytes) -> Frame:
    cursor = Cursor(data)
    kind, last_sample_ns, form = cursor.unsigned(1) & TYPE_MASK, cursor.unsigned(8), cursor.take(1)
    rows = _rows(kind, form[0], cursor.take(cursor.remaining))
    if kind in _TEMPERATURES:
        # The deltas were added to the floats' bit patterns.
        rows = [struct.unpack("<f", struct.pack("<I", int(row[0]) % (1 << 32))) for row in rows]
    samples = np.array(rows, dtype=np.float64)
    if kind == Kind.PPG and form[0] in _LIGHTS:
        status = samples[:, -1].astype(np.int64) % _STATUS_SPAN
        return Frame(kind, last_sample_ns, form[0], samples[:, :-1], status)
    return Frame(kind, last_sample_ns, form[0], samples)


def split_deltas(payload: bytes, channels: int, size: int) -> tuple[list[int], list[DeltaBlock]]:
    """Return the reference sample, whose values have `size` bytes, and the blocks after it."""
    cursor, blocks = Cursor(payload), []
    reference = [cursor.signed(size) for _ in range(channels)]
    while cursor.remaining:
        width, count = cursor.take(2)
        if width > _WIDEST_DELTA_BITS:
            raise DamagedPacketError(f"deltas cannot be {width} bits wide")
        packed = cursor.unsigned((width * count * channels + 7) // 8)
        blocks.append(DeltaBlock(width, count, packed))
    return reference, blocks


def decode_deltas(payload: bytes, channels: int, size: int) -> list[tuple[float, ...]]:
    reference, blocks = split_deltas(payload, channels, size)
    deltas = [
        twos_complement(block.packed >> index * block.width_bits, block.width_bits)
        for block in blocks
        for index in range(block.count * channels)
    ]
    steps = np.array(reference + deltas, dtype=np.int64).reshape(-1, channels)
    return list(map(tuple, steps.cumsum(axis=0).tolist()))


def _rows(kind: int, form: int, payload: bytes) -> list[tuple[float, ...]]:
    if (kind, form) == (Kind.INTERVALS, 0x00):
        return _intervals(payload)
    if kind == Kind.PPG and form not in _LIGHTS and form | COMPRESSED in _LIGHTS:
        raise DamagedPacketError(f"frames of type {form} exist only compressed")
    if (kind, form) not in _SHAPES:
        return []
    channels, size = _SHAPES[kind, form]
    if form & COMPRESSED:
        return decode_deltas(payload, channels, size)
    cursor, rows = Cursor(payload), []
    while cursor.remaining:
        rows.append(tuple(float(cursor.signed(size)) for _ in range(channels)))
    return rows


def _intervals(payload: bytes) -> list[tuple[float, ...]]:
    """Each row: bpm, interval and its error in ms, invalid, in contact, contact is sensed."""
    if len(payload) % _INTERVAL.size:
        raise DamagedPacketError("an interval is cut short")
    return [
        (*numbers, bit(flags, 0), bit(flags, 1), bit(flags, 2))
        for *numbers, flags in _INTERVAL.iter_unpack(payload)
    ]


class FrameTimes:
    """Gives each sample a time, although a frame has only that of its last.

    Sensors misstate their rate, by up to 135 for 55 Hz, so only the timestamps are believed.
    """

    def __init__(self) -> None:
        self._last_s: float | None = None
        self._period_s: float | None = None
        self._odd_period_s: float | None = None
        self._first: Array | None = None

    def stamp(self, last_sample_ns: int, samples: Array) -> tuple[Array, Array] | None:
        """Return times and samples. The very first frame waits for the second to tell the rate."""
        last_s, before_s = last_sample_ns / 1e9, self._last_s
        if last_s == before_s:  # the same frame again
            return None
        self._last_s = last_s
        if before_s is not None and last_s > before_s:
            self._learn((last_s - before_s) / len(samples))
        if self._period_s is None:
            self._first = samples
            return None
        if self._first is not None:
            samples, self._first = np.concatenate((self._first, samples)), None
        return last_s - self._period_s * np.arange(len(samples) - 1.0, -1, -1), samples

    def _learn(self, period_s: float) -> None:
        """One long step is a lost frame, and stays a gap. Two alike are a new rate."""
        is_usual = self._period_s is None or period_s < 1.1 * self._period_s
        is_repeat = self._odd_period_s is not None and abs(period_s / self._odd_period_s - 1) < 0.05
        if is_usual or is_repeat:
            self._period_s, self._odd_period_s = period_s, None
        else:
            self._odd_period_s = period_s
