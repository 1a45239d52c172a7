"""Works out the results of sessions that have none: those of format 1, or after damage.

Format 1 kept a visit's numbers and the alarms' limits only as text, which is read here.
"""

from __future__ import annotations

import contextlib
import dataclasses
import json
import re
import sqlite3
from collections.abc import Mapping

from ppgmonitor.model.session_result import (
    USUAL_RANGES,
    Range,
    Ranges,
    SessionResult,
    flags_for,
)
from ppgmonitor.model.vitals import Vital
from ppgmonitor.store import results
from ppgmonitor.store.block_codec import Block, decode_notes, decode_records
from ppgmonitor.store.documents import DECODING_ERRORS
from ppgmonitor.store.entries import Event, EventKind

_VISIT_NOTE = "Kiosk spot check: "
_NOTED_VALUES = {
    Vital.PULSE: re.compile(r"pulse (\d+) bpm"),
    Vital.SPO2: re.compile(r"SpO2 (\d+) %"),
    Vital.BREATHING: re.compile(r"breathing (\d+) ?/min"),
}
_VITALS = {"pulse": Vital.PULSE, "spo2": Vital.SPO2}
_LIMIT = re.compile(r"((?:pulse|spo2) (?:very )?(?:low|high)) (?:above|below) (\d+)")


def fill_missing_results(connection: sqlite3.Connection) -> None:
    """What cannot be decoded is left out, so that one damaged session stops no other."""
    kiosk_ranges = _stored_ranges(connection)
    sessions = connection.execute(
        "SELECT id, frames, notes, settings FROM sessions LEFT JOIN engine_starts"
        " ON session_id = id WHERE id NOT IN (SELECT session_id FROM results)"
    ).fetchall()
    for session_id, frames, notes, settings_json in sessions:
        tally = results.Tally()
        tally.add_settings(settings_json)
        _add_blocks(tally, connection, session_id)
        _add_alarms(tally, connection, session_id)
        result = tally.result(has_wave=bool(frames))
        if str(notes).startswith(_VISIT_NOTE):
            result = _as_noted(result, notes, kiosk_ranges)
        connection.execute(results.REPLACE, (session_id, *results.to_row(result)))


def _add_blocks(tally: results.Tally, connection: sqlite3.Connection, session_id: int) -> None:
    query = (
        "SELECT kind, head, CASE kind WHEN 'readings' THEN body END FROM blocks"
        " WHERE session_id = ? AND kind IN ('raw', 'readings')"
    )
    for kind, head, body in connection.execute(query, (session_id,)):
        with contextlib.suppress(*DECODING_ERRORS):
            if kind == "raw":
                tally.add_entries(decode_notes(head))
            else:
                tally.add_readings(decode_records(Block(head, body)))


def _add_alarms(tally: results.Tally, connection: sqlite3.Connection, session_id: int) -> None:
    query = "SELECT kind, text FROM events WHERE session_id = ? ORDER BY id"
    for kind, text in connection.execute(query, (session_id,)):
        event = Event.from_row(0.0, str(kind), str(text))
        tally.alarm_flags.update(event.flags)
        if event.kind == EventKind.ALARM_LIMITS:
            found = _LIMIT.findall(event.text.lower().replace("₂", "2"))
            tally.ranges = _ranges_of({name.replace(" ", "_"): int(limit) for name, limit in found})


def _as_noted(result: SessionResult, note: str, ranges: Ranges) -> SessionResult:
    found = {vital: pattern.search(note) for vital, pattern in _NOTED_VALUES.items()}
    values = {vital: float(match[1]) if match else None for vital, match in found.items()}
    values = values if found[Vital.PULSE] else dict(result.values)  # the note has been edited
    flags = flags_for(values, result.rhythm, ranges)
    return dataclasses.replace(result, values=values, ranges=ranges, flags=flags, is_visit=True)


def _stored_ranges(connection: sqlite3.Connection) -> Ranges:
    """A visit did not record its limits, so it is judged by those that are set now."""
    query = "SELECT value FROM preferences WHERE key = 'alarms' AND user_id IS NULL"
    try:
        limits = json.loads(connection.execute(query).fetchone()[0])["limits"]
        return _ranges_of({name: int(x["value"]) for name, x in limits.items() if x["enabled"]})
    except (*DECODING_ERRORS, AttributeError):
        return USUAL_RANGES


def _ranges_of(limits: Mapping[str, int]) -> Ranges:
    sides = [side.name for side in dataclasses.fields(Range)]
    ranges = {
        vital: Range(*(limits.get(f"{name}_{side}") for side in sides))
        for name, vital in _VITALS.items()
    }
    return {**USUAL_RANGES, **ranges}
