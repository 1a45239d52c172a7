"""One stored session: its facts, its data, and the annotations that review adds."""

from __future__ import annotations

import contextlib
import dataclasses
import hashlib
import json
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.model import (
    Acceleration,
    Beat,
    DeviceReading,
    Frames,
    InputError,
    Marker,
    Origin,
    Packet,
    Reading,
    Span,
    StreamInfo,
    Table,
)
from ppgmonitor.model.edits import BeatEdit, NamedSpan
from ppgmonitor.model.session_result import SessionResult
from ppgmonitor.model.table import default_records
from ppgmonitor.store import results
from ppgmonitor.store.block_codec import (
    Block,
    decode_entries,
    decode_notes,
    decode_records,
    decode_samples,
)
from ppgmonitor.store.database import Database
from ppgmonitor.store.documents import decoding
from ppgmonitor.store.entries import Entry, Event, SettingsChange, shifted
from ppgmonitor.store.file_annotations import AnnotationSet
from ppgmonitor.store.session_clock import BlockPlace
from ppgmonitor.text.phrases import format_duration

PARTIAL_MARK = 2  # in the column `finished`, beside 0 and 1
_MAX_ID_DIGITS = 18  # SQLite's integers have 64 bits
Row = TypeVar("Row")


class SessionState(StrEnum):
    RECORDING = "recording"
    COMPLETE = "complete"
    INTERRUPTED = "interrupted"  # by a kill or a power cut; what was committed is all there
    DAMAGED = "damaged"  # its facts cannot be read; it can only be deleted
    PARTIAL = "partial"  # saved from a damaged store, with some of its data lost


@dataclass(frozen=True)
class Session:
    """The facts that a list of sessions shows."""

    id: int
    user_id: int | None
    user: str | None  # None for a guest
    info: StreamInfo  # as it was when recorded
    started_unix_s: float
    duration_s: float
    frames: int
    notes: str
    state: SessionState
    result: SessionResult = dataclasses.field(default_factory=SessionResult)
    moved: bool = False  # to this user, from the one that it was recorded for

    @property
    def length_text(self) -> str:
        return format_duration(round(self.duration_s))

    @property
    def source_text(self) -> str:
        """The source's name, with whatever sets this session apart from a finished live one."""
        usual = (Origin.LIVE, SessionState.COMPLETE)
        remarks = ", ".join(each for each in (self.info.origin, self.state) if each not in usual)
        return f"{self.info.name} ({remarks})".strip() if remarks else self.info.name


def parse_session_id(text: str) -> int:
    """Read "12" or "session:12"."""
    digits = text.strip().removeprefix("session:")
    if not digits.isdecimal() or len(digits) > _MAX_ID_DIGITS:
        raise InputError(
            f"a session's ID is a whole number, as 'ppgmonitor sessions' lists them, got '{text}'"
        )
    return int(digits)


