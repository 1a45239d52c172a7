"""Text files of beat intervals alone, such as a chest strap's RR export."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ppgmonitor.formats.readers import open_recording
from ppgmonitor.formats.recording import FileRecording
from ppgmonitor.formats.tables.cells import number_of
from ppgmonitor.formats.tracks import Tally
from ppgmonitor.formats.unpacking import open_bytes
from ppgmonitor.ingest.column_names import is_interval
from ppgmonitor.ingest.options import NeedsChoice, OpenOptions
from ppgmonitor.ingest.shapes import may_be_intervals
from ppgmonitor.model import Array, DeviceReading, InputError, Packet, StreamInfo

_MOST_BYTES = 32 << 20  # a week of beats with their dates
_FEWEST = 10
_USUAL_MS = (250, 2500)
_RATE_BEATS = 5


@dataclass(frozen=True, eq=False)
class IntervalRecording:
    """A device without a wave, which sends each interval as its beat ends."""

    path: Path
    times_s: Array
    intervals_ms: Array
    notes: Sequence[str] = ()

    @property
    def info(self) -> StreamInfo:
        facts = {"format": "Beat intervals"}
        return StreamInfo((), 0, self.path.name, duration_s=float(self.times_s[-1]), facts=facts)

    def packets(self) -> Iterator[Packet]:
        padded_ms = np.pad(self.intervals_ms, (_RATE_BEATS - 1, 0), mode="edge")
        recent_ms = np.median(np.lib.stride_tricks.sliding_window_view(padded_ms, _RATE_BEATS), 1)
        yield DeviceReading(0.0)
        rows = np.column_stack([self.times_s, 60_000 / recent_ms, self.intervals_ms]).tolist()
        for time_s, hr_bpm, interval_ms in rows:
            yield DeviceReading(time_s, hr_bpm, intervals_ms=(interval_ms,))


def open_wave_or_intervals(path: Path, options: OpenOptions) -> FileRecording | IntervalRecording:
    try:
        return open_recording(path, options)
    except InputError as error:
        is_open = isinstance(error, NeedsChoice) and options == OpenOptions()
        if is_open and (intervals := read_intervals(path)):
            return intervals
        raise


def read_intervals(path: Path) -> IntervalRecording | None:
    """Return None unless a column is named like intervals, or the last one looks like them."""
    rows = _rows(path)
    header = next((row for row in rows[:50] if any(map(is_interval, row))), None)
    column = next(i for i, name in enumerate(header) if is_interval(name)) if header else -1
    rows = rows[rows.index(header) + 1 :] if header else rows
    values = np.array([_number(row[column]) if column < len(row) else math.nan for row in rows])
    usable = np.isfinite(values) & (values > 0)
    if usable.sum() < _FEWEST:
        return None
    values, first = values[usable], int(usable.argmax())
    intervals_ms = values * (1000 if np.median(values) < _USUAL_MS[1] / 1000 else 1)
    # A column named RR may as well hold breathing rates.
    if not _USUAL_MS[0] <= np.median(intervals_ms) <= _USUAL_MS[1]:
        return None
    if not header and (len(rows[first]) > 2 or not _look_like_intervals(values)):
        return None
    stamps = np.array([_stamp(row[0]) for row in rows])[usable]
    skipped = int((~usable[first:]).sum())
    notes = [f"rows without an interval were left out: {skipped:,}"] if skipped else []
    return IntervalRecording(path, _beat_times(stamps, intervals_ms), intervals_ms, notes)


def _look_like_intervals(values: Array) -> bool:
    """Slow, deep breathing makes intervals smooth, but not as smooth as a sampled wave."""
    steps = np.diff(values)
    is_coarse = steps.std() > 0.55 * values.std() and steps.std() > 0.005 * np.median(values)
    return bool(is_coarse or may_be_intervals(values))


def _rows(path: Path) -> list[list[str]]:
    try:
        with open_bytes(path, Tally()) as file:
            content = file.read(_MOST_BYTES + 1)
    except (InputError, OSError):
        return []
    if len(content) > _MOST_BYTES:
        return []
    is_wide = content[:2] in (b"\xff\xfe", b"\xfe\xff")
    text = content.decode("utf-16" if is_wide else "utf-8-sig", errors="replace")
    lines = [line.strip() for line in text.splitlines() if line.strip() and line[0] != "#"]
    last = lines[-1] if lines else ""
    separator = next((each for each in ";\t," if each in last), r"\s+" if " " in last else ";")
    if re.fullmatch(r"[012],\d+", last):  # seconds with a decimal comma
        separator = ";"
    return [[cell.strip(' "') for cell in re.split(separator, line)] for line in lines]


def _number(cell: str) -> float:
    return number_of(cell, "," if "," in cell else ".")


def _stamp(cell: str) -> float:
    if math.isfinite(number := _number(cell)):
        return number
    try:
        moment = datetime.datetime.fromisoformat(cell)
    except ValueError:
        return math.nan
    return moment.replace(tzinfo=moment.tzinfo or datetime.UTC).timestamp()


def _beat_times(stamps: Array, intervals_ms: Array) -> Array:
    """Use the first column where it is a clock, in seconds or milliseconds, since it shows gaps."""
    sums_s, steps = np.cumsum(intervals_ms) / 1000, np.diff(stamps)
    if np.isfinite(stamps).all() and (steps >= 0).all() and not (steps == 1).all():
        for unit_s in (1.0, 1e-3):
            if 0.7 < np.median(steps) * unit_s / np.median(intervals_ms / 1000) < 2.1:
                times_s = (stamps - stamps[0]) * unit_s + sums_s[0]
                return np.asarray(np.maximum(times_s, sums_s))
    return sums_s
