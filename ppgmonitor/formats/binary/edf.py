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

_FIELD_BYTES = 256  # of the header, and of each signal's part of it
_SLICE_BYTES = 1 << 20
_MAX_RECORD_BYTES = 1 << 28
_HEADER_LENGTH = slice(184, 192)
_RECORD_COUNT = slice(236, 244)
_RECORD_DURATION = slice(244, 252)
_ONSET = re.compile(rb"[-+]\d{1,12}(?:\.\d+)?(?=\x14\x14)")


def recognises(path: Path, head: bytes) -> bool:
    has_date = re.fullmatch(rb"\d\d\D\d\d\D\d\d", head[168:176])
    is_called_so = bool({".edf", ".bdf"} & {suffix.lower() for suffix in path.suffixes[-2:]})
    is_marked = head[:8].rstrip(b" \0") == b"0" and (is_called_so or bool(has_date))
    return is_marked or head.startswith(b"\xffBIOSEMI")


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
        self.record_count = int(self._number(header[_RECORD_COUNT], "number of records", -1))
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
                header[_RECORD_COUNT] = b"%-8d" % count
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
            for part in self.slices(tally):
                with reading_as(self.kind):
                    values = np.column_stack([part.edf.signals[i].data for i in signals])
                per_record = len(values) // len(part.onsets_s)
                within_s = np.arange(per_record) * (self.record_s / max(per_record, 1))
                times_s = np.add.outer(part.onsets_s, within_s).ravel()
                yield Block(times_s, values.astype(np.float64), _markers(part, tally))

        return blocks


def _repaired(header: bytes, signals: int) -> bytes:
    """Some writers pad with zeros, write decimal commas, or miscount the header's length."""
    repaired = bytearray(header.replace(b"\0", b" "))
    if len(header) == _FIELD_BYTES * (signals + 1):
        repaired[_HEADER_LENGTH] = b"%-8d" % len(header)
    ranges = slice(_FIELD_BYTES + 104 * signals, _FIELD_BYTES + 136 * signals)
    for numbers in (_RECORD_DURATION, ranges):
        repaired[numbers] = repaired[numbers].replace(b",", b".")
    return bytes(repaired)


def _markers(part: _Slice, tally: Tally) -> tuple[Marker, ...]:
    """edfio counts from the first record that it was given."""
    try:
        with reading_as("annotations"):
            start_s = float(part.onsets_s[0])
            return tuple(Marker(start_s + note.onset, note.text) for note in part.edf.annotations)
    except InputError:
        tally.remark("some annotations are damaged and were left out")
        return ()