class StoredSession:
    """A `Recording`. Its raw data and results are those committed when it was opened."""

    def __init__(self, database: Database, session: Session) -> None:
        self._database = database
        self.session = session
        is_simulated = session.info.origin is Origin.SIMULATED
        self.info = dataclasses.replace(
            session.info,
            origin=Origin.SIMULATED if is_simulated else Origin.REPLAYED,
            duration_s=session.duration_s,
            started_unix_s=session.started_unix_s,
        )
        query = (
            "SELECT settings, restored_state, origin_s"
            " FROM engine_starts JOIN sessions ON id = session_id WHERE id = ?"
        )
        with self._decoding():
            if session.state is SessionState.DAMAGED:
                raise ValueError(session.state)
            ((settings_json, restored_state, origin_s),) = self._rows(query)
        self.origin_s: float = origin_s or 0.0  # the stamp of the first frame
        self.settings_json: str = settings_json
        self.restored_state: bytes | None = restored_state
        self._index_blocks()
        if session.state is SessionState.PARTIAL and not self.places:
            raise InputError(f"the raw data of session {session.id} was lost to damage")

    def _index_blocks(self) -> None:
        self._block_ids: dict[str, list[int]] = {"raw": [], "readings": [], "beats": []}
        self._loose: dict[int, Block] = {}  # the recorder will replace these, so read them now
        self.places: list[BlockPlace] = []  # of the raw blocks
        columns = ", ".join(BlockPlace._fields)
        for block_id, kind, sealed, *place in self._rows(
            f"SELECT id, kind, sealed, {columns} FROM blocks WHERE session_id = ? ORDER BY id"
        ):
            self._block_ids.setdefault(kind, []).append(block_id)
            if not sealed:
                self._loose[block_id] = self._block(block_id)
            if kind == "raw":
                self.places.append(BlockPlace(*place))

    def entries(self, index: int) -> list[Entry]:
        """Return one raw block exactly as it arrived, on the source's clock."""
        block = self._block(self._block_ids["raw"][index])
        with self._decoding():
            return list(decode_entries(block))

    def samples(self, index: int) -> tuple[Frames, Acceleration]:
        """Return one raw block's samples in one piece each, on the source's clock."""
        block = self._block(self._block_ids["raw"][index])
        with self._decoding():
            return decode_samples(block)

    def packets(self, on_settings: Callable[[str], None] | None = None) -> Iterator[Packet]:
        """`on_settings` hears the JSON of each change, between the packets that it lay between."""
        return _merge_markers(self._unmarked_packets(on_settings), deque(self.markers()))

    def _unmarked_packets(self, on_settings: Callable[[str], None] | None) -> Iterator[Packet]:
        for index in range(len(self.places)):
            for entry in self.entries(index):
                if not isinstance(entry, SettingsChange):
                    yield shifted(entry, self.origin_s)
                elif on_settings:
                    on_settings(entry.settings_json)

    def notes(self) -> list[Entry]:
        """Return the entries that are not samples, timed from the first frame. This is quick."""
        heads = [self._block(each, body="x''").head for each in self._block_ids["raw"]]
        with self._decoding():
            return [
                shifted(note, self.zero_at(index))
                for index, head in enumerate(heads)
                for note in decode_notes(head)
            ]

    def zero_at(self, index: int) -> float:
        """Return the stamp that means zero at the end of a raw block."""
        zero_s = self.places[index].end_zero_s
        return self.origin_s if zero_s is None else zero_s

    def readings(self) -> Table[Reading]:
        """Return the readings that were shown live."""
        return table_from(Reading, self._records("readings"), len(self.info.channels))

    def beats(self) -> Table[Beat]:
        return table_from(Beat, self._records("beats"), len(self.info.channels))

    def events(self) -> list[Event]:
        query = "SELECT time_s, kind, text FROM events WHERE session_id = ? ORDER BY id"
        return [Event.from_row(*row) for row in self._rows(query)]

    def markers(self) -> list[Marker]:
        query = "SELECT time_s, text FROM markers WHERE session_id = ? ORDER BY time_s, id"
        return [Marker(*row) for row in self._rows(query)]

    def add_marker(self, marker: Marker) -> None:
        self._change("INSERT INTO markers VALUES (NULL, ?, ?, ?)", marker.time_s, marker.text)

    def remove_marker(self, marker: Marker) -> None:
        self._change(
            "DELETE FROM markers WHERE id = (SELECT max(id) FROM markers"
            " WHERE session_id = ? AND time_s = ? AND text = ?)",
            *(marker.time_s, marker.text),
        )

    def exclusions(self) -> list[Span]:
        query = "SELECT start_s, end_s FROM exclusions WHERE session_id = ? ORDER BY 1, 2"
        return [Span(*row) for row in self._rows(query)]

    def add_exclusion(self, span: Span) -> None:
        self._change("REPLACE INTO exclusions VALUES (?, ?, ?)", span.start_s, span.end_s)

    def remove_exclusion(self, span: Span) -> None:
        self._change(
            "DELETE FROM exclusions WHERE session_id = ? AND start_s = ? AND end_s = ?",
            *(span.start_s, span.end_s),
        )

    def annotate(self, markers: list[Marker], exclusions: list[Span]) -> None:
        """Add many in one commit."""
        with self._database.writing():
            for marker in markers:
                self.add_marker(marker)
            for span in exclusions:
                self.add_exclusion(span)

    def beat_edits(self) -> list[BeatEdit]:
        query = "SELECT old_s, new_s, upstrokes FROM beat_edits WHERE session_id = ? ORDER BY id"
        rows = self._rows(query)
        with self._decoding():
            return [BeatEdit(a, b, tuple(map(tuple, json.loads(ups)))) for a, b, ups in rows]

    def add_beat_edit(self, edit: BeatEdit) -> None:
        values = edit.old_s, edit.new_s, json.dumps(edit.upstrokes)
        self._change("INSERT INTO beat_edits VALUES (NULL, ?, ?, ?, ?)", *values)

    def remove_last_beat_edit(self) -> None:
        self._change(
            "DELETE FROM beat_edits"
            " WHERE id = (SELECT max(id) FROM beat_edits WHERE session_id = ?)"
        )

    def named_spans(self) -> list[NamedSpan]:
        query = "SELECT start_s, end_s, name FROM named_spans WHERE session_id = ? ORDER BY 1, 2"
        return [NamedSpan(Span(a, b), name) for a, b, name in self._rows(query)]

    def name_span(self, span: Span, name: str) -> None:
        self._change("REPLACE INTO named_spans VALUES (?, ?, ?, ?)", span.start_s, span.end_s, name)

    def remove_named_span(self, span: Span) -> None:
        self._change(
            "DELETE FROM named_spans WHERE session_id = ? AND start_s = ? AND end_s = ?",
            *(span.start_s, span.end_s),
        )

    def corrects_intervals(self) -> bool:
        return bool(self._rows("SELECT 1 FROM corrected_sessions WHERE session_id = ?"))

    def set_correction(self, on: bool) -> None:
        self._change(
            "REPLACE INTO corrected_sessions VALUES (?)"
            if on
            else "DELETE FROM corrected_sessions WHERE session_id = ?"
        )

    def replace_annotations(self, annotations: AnnotationSet) -> None:
        with self._database.writing():
            for table in ("markers", "exclusions", "beat_edits", "named_spans"):
                self._change(f"DELETE FROM {table} WHERE session_id = ?")
            self.annotate(annotations.markers, annotations.exclusions)
            for edit in annotations.beat_edits:
                self.add_beat_edit(edit)
            for named in annotations.named_spans:
                self.name_span(named.span, named.name)
            self.set_correction(annotations.corrects_intervals)

    def set_result(self, result: SessionResult) -> None:
        self._change(results.REPLACE, *results.to_row(result))
        self.session = dataclasses.replace(self.session, result=result)

    def fingerprint(self) -> str:
        """Return what tells this recording from others, however it was cut into blocks."""
        stamps, values = hashlib.sha256(), hashlib.sha256()
        for index in range(len(self.places)):
            frames = self.samples(index)[0]
            stamps.update(np.round(frames.times_s, 4).tobytes())
            values.update(frames.values.tobytes())
        if not self.info.has_wave:
            sent = [each for each in self.notes() if isinstance(each, DeviceReading)]
            values.update(np.array([ms for each in sent for ms in each.intervals_ms]).tobytes())
        return hashlib.sha256(stamps.digest() + values.digest()).hexdigest()

    def _records(self, kind: str) -> list[NDArray[np.void]]:
        blocks = [self._block(block_id) for block_id in self._block_ids[kind]]
        with self._decoding():
            return [decode_records(block) for block in blocks]

    def _block(self, block_id: int, body: str = "body") -> Block:
        if block_id in self._loose:
            return self._loose[block_id]
        row = self._database.row(f"SELECT head, {body} FROM blocks WHERE id = ?", block_id)
        if row is None:
            raise self._deleted()
        return Block(*row)

    def _rows(self, query: str) -> list[Any]:
        return self._database.rows(query, self.session.id)

    def _change(self, statement: str, *parameters: object) -> None:
        with self._database.writing():
            if not self._rows("SELECT 1 FROM sessions WHERE id = ?"):
                raise self._deleted()
            self._database.change(statement, self.session.id, *parameters)

    def _deleted(self) -> InputError:
        return InputError(f"session {self.session.id} has been deleted")

    def _decoding(self) -> contextlib.AbstractContextManager[None]:
        return decoding(f"session {self.session.id}", self._database.path)


