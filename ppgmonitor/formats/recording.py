"""A file as a source: blocks of pulse samples, and of an accelerometer, become packets."""

from __future__ import annotations

import contextlib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ppgmonitor.model import Acceleration, Array, Frames, InputError, Marker, Packet, StreamInfo


@dataclass(frozen=True, eq=False)
class Block:
    """`times_s` (n,) on the file's own clock, and `values` (n, columns)."""

    times_s: Array
    values: Array


@dataclass
class Tally:
    """How one pass over a file is going."""

    progress: float = 0.0
    latest_s: float = 0.0
    counts: Counter[str] = field(default_factory=Counter)
    examples: dict[str, str] = field(default_factory=dict)

    def count(self, what: str, number: int = 1, example: str = "") -> None:
        """Count rows or cells that could not be used as they were."""
        if number:
            self.counts[what] += number
            self.examples.setdefault(what, example)

    def notes(self) -> list[str]:
        return [
            f"{what}: {number:,}"
            + (f" (first {self.examples[what]})" if self.examples[what] else "")
            for what, number in self.counts.items()
        ]


# Reads a file's blocks from the start.
Track = Callable[[Tally], Iterator[Block]]


@contextlib.contextmanager
def blaming(path: Path, *, reading: bool = True) -> Iterator[None]:
    """Turn whatever is wrong with a file into one line that starts with its name.

    Unless the block does nothing but `reading`, an error of the system is not the file's fault.
    """
    try:
        yield
    except InputError as error:
        if not str(error).startswith(f"{path}: "):
            error.args = (f"{path}: {error}",)
        raise
    except OSError as error:
        if not reading:
            raise
        other = f"{error.filename}: " if error.filename not in (None, str(path)) else ""
        raise InputError(f"{path}: {other}{(error.strerror or str(error)).lower()}") from error


class FileRecording:
    """An opened file. It holds no handle: each pass reads from the start.

    The values of `pulse` have a column for each channel. Three more are an accelerometer in g,
    unless that comes as a track of its own, `motion`, on the same clock.
    """

    def __init__(
        self,
        path: Path,
        info: StreamInfo,
        pulse: Track,
        motion: Track | None = None,
        *,
        assumptions: Sequence[str] = (),
        markers: Sequence[Marker] = (),
        companions: Sequence[Path] = (),
    ) -> None:
        self.path = path
        self.info = info
        self.companions = tuple(companions)  # the other files that are read with this one
        self._pulse = pulse
        self._motion = motion
        self._assumptions = list(assumptions)
        self._markers = sorted(markers, key=lambda marker: marker.time_s)
        self._tally = Tally()

    @property
    def progress(self) -> float:
        """The share of the file that the latest pass has read."""
        return self._tally.progress

    @property
    def read_s(self) -> float:
        """The duration that the latest pass has covered."""
        return self._tally.latest_s + 1 / self.info.rate_hz

    @property
    def notes(self) -> list[str]:
        """What was assumed on opening, and what the latest pass has left out."""
        return self._assumptions + self._tally.notes()

    def packets(self) -> Iterator[Packet]:
        """Read from the start, in bounded memory. Times count from the first frame."""
        self._tally = tally = Tally()
        with blaming(self.path):
            yield from self._packets(tally)
        tally.progress = 1.0

    def _packets(self, tally: Tally) -> Iterator[Packet]:
        channels = len(self.info.channels)
        # Progress is the pulse file's alone.
        motion = (
            self._motion(Tally(counts=tally.counts, examples=tally.examples))
            if self._motion
            else None
        )
        motion_until_s = -np.inf
        markers = list(self._markers)
        zero_s = None
        for block in self._pulse(tally):
            if not len(block.times_s):
                continue
            zero_s = float(block.times_s[0]) if zero_s is None else zero_s
            end_s = block.times_s[-1]
            while motion and motion_until_s < end_s and (moved := next(motion, None)):
                motion_until_s = moved.times_s.max(initial=motion_until_s)
                yield from _acceleration(moved.times_s - zero_s, moved.values)
            times_s = block.times_s - zero_s
            tally.latest_s = float(times_s[-1])
            if block.values.shape[1] > channels:
                yield from _acceleration(times_s, block.values[:, channels:])
            while markers and markers[0].time_s <= end_s:
                marker = markers.pop(0)
                yield Marker(max(marker.time_s - zero_s, 0.0), marker.text)
            yield Frames(times_s, np.ascontiguousarray(block.values[:, :channels]))
        if zero_s is None:
            raise InputError("it holds no samples")


def _acceleration(times_s: Array, values_g: Array) -> Iterator[Acceleration]:
    usable = (times_s >= 0) & np.isfinite(values_g).all(axis=1)
    if usable.any():
        yield Acceleration(times_s[usable], values_g[usable])
