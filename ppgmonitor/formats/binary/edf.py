"""EDF, EDF+ and BDF. edfio is handed some records at a time, so that memory stays bounded."""

from __future__ import annotations

import contextlib
import dataclasses
import itertools
import re
from collections.abc import Generator, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ppgmonitor.formats.limits import MAX_COLUMNS
from ppgmonitor.formats.recording import Contents, reading_as
from ppgmonitor.formats.signal_groups import Group, open_groups
from ppgmonitor.formats.tracks import Tally, Track
from ppgmonitor.formats.unpacking import open_bytes
from ppgmonitor.ingest.options import OpenOptions
from ppgmonitor.ingest.time_base import Block
from ppgmonitor.model import Array, InputError, Marker

RECORD_COUNT = slice(236, 244)
# An annotation over samples that only fill a gap. ": LABEL" may follow, for one signal's gap.
NO_DATA = "No data"

_SAME_TIME_S = 0.00065  # a gap's ends are real samples, whose stamps may have been rounded
_FIELD_BYTES = 256  # of the header, and of each signal's part of it
_SLICE_BYTES = 1 << 20
_MAX_RECORD_BYTES = 1 << 28
_HEADER_LENGTH = slice(184, 192)
_RECORD_DURATION = slice(244, 252)
_ONSET = re.compile(rb"[-+]\d{1,12}(?:\.\d+)?(?=\x14\x14)")


def read(path: Path, options: OpenOptions) -> Contents:
    file = _File(path)
    with contextlib.closing(file.slices(Tally())) as slices:
        first = next(slices, None)
    if first is None:
        raise InputError(f"it has an {file.kind} header, but not one whole record of data")
    with reading_as(file.kind):
        signals = list(enumerate(first.edf.signals))
        runs = itertools.groupby(signals, key=lambda pair: float(pair[1].sampling_frequency))
        groups = [_group(file, rate_hz, dict(run)) for rate_hz, run in runs]
    contents = open_groups(file.kind, groups, options)
    is_whole = file.record_count > 0 and not file.has_gaps and options.rate_hz is None
    duration_s = file.record_count * file.record_s if is_whole else None
    return dataclasses.replace(contents, duration_s=duration_s, started_unix_s=_started(first.edf))


def _group(file: _File, rate_hz: float, signals: dict[int, Any]) -> Group:
    numbers = list(signals)
    return Group(
        [signal.label for signal in signals.values()],
        [signal.physical_dimension for signal in signals.values()],
        rate_hz,
        lambda chosen: file.track([numbers[i] for i in chosen]),
    )


def _started(edf: Any) -> float | None:
    try:
        with reading_as("a date"):
            return float(edf.startdatetime.timestamp())
    except InputError:
        return None  # anonymised


@dataclasses.dataclass(frozen=True)
class _Slice:
    edf: Any
    onsets_s: Array  # of each record


