"""Appending to a session, one transaction at a time.

Each commit adds small *loose* blocks. They compress badly and waste most of a page, so every
minute or so the same transaction replaces them with *sealed* ones, which never change again.
"""

from __future__ import annotations

import copy
import math
import time
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.model import Beat, Frames, InputError, Marker, Packet, Reading, Table
from ppgmonitor.model.session_result import Ranges
from ppgmonitor.store import results
from ppgmonitor.store.block_codec import Block, encode_entries, encode_records
from ppgmonitor.store.database import Database
from ppgmonitor.store.entries import BLOCK_SAMPLES, Entry, Event, in_blocks, sample_count
from ppgmonitor.store.session_clock import BlockPlace, SessionClock, place_block

_MOST_LOOSE_COMMITS = 240


@dataclass
class Batch:
    """What one commit adds. Entries, markers and events are timed by the source's clock."""

    entries: list[Entry] = field(default_factory=list)
    readings: list[NDArray[np.void]] = field(default_factory=list)
    beats: list[NDArray[np.void]] = field(default_factory=list)
    markers: list[Marker] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    ranges: list[Ranges] = field(default_factory=list)  # the last one is in force

    @classmethod
    def join(cls, batches: Iterable[Batch]) -> Batch:
        whole = cls()
        for batch in batches:
            for name, items in vars(batch).items():
                getattr(whole, name).extend(items)
        return whole

    @property
    def samples(self) -> int:
        return sum(map(sample_count, self.entries))

    def add_packet(self, packet: Packet) -> None:
        if isinstance(packet, Marker):
            self.markers.append(packet)
        else:
            self.entries.append(packet)

    def add_results(self, readings: Table[Reading], beats: Table[Beat]) -> None:
        for parts, records in ((self.readings, readings.records), (self.beats, beats.records)):
            if len(records):
                parts.append(records)


class SessionWriter:
    """For one thread. A failed `append` changes nothing, so its batch can be offered again."""

    def __init__(
        self, database: Database, session_id: int, numbers_only: bool, settings_json: str
    ) -> None:
        self.session_id = session_id
        self._database = database
        self._numbers_only = numbers_only
        self._loose = Batch()
        self._loose_commits = 0
        self._clock = self._sealed_clock = SessionClock()
        self._tally = results.Tally()
        self._tally.add_settings(settings_json)
        self._result_row: tuple[object, ...] = ()

    def append(self, batch: Batch, *, last: bool = False) -> None:
        loose = Batch.join([self._loose, batch])
        seal = last or self._loose_commits >= _MOST_LOOSE_COMMITS or loose.samples >= BLOCK_SAMPLES
        clock = copy.copy(self._sealed_clock if seal else self._clock)
        blocks = self._encoded(loose if seal else batch, clock)  # before taking the lock
        tally = self._tally_with(batch)
        result_row = results.to_row(tally.result(has_wave=not self._numbers_only))
        with self._database.writing():
            self._update_totals(batch, clock, last)
            if seal:
                self._change("DELETE FROM blocks WHERE session_id = ? AND NOT sealed")
            for kind, place, block in blocks:
                statement = "INSERT INTO blocks VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"
                self._change(statement, kind, seal, *place, *block)
            self._add_annotations(batch, clock)
            if result_row != self._result_row:
                self._change(results.REPLACE, *result_row)
        self._clock, self._tally, self._result_row = clock, tally, result_row
        self._loose, self._loose_commits = loose, self._loose_commits + 1
        if seal:
            self._loose, self._loose_commits, self._sealed_clock = Batch(), 0, clock

    def _tally_with(self, batch: Batch) -> results.Tally:
        tally = self._tally.copy()
        tally.add_entries(batch.entries)
        for records in batch.readings:
            tally.add_readings(records)
        tally.alarm_flags.update(flag for event in batch.events for flag in event.flags)
        tally.ranges = batch.ranges[-1] if batch.ranges else tally.ranges
        return tally

    def _encoded(self, batch: Batch, clock: SessionClock) -> list[tuple[str, BlockPlace, Block]]:
        blocks = [
            ("raw", place_block(entries, clock, self._numbers_only), encode_entries(entries))
            for entries in in_blocks(batch.entries)
        ]
        for kind, parts in (("readings", batch.readings), ("beats", batch.beats)):
            if parts:
                blocks.append((kind, BlockPlace(), encode_records(np.concatenate(parts))))
        return blocks

    def _update_totals(self, batch: Batch, clock: SessionClock, finished: bool) -> None:
        frames = sum(len(entry.times_s) for entry in batch.entries if isinstance(entry, Frames))
        updated = self._change(
            "UPDATE sessions SET updated_unix_s = ?2, duration_s = ?3, frames = frames + ?4,"
            " finished = ?5, origin_s = ?6 WHERE id = ?1",
            *(time.time(), clock.now_s, frames, finished, clock.origin_s),
        )
        if not updated:
            raise InputError(f"session {self.session_id} was deleted while it was being recorded")

    def _add_annotations(self, batch: Batch, clock: SessionClock) -> None:
        def time_of(stamp_s: float) -> float:
            time_s = clock.time_of(float(stamp_s))
            return max(time_s, 0.0) if time_s < math.inf else clock.now_s

        for marker in batch.markers:
            statement = "INSERT INTO markers VALUES (NULL, ?, ?, ?)"
            self._change(statement, time_of(marker.time_s), marker.text)
        for event in batch.events:
            statement = "INSERT INTO events VALUES (NULL, ?, ?, ?, ?)"
            time_s = min(time_of(event.time_s), clock.now_s)
            self._change(statement, time_s, event.stored_kind, event.text)

    def _change(self, statement: str, *parameters: object) -> int:
        """Run a statement whose first parameter is the session, and count the rows it changed."""
        return self._database.change(statement, self.session_id, *parameters).rowcount
