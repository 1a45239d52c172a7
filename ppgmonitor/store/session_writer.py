"""Appending to a session, one transaction at a time.

Each commit adds small *loose* blocks. They compress badly and waste most of a page, so every
minute or so the same transaction replaces them with *sealed* ones, which never change again.
"""

from __future__ import annotations

import dataclasses
import math
import time
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.model import Frames, InputError, Marker, Span
from ppgmonitor.store.block_codec import Block, encode_entries, encode_records
from ppgmonitor.store.database import Database
from ppgmonitor.store.entries import BLOCK_SAMPLES, Entry, Event, in_blocks, sample_count, span_of

_MOST_LOOSE_COMMITS = 240


@dataclass
class Batch:
    """What one commit adds. The times of markers and events count from the first frame."""

    entries: list[Entry] = field(default_factory=list)
    readings: list[NDArray[np.void]] = field(default_factory=list)
    beats: list[NDArray[np.void]] = field(default_factory=list)
    markers: list[Marker] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    origin_s: float | None = None  # the first frame's time on the source's clock
    duration_s: float = 0.0

    def followed_by(self, later: Batch) -> Batch:
        return dataclasses.replace(
            later,
            entries=self.entries + later.entries,
            readings=self.readings + later.readings,
            beats=self.beats + later.beats,
            markers=self.markers + later.markers,
            events=self.events + later.events,
        )


class SessionWriter:
    """For one thread. A failed `append` changes nothing, so its batch can be offered again."""

    def __init__(self, database: Database, session_id: int) -> None:
        self.session_id = session_id
        self._database = database
        self._loose = Batch()
        self._loose_commits = 0

    def append(self, batch: Batch, *, last: bool = False) -> None:
        loose = self._loose.followed_by(batch)
        seal = (
            last
            or self._loose_commits >= _MOST_LOOSE_COMMITS
            or sum(map(sample_count, loose.entries)) >= BLOCK_SAMPLES
        )
        blocks = self._encoded(loose if seal else batch)  # before the lock, which others wait for
        with self._database.writing():
            self._update_totals(batch, last)
            if seal:
                self._change("DELETE FROM blocks WHERE session_id = ? AND NOT sealed")
            for kind, span, block in blocks:
                times = (span.start_s, span.end_s) if span else (None, None)
                statement = "INSERT INTO blocks VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)"
                self._change(statement, kind, seal, *times, *block)
            self._add_annotations(batch)
        self._loose = Batch() if seal else loose
        self._loose_commits = 0 if seal else self._loose_commits + 1

    @staticmethod
    def _encoded(batch: Batch) -> list[tuple[str, Span | None, Block]]:
        blocks = [("raw", span_of(each), encode_entries(each)) for each in in_blocks(batch.entries)]
        for kind, parts in (("readings", batch.readings), ("beats", batch.beats)):
            if parts:
                blocks.append((kind, None, encode_records(np.concatenate(parts))))
        return blocks

    def _update_totals(self, batch: Batch, finished: bool) -> None:
        frames = sum(len(entry.times_s) for entry in batch.entries if isinstance(entry, Frames))
        updated = self._change(
            "UPDATE sessions SET updated_unix_s = ?2, origin_s = ?3, duration_s = ?4,"
            " frames = frames + ?5, finished = ?6 WHERE id = ?1",
            *(time.time(), batch.origin_s, batch.duration_s, frames, finished),
        )
        if not updated:
            raise InputError(f"session {self.session_id} was deleted while it was being recorded")

    def _add_annotations(self, batch: Batch) -> None:
        for marker in batch.markers:
            if math.isfinite(marker.time_s):
                self._change(
                    "INSERT INTO markers VALUES (NULL, ?, ?, ?)", float(marker.time_s), marker.text
                )
        for event in batch.events:
            self._change(
                "INSERT INTO events VALUES (NULL, ?, ?, ?, ?)", event.time_s, event.kind, event.text
            )

    def _change(self, statement: str, *parameters: object) -> int:
        """Run a statement whose first parameter is the session, and count the rows it changed."""
        return self._database.change(statement, self.session_id, *parameters).rowcount