class _File:
    """Reads from the header only what it takes to cut the data between records."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with open_bytes(path, Tally()) as stream:
            header = stream.read(_FIELD_BYTES).replace(b"\0", b" ")
            self.kind = "BDF" if header.startswith(b"\xff") else "EDF"
            count = int(self._number(header[252:256], "number of signals", 1, MAX_COLUMNS))
            self._header = header = _repaired(header + stream.read(_FIELD_BYTES * count), count)
        self.record_count = int(self._number(header[RECORD_COUNT], "number of records", -1))
        self.record_s = self._number(header[_RECORD_DURATION], "duration of a record", 1e-6)
        self.has_gaps = header[192:197].endswith(b"+D")
        starts = range(_FIELD_BYTES + 216 * count, _FIELD_BYTES + 224 * count, 8)
        sizes = [self._number(header[i : i + 8], "samples per record", 0) for i in starts]
        self._offsets = np.cumsum([0, *sizes], dtype=np.int64) * (3 if self.kind == "BDF" else 2)
        labels = [header[_FIELD_BYTES + 16 * i :][:16] for i in range(count)]
        self._notes_at = next((i for i, text in enumerate(labels) if b"DF Annot" in text), None)
        if not 0 < self._offsets[-1] <= _MAX_RECORD_BYTES:
            raise InputError(f"its records have {self._offsets[-1]:,} bytes, outside the limits")

    def _number(self, field: bytes, meaning: str, low: float, high: float = 1e8) -> float:
        with contextlib.suppress(ValueError):
            if low <= float(field) <= high:
                return float(field)
        shown = repr(field.decode("latin-1").strip(" ")) if field else "missing"
        raise InputError(
            f"its header breaks the {self.kind} standard: the {meaning} is {shown}; "
            f"export it again as standard {self.kind}, or as CSV"
        )

    def slices(self, tally: Tally) -> Generator[_Slice, None, None]:
        import edfio

        parse = edfio.read_bdf if self.kind == "BDF" else edfio.read_edf
        record_bytes, done = int(self._offsets[-1]), 0
        with open_bytes(self._path, tally) as stream:
            header = bytearray(self._header)
            stream.read(len(header))
            wanted = max(_SLICE_BYTES // record_bytes, 1) * record_bytes
            while count := len(data := stream.read(wanted)) // record_bytes:
                header[RECORD_COUNT] = b"%-8d" % count
                with reading_as(self.kind):
                    part = bytes(header) + data[: count * record_bytes]
                    edf = parse(part, header_encoding="latin-1")
                yield _Slice(edf, self._onsets_s(data, done, count))
                done += count
        if done < self.record_count:
            tally.remark(f"it ends after {done:,} of the {self.record_count:,} records it lists")

    def _onsets_s(self, data: bytes, done: int, count: int) -> Array:
        if not self.has_gaps or self._notes_at is None:
            return np.arange(done, done + count, dtype=np.float64) * self.record_s
        starts = self._offsets[self._notes_at] + self._offsets[-1] * np.arange(count)
        found = [_ONSET.match(data, start) for start in starts.tolist()]
        if None in found:
            raise InputError(f"record {done + found.index(None) + 1} does not say when it starts")
        return np.array([float(onset[0]) for onset in found if onset])

    def track(self, signals: Sequence[int]) -> Track:
        """The signals have one rate."""

        def blocks(tally: Tally) -> Iterator[Block]:
            gaps: list[Any] = []
            markers: tuple[Marker, ...] = ()
            for part in self.slices(tally):
                with reading_as(self.kind):
                    chosen = [part.edf.signals[i] for i in signals]
                    values = np.column_stack([signal.data for signal in chosen]).astype(np.float64)
                per_record = len(values) // len(part.onsets_s)
                within_s = np.arange(per_record) * (self.record_s / max(per_record, 1))
                block = Block(np.add.outer(part.onsets_s, within_s).ravel(), values)
                notes = _annotations(part, tally)
                markers += tuple(
                    Marker(note.onset, note.text) for note in notes if not _is_gap(note)
                )
                gaps = [gap for gap in gaps if gap.onset + gap.duration >= part.onsets_s[0]]
                gaps += filter(_is_gap, notes)
                if len(block := self._without(gaps, block, [signal.label for signal in chosen])):
                    yield Block(block.times_s, block.values, markers)
                    markers = ()

        return blocks

    def _without(self, gaps: Sequence[Any], block: Block, labels: Sequence[str]) -> Block:
        """Leave out the filling in gaps, or make it NaN if only one signal has the gap."""
        is_kept = np.ones(len(block), dtype=bool)
        margin_s = min(_SAME_TIME_S, 0.35 * np.diff(block.times_s[:2]).min(initial=np.inf))
        for gap in gaps:
            end_s = gap.onset + gap.duration
            # The filling at either end of a file starts with its annotation.
            is_padding = gap.onset == 0 or abs(end_s - self.record_count * self.record_s) < margin_s
            start_s = gap.onset + (-margin_s if is_padding else margin_s)
            rows = slice(*np.searchsorted(block.times_s, [start_s, end_s - margin_s]))
            if gap.text == NO_DATA:
                is_kept[rows] = False
            elif (label := gap.text.removeprefix(f"{NO_DATA}: ")) in labels:
                block.values[rows, labels.index(label)] = np.nan
        return block[is_kept] if gaps else block


def _is_gap(note: Any) -> bool:
    return bool(note.duration) and note.text.partition(": ")[0] == NO_DATA


def _repaired(header: bytes, signals: int) -> bytes:
    """Some writers pad with zeros, write decimal commas, or miscount the header's length."""
    repaired = bytearray(header.replace(b"\0", b" "))
    if len(header) == _FIELD_BYTES * (signals + 1):
        repaired[_HEADER_LENGTH] = b"%-8d" % len(header)
    ranges = slice(_FIELD_BYTES + 104 * signals, _FIELD_BYTES + 136 * signals)
    for numbers in (_RECORD_DURATION, ranges):
        repaired[numbers] = repaired[numbers].replace(b",", b".")
    return bytes(repaired)


def _annotations(part: _Slice, tally: Tally) -> list[Any]:
    """edfio counts from the first record that it was given."""
    try:
        with reading_as("annotations"):
            start_s = float(part.onsets_s[0])
            return [note._replace(onset=start_s + note.onset) for note in part.edf.annotations]
    except InputError:
        tally.remark("some annotations are damaged and were left out")
        return []
