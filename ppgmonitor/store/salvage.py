"""Copying what can still be read from a damaged store, row by row, into a sound scratch one."""

from __future__ import annotations

import contextlib
import sqlite3
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ppgmonitor.engine import Settings
from ppgmonitor.model import Channel, InputError, Origin, StreamInfo
from ppgmonitor.store import schema, store_file
from ppgmonitor.store.block_codec import Block, checked_frame_count, decode_samples
from ppgmonitor.store.database import Database
from ppgmonitor.store.documents import DECODING_ERRORS, to_json
from ppgmonitor.store.errors import StoreError, damaged_store, explain
from ppgmonitor.store.schema_repair import with_new_schema
from ppgmonitor.store.stored_session import PARTIAL_MARK

_SCHEMA = "SELECT name, sql FROM sqlite_master WHERE name NOT LIKE 'sqlite_stat%' ORDER BY name"
_TYPES = {"INTEGER": int, "REAL": float, "TEXT": str, "BLOB": bytes}
# A lost page is passed by trying one row ID after another. The IDs of blocks lie far apart,
# because each commit takes some; a lost branch of the table can span a day of them.
_MOST_PROBES = 10_000
_MOST_BLOCK_PROBES = 1_000_000


def salvage(path: Path) -> Database:
    """Return the copy, which refuses changes. Sessions that lost data are marked as partial."""
    try:
        with contextlib.ExitStack() as stack:
            uri, _ = stack.enter_context(store_file.reading_uri(path))
            source, _ = store_file.connect(uri, damaged=True)
            stack.callback(source.close)
            source.execute("BEGIN")
            store_file.check_identity(source, path)
            version = schema.version_of(source)
            copy = Database.scratch(version)
            if _schema_of(source) != copy.rows(_SCHEMA):
                source = stack.enter_context(with_new_schema(path, version))
            with copy.writing():
                _Salvage(source, copy).run()
    except (sqlite3.Error, UnicodeDecodeError) as error:
        raise StoreError(
            f"the store {path} is damaged and was left as it is; nothing in it can be read, so "
            "move it away, and bring in a backup with 'ppgmonitor import FILE'",
            damaged=True,
            path=path,
        ) from error
    except OSError as error:
        raise explain(error, path) from error
    copy.migrate()
    copy.fill_missing_results()
    copy.path, copy.refusal = path, damaged_store(path)
    return copy


def _schema_of(source: sqlite3.Connection) -> list[Any] | None:
    try:
        return source.execute(_SCHEMA).fetchall()
    except sqlite3.Error:
        return None


class _Salvage:
    def __init__(self, source: sqlite3.Connection, copy: Database) -> None:
        self._source, self._copy = source, copy
        self._frames: Counter[int] = Counter()  # that were saved of each session
        self._partial: set[int] = set()

    def run(self) -> None:
        for table, columns in self._copy.tables().items():
            for row in self._rows(table, columns):
                if table != "blocks" or self._is_sound(row):
                    self._add_missing_owners(table, row)
                    self._copy.insert(table, row)
        self._find_losses()
        for session_id in self._partial:
            self._copy.change(
                "UPDATE sessions SET finished = ?, frames = ? WHERE id = ?",
                *(PARTIAL_MARK, self._frames[session_id], session_id),
            )

    def _read(self, query: str, *parameters: object) -> list[Any] | None:
        """Return None if the query meets damage."""
        try:
            return self._source.execute(query, parameters).fetchall()
        except (sqlite3.Error, MemoryError):  # a damaged length can ask for any amount
            return None

    def _rows(self, table: str, columns: Mapping[str, str]) -> Iterator[dict[str, Any]]:
        """Ask for one row at a time, since a query ends at the first damaged page."""
        most_probes = _MOST_PROBES
        if table == "blocks":
            last = self._read("SELECT seq FROM sqlite_sequence WHERE name = 'blocks'")
            is_known = last and isinstance(last[0][0], int)
            most_probes = min(last[0][0], _MOST_BLOCK_PROBES) if last and is_known else most_probes
        row_id = probes = 0
        while probes <= most_probes:
            found = self._read(f"SELECT rowid FROM {table} WHERE rowid > ? LIMIT 1", row_id)
            if found == []:
                return
            if found is None or found[0][0] <= row_id:
                row_id, probes = row_id + 1, probes + 1
                self._copy.lost_tables.add(table)
                continue
            row_id, probes = found[0][0], 0
            query = f"SELECT {', '.join(columns)} FROM {table} WHERE rowid = ?"
            values = self._read(query, row_id)
            row = dict(zip(columns, values[0], strict=True)) if values else {}
            if row and all(isinstance(row[name], _TYPES[columns[name]] | None) for name in row):
                yield row
            else:
                self._copy.lost_tables.add(table)

    def _is_sound(self, block: Mapping[str, Any]) -> bool:
        try:
            frames = checked_frame_count(block["kind"], Block(block["head"], block["body"]))
        except DECODING_ERRORS:
            self._partial.add(block["session_id"])
            return False
        self._frames[block["session_id"]] += frames
        return True

    def _add_missing_owners(self, table: str, row: Mapping[str, Any]) -> None:
        """Stand in for a lost user or session, so that what belonged to them is kept."""
        if (user_id := row.get("user_id")) is not None:
            name = f"Unknown user {user_id}"
            user = {"id": user_id, "name": name, "name_key": name.lower(), "created_unix_s": 0.0}
            self._copy.insert("users", user)
        if (session_id := row.get("session_id")) is not None:
            session = {"id": session_id, "started_unix_s": 0.0, "updated_unix_s": 0.0, "info": ""}
            self._copy.insert("sessions", session)

    def _find_losses(self) -> None:
        query = "SELECT id, frames, info FROM sessions"
        for session_id, frames, info in self._copy.rows(query):
            # The index of the blocks lies on other pages than they do.
            count = "SELECT count(*) FROM blocks WHERE session_id = ?"
            listed, saved = self._read(count, session_id), self._copy.rows(count, session_id)
            start = {"session_id": session_id, "settings": Settings().to_json()}
            lost_settings = self._copy.insert("engine_starts", start) is not None
            if lost_settings or frames != self._frames[session_id] or (listed or saved) > saved:
                self._partial.add(session_id)
            if not info:
                self._describe(session_id)

    def _describe(self, session_id: int) -> None:
        """Work a lost session's channels and rate out from its frames."""
        raw = "FROM blocks WHERE session_id = ? AND kind = 'raw'"
        first = self._copy.row(f"SELECT head, body {raw} ORDER BY id LIMIT 1", session_id)
        frames, motion = decode_samples(Block(*first)) if first else (None, None)
        if frames is None or motion is None or len(frames.times_s) < 2:
            return
        with contextlib.suppress(InputError), np.errstate(all="ignore"):
            info = StreamInfo(
                tuple(Channel(f"PPG {n + 1}") for n in range(frames.values.shape[1])),
                round(float(1 / np.median(np.diff(frames.times_s))), 1),
                "Unknown source",
                Origin.REPLAYED,
                has_acceleration=bool(len(motion.times_s)),
            )
            self._copy.change(
                "UPDATE sessions SET info = ?, origin_s = ?,"
                f" duration_s = (SELECT max(end_s) {raw}) WHERE id = ?",
                *(to_json(info), frames.times_s[0], session_id, session_id),
            )
