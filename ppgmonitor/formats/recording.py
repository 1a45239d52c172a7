"""A file as a source: its tracks become packets."""

from __future__ import annotations

import contextlib
import itertools
import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ppgmonitor.formats.tracks import Tally, Track, averaged
from ppgmonitor.ingest.time_base import Block
from ppgmonitor.model import (
    MAX_RATE_HZ,
    Acceleration,
    Array,
    Channel,
    Frames,
    InputError,
    Packet,
    StreamInfo,
)

GAPS = "gaps of over 2 s in the times"
_GAP_S = 2.0


@dataclass(frozen=True)
class Contents:
    """What a reader found in a file."""

    format: str
    channels: tuple[Channel, ...]
    rate_hz: float
    pulse: Track  # a column per channel; with `pulse_has_motion`, three more
    pulse_has_motion: bool = False
    motion: Track | None = None  # an accelerometer in g, on the clock of `pulse`
    assumptions: tuple[str, ...] = ()
    duration_s: float | None = None
    started_unix_s: float | None = None
    full_scale: tuple[float, float] | None = None
    main_path: Path | None = None  # where several files make one recording, the first of them
    others: tuple[tuple[str, str, Track], ...] = ()  # more signals: a name, a unit, one column


@contextlib.contextmanager
def error_context(path: Path, *, reading: bool = True) -> Iterator[None]:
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
    """An opened file. It holds no handle: each pass reads from the start."""

    def __init__(self, path: Path, contents: Contents) -> None:
        contents = _within_engine_rate(contents)
        self.path = path
        self.main_path = contents.main_path or path
        roles = "+".join(channel.role for channel in contents.channels)
        self.info = StreamInfo(
            contents.channels,
            contents.rate_hz,
            path.name,
            sensor=f"{contents.format} file ({roles})",
            has_acceleration=contents.pulse_has_motion or contents.motion is not None,
            full_scale=contents.full_scale,
            duration_s=contents.duration_s,
            started_unix_s=contents.started_unix_s,
            facts={"format": contents.format},
        )
        self._contents = contents
        self._tally = Tally()
        self._latest_s = 0.0

    @property
    def progress(self) -> float:
        """The share of the file that the latest pass has read."""
        return self._tally.progress

    @property
    def read_s(self) -> float:
        """The duration that the latest pass has covered."""
        return self._latest_s + 1 / self.info.rate_hz

    @property
    def notes(self) -> list[str]:
        """What was assumed on opening, and what the latest pass has left out."""
        return [*self._contents.assumptions, *self._tally.notes()]

    def packets(self) -> Iterator[Packet]:
        """Read from the start, in bounded memory. Times count from the first frame."""
        self._tally = tally = Tally()
        with error_context(self.path):
            yield from self._packets(tally)
        tally.progress = 1.0

    @property
    def other_titles(self) -> dict[str, Track]:
        """The signals that are neither pulse nor accelerometer, by their names and units."""
        titles: dict[str, Track] = {}
        for number, (name, unit, track) in enumerate(self._contents.others, start=1):
            title = f"{name}, {unit}" if unit and unit not in name else name
            titles[f"{title} ({number})" if title in titles else title] = track
        return titles

    def other_signal(
        self, title: str, progress: Callable[[float], None]
    ) -> Iterator[tuple[Array, Array]]:
        """Yield one of them in blocks of times and values. Times count from the first frame."""
        tally = Tally()
        with error_context(self.path):
            zero_s = next(filter(len, self._contents.pulse(Tally()))).times_s[0]
            for block in self.other_titles[title](tally):
                yield block.times_s - zero_s, block.values[:, 0]
                progress(tally.progress)

    def _packets(self, tally: Tally) -> Iterator[Packet]:
        channels = len(self.info.channels)
        blocks = _counting_gaps(filter(len, self._contents.pulse(tally)), tally)
        first = next(blocks, None)
        if first is None:
            raise InputError("it holds no samples")
        zero_s = float(first.times_s[0])
        motion, motion_until_s = self._motion(tally), -np.inf
        for block in itertools.chain([first], blocks):
            while motion_until_s < block.times_s[-1] and (moved := next(motion, None)):
                motion_until_s = moved.times_s[-1]
                yield from _acceleration(moved, zero_s)
            if self._contents.pulse_has_motion:
                yield from _acceleration(Block(block.times_s, block.values[:, channels:]), zero_s)
            yield from (replace(e, time_s=max(e.time_s - zero_s, 0.0)) for e in block.events)
            self._latest_s = float(block.times_s[-1]) - zero_s
            yield Frames(block.times_s - zero_s, np.ascontiguousarray(block.values[:, :channels]))

    def _motion(self, tally: Tally) -> Iterator[Block]:
        """A fault in the accelerometer's data does not cost the pulse."""
        own = Tally()
        try:
            for block in filter(len, self._contents.motion(own) if self._contents.motion else ()):
                kept = [text for text in tally.remarks if not text.startswith("accelerometer: ")]
                tally.remarks[:] = kept + [f"accelerometer: {note}" for note in own.notes()]
                yield block
        except (InputError, OSError) as error:
            tally.remark(f"the accelerometer's data breaks off: {error}")


def _within_engine_rate(contents: Contents) -> Contents:
    count = math.ceil(contents.rate_hz / MAX_RATE_HZ)
    if count < 2:
        return contents
    rate_hz = round(contents.rate_hz / count, 3)
    notes = (
        *contents.assumptions,
        f"its {contents.rate_hz:g} Hz were averaged down to {rate_hz:g}",
    )
    pulse = averaged(contents.pulse, count)
    return replace(contents, rate_hz=rate_hz, pulse=pulse, assumptions=notes)


def _counting_gaps(blocks: Iterator[Block], tally: Tally) -> Iterator[Block]:
    zero_s = before_s = math.nan
    for block in blocks:
        zero_s = block.times_s[0] if math.isnan(zero_s) else zero_s
        times_s, before_s = np.append(before_s, block.times_s), block.times_s[-1]
        starts_s = times_s[:-1][np.diff(times_s) > _GAP_S + 1e-3] - zero_s
        if len(starts_s):
            tally.count(GAPS, len(starts_s), f"at {starts_s[0]:.0f} s")
        yield block


def _acceleration(block: Block, zero_s: float) -> Iterator[Acceleration]:
    usable = block[(block.times_s >= zero_s) & np.isfinite(block.values).all(axis=1)]
    if len(usable):
        yield Acceleration(usable.times_s - zero_s, usable.values)


@contextlib.contextmanager
def complaints_of(library: str) -> Iterator[list[str]]:
    """Give a list that gets a note if a library logs an error, which is then not printed."""
    import logging

    notes: list[str] = []

    class Handler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            notes[:] = ["parts of it are damaged and were left out"]

    logger = logging.getLogger(library)
    handlers, logger.handlers = logger.handlers, [Handler(logging.ERROR)]
    try:
        yield notes
    finally:
        logger.handlers = handlers


@contextlib.contextmanager
def reading_as(kind: str) -> Iterator[None]:
    """Libraries raise whatever their parsers trip over; the user gets one line."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, FileNotFoundError, PermissionError):
        raise
    except Exception as error:
        detail = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(f"it cannot be read as {kind} ({detail})") from error