def _merge_markers(packets: Iterable[Packet], markers: deque[Marker]) -> Iterator[Packet]:
    """Yield each marker, of those in order of time, just after the frame at or before it."""
    for packet in packets:
        if isinstance(packet, Frames):
            yield from _frames_around_markers(packet, markers)
            continue
        while isinstance(packet, DeviceReading) and markers and markers[0].time_s < packet.time_s:
            yield markers.popleft()
        yield packet
    yield from markers


def _frames_around_markers(frames: Frames, markers: deque[Marker]) -> Iterator[Packet]:
    while markers and (is_later := frames.times_s > markers[0].time_s).any():
        if cut := int(is_later.argmax()):
            yield Frames(frames.times_s[:cut], frames.values[:cut])
            frames = Frames(frames.times_s[cut:], frames.values[cut:])
        yield markers.popleft()
    yield frames


def table_from(row_type: type[Row], parts: Sequence[NDArray[np.void]], channels: int) -> Table[Row]:
    """Join stored rows. A column that an older version lacked gets its field's default."""
    stored = np.concatenate(parts, dtype=parts[0].dtype) if parts else np.empty(0, [])
    names = set(stored.dtype.names or ())
    wanted = default_records(row_type, 0, channels).dtype.names or ()
    if names.issuperset(wanted):
        return Table(row_type, stored)
    records = default_records(row_type, len(stored), channels)
    for name in names.intersection(wanted):
        records[name] = stored[name]
    return Table(row_type, records)
