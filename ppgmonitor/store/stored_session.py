"""Reading one session, and the markers and exclusions that review adds to it."""

from __future__ import annotations

import contextlib
import dataclasses
from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.model import Beat, InputError, Marker, Origin, Packet, Reading, Span, Table
from ppgmonitor.store.block_codec import Block, decode_entries, decode_notes, decode_records
from ppgmonitor.store.database import Database
from ppgmonitor.store.documents import decoding
from ppgmonitor.store.entries import Entry, Event, SettingsChange, shifted
from ppgmonitor.store.result_tables import table_from
from ppgmonitor.store.session import Session
from ppgmonitor.store.timeline import merge_markers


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
        with self._decoding():
            origin_s, settings_json, restored_state = database.row(
                "SELECT origin_s, settings, restored_state"
                " FROM sessions JOIN engine_starts ON session_id = id WHERE id = ?",
                session.id,
            )
        self.origin_s: float = origin_s or 0.0
        self.settings_json: str = settings_json
        self.restored_state: bytes | None = restored_state
        self._index_blocks()

    def _index_blocks(self) -> None:
        self._block_ids: dict[str, list[int]] = {"raw": [], "readings": [], "beats": []}
        # The recorder will replace the loose blocks, so they are read now.
        self._loose: dict[int, Block] = {}
        self.block_spans: list[Span | None] = []  # of the raw blocks, on the source's clock
        for block_id, kind, sealed, start_s, end_s in self._rows(
            "SELECT id, kind, sealed, start_s, end_s FROM blocks WHERE session_id = ? ORDER BY id"
        ):
            self._block_ids.setdefault(kind, []).append(block_id)
            if not sealed:
                self._loose[block_id] = self._block(block_id)
            if kind == "raw":
                self.block_spans.append(None if start_s is None else Span(start_s, end_s))

    def block(self, index: int) -> list[Entry]:
        """Return one block's entries exactly as they arrived, on the source's clock."""
        block = self._block(self._block_ids["raw"][index])
        with self._decoding():
            return decode_entries(block)

    def entries(self) -> Iterator[Entry]:
        for index in range(len(self.block_spans)):
            yield from self.block(index)

    def packets(self) -> Iterator[Packet]:
        packets = (
            shifted(entry, self.origin_s)
            for entry in self.entries()
            if not isinstance(entry, SettingsChange)
        )
        return merge_markers(packets, deque(self.markers()))

    def notes(self) -> list[Entry]:
        """Return the entries that are not samples, without decoding those that are."""
        heads = [self._block(each, body="x''").head for each in self._block_ids["raw"]]
        with self._decoding():
            return [note for head in heads for note in decode_notes(head)]

    def readings(self) -> Table[Reading]:
        """Return the readings that were shown live."""
        return table_from(Reading, self._records("readings"), len(self.info.channels))

    def beats(self) -> Table[Beat]:
        return table_from(Beat, self._records("beats"), len(self.info.channels))

    def events(self) -> list[Event]:
        query = "SELECT time_s, kind, text FROM events WHERE session_id = ? ORDER BY id"
        return [Event(*row) for row in self._rows(query)]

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
