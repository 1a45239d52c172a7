"""Entries and result rows as blocks: a compressed JSON head and a body of samples."""

from __future__ import annotations

import functools
import json
import zlib
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.model import (
    Acceleration,
    Array,
    DeviceReading,
    Frames,
    Temperature,
)
from ppgmonitor.store.documents import to_json, with_tuples
from ppgmonitor.store.entries import Entry, SettingsChange, joined
from ppgmonitor.store.series_codec import pack_rows, pack_series, unpack_rows, unpack_series

_AXES = 3
_NOTE_TAGS = {Temperature: "temperature", DeviceReading: "device", SettingsChange: "settings"}
_NOTE_TYPES = {tag: note_type for note_type, tag in _NOTE_TAGS.items()}


class Block(NamedTuple):
    head: bytes
    body: bytes


def _packed_head(head: object) -> bytes:
    return zlib.compress(to_json(head).encode())


def _series_of(times_s: list[Array], values: list[Array]) -> list[Array]:
    return [np.concatenate(times_s), *np.concatenate(values).T] if times_s else []


def encode_entries(entries: Sequence[Entry]) -> Block:
    """`order` holds n for n frames, −n for n accelerometer samples and 0 for the next note."""
    order: list[int] = []
    notes: list[tuple[str, Entry]] = []
    frames: list[Frames] = []
    motion: list[Acceleration] = []
    for entry in joined(entries):
        if not isinstance(entry, Frames | Acceleration):
            order.append(0)
            notes.append((_NOTE_TAGS[type(entry)], entry))
        elif isinstance(entry, Frames) and len(entry.times_s):
            order.append(len(entry.times_s))
            frames.append(entry)
        elif isinstance(entry, Acceleration) and len(entry.times_s):
            order.append(-len(entry.times_s))
            motion.append(entry)
    recipe, body = pack_series(
        _series_of([each.times_s for each in frames], [each.values for each in frames])
        + _series_of([each.times_s for each in motion], [each.values_g for each in motion])
    )
    return Block(_packed_head({"order": order, "notes": notes, "series": recipe}), body)


def _note_from(tag: str, fields: dict[str, Any]) -> Entry:
    note: Entry = _NOTE_TYPES[tag](**with_tuples(fields))
    return note


def decode_notes(head: bytes) -> list[Entry]:
    """Return the entries that are not samples, which needs no body."""
    return [_note_from(*note) for note in json.loads(zlib.decompress(head))["notes"]]


def checked_frame_count(kind: str, block: Block) -> int:
    """Return the number of frames in a block. This raises if either of its checksums is wrong."""
    head = json.loads(zlib.decompress(block.head))
    zlib.decompress(block.body)
    return sum(count for count in head["order"] if count > 0) if kind == "raw" else 0


def _samples(head: Any, body: bytes) -> tuple[Frames, Acceleration]:
    frame_count = sum(count for count in head["order"] if count > 0)
    motion_count = -sum(count for count in head["order"] if count < 0)
    motion_series = 1 + _AXES if motion_count else 0
    frame_series = len(head["series"]) - motion_series
    lengths = [frame_count] * frame_series + [motion_count] * motion_series
    series = list(unpack_series(head["series"], body, lengths))
    return Frames(*_stacked(series[:frame_series])), Acceleration(*_stacked(series[frame_series:]))


def _stacked(series: list[Array]) -> tuple[Array, Array]:
    return (series[0], np.column_stack(series[1:])) if series else (np.empty(0), np.empty((0, 0)))


def decode_samples(block: Block) -> tuple[Frames, Acceleration]:
    """Return all of a block's samples at once, without the order in which they came."""
    return _samples(json.loads(zlib.decompress(block.head)), block.body)


def decode_entries(block: Block) -> Iterator[Entry]:
    head = json.loads(zlib.decompress(block.head))
    frames, motion = _samples(head, block.body)
    notes = iter(head["notes"])
    frames_done = motion_done = 0
    for count in head["order"]:
        if count > 0:
            piece = slice(frames_done, frames_done := frames_done + count)
            yield Frames(frames.times_s[piece], frames.values[piece])
        elif count < 0:
            piece = slice(motion_done, motion_done := motion_done - count)
            yield Acceleration(motion.times_s[piece], motion.values_g[piece])
        else:
            yield _note_from(*next(notes))


def encode_records(records: NDArray[np.void]) -> Block:
    """The head names the columns, so that later versions can add some."""
    columns = [
        (name, records.dtype[name].base.newbyteorder("<").str, records.dtype[name].shape)
        for name in records.dtype.names or ()
    ]
    return Block(_packed_head(columns), pack_rows(records.astype(np.dtype(columns))))


@functools.lru_cache(maxsize=8)
def _record_type(head: bytes) -> np.dtype[np.void]:
    return np.dtype(list(with_tuples(json.loads(zlib.decompress(head)))))


def decode_records(block: Block) -> NDArray[np.void]:
    return unpack_rows(block.body, _record_type(block.head))
