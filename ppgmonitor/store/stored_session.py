"""Reading one session, and the markers and exclusions that review adds to it."""

from __future__ import annotations

import contextlib
import dataclasses
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.model import (
    Acceleration,
    Beat,
    Frames,
    InputError,
    Marker,
    Origin,
    Packet,
    Reading,
    Span,
    Table,
)
from ppgmonitor.store.block_codec import (
    Block,
    decode_entries,
    decode_notes,
    decode_records,
    decode_samples,
)
from ppgmonitor.store.block_place import BlockPlace
from ppgmonitor.store.database import Database
from ppgmonitor.store.documents import decoding
from ppgmonitor.store.entries import Entry, Event, SettingsChange, shifted
from ppgmonitor.store.marker_merge import merge_markers
from ppgmonitor.store.result_tables import table_from
from ppgmonitor.store.session import Session, SessionState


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
        return merge_markers(self._unmarked_packets(on_settings), deque(self.markers()))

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
