"""XDF, as Lab Streaming Layer's recorder writes it."""

from __future__ import annotations

import dataclasses
import io
import logging
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ppgmonitor.formats.limits import MAX_LOADED_BYTES
from ppgmonitor.formats.recording import Contents, reading_as
from ppgmonitor.formats.signal_groups import Group, open_groups
from ppgmonitor.formats.tracks import Tally, Track, repaired
from ppgmonitor.formats.unpacking import check_size, open_bytes
from ppgmonitor.ingest.column_names import axis_of, is_other_quantity, role_of
from ppgmonitor.ingest.options import OpenOptions
from ppgmonitor.ingest.rate import HEAD_STAMPS, estimate_rate
from ppgmonitor.ingest.time_base import Block
from ppgmonitor.model import Array, Marker

_BLOCK_ROWS = 1 << 14
_READ_BYTES = 1 << 24
_UNEVEN = 0.05  # of a period: such stamps are those of the computer, not of the sensor


def recognises(_path: Path, head: bytes) -> bool:
    return head.startswith(b"XDF:")


def read(path: Path, options: OpenOptions) -> Contents:
    streams, notes = _load(path)
    numeric = [s for s in streams if isinstance(s["time_series"], np.ndarray)]
    groups = [group for stream in numeric if (group := _group(stream))]
    contents = open_groups("XDF", groups, options)
    markers = [m for s in streams if isinstance(s["time_series"], list) for m in _markers(s)]
    return dataclasses.replace(
        contents,
        pulse=_marked(contents.pulse, sorted(markers, key=lambda marker: marker.time_s)),
        assumptions=(*contents.assumptions, *notes),
    )


class _Complaints(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.ERROR)
        self.notes: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.notes = ["parts of it are damaged and were left out"]


def _load(path: Path) -> tuple[list[Any], list[str]]:
    import pyxdf

    check_size(path.stat().st_size, MAX_LOADED_BYTES, "XDF files")
    data = io.BytesIO()
    with open_bytes(path, Tally()) as stream:
        while data.write(stream.read(_READ_BYTES)):
            check_size(data.tell(), MAX_LOADED_BYTES, "XDF files")
    data.seek(0)
    logger, complaints = logging.getLogger("pyxdf"), _Complaints()
    logger.addHandler(complaints)
    try:
        # pyxdf would fit each clock to the whole file, so that its end changed its start.
        with reading_as("XDF"):
            streams, _ = pyxdf.load_xdf(data, synchronize_clocks=False, dejitter_timestamps=False)
    finally:
        logger.removeHandler(complaints)
    return streams, complaints.notes


def _times_s(stream: Any) -> Array:
    """On the recording computer's clock."""
    offset_s = next(iter(stream.get("clock_values", ())), 0.0)
    return np.asarray(stream["time_stamps"], dtype=np.float64) + float(offset_s)


def _text(node: Any, *keys: str) -> Any:
    """Follow `keys` into pyxdf's tree, where each child is the first of a list."""
    for key in keys:
        node = (node.get(key) or [None])[0] if isinstance(node, dict) else None
    return node or ""


def _group(stream: Any) -> Group | None:
    times_s, samples = _times_s(stream), stream["time_series"]
    rate = estimate_rate(times_s[:HEAD_STAMPS])
    if rate is None:
        return None
    if rate.jitter > _UNEVEN and float(_text(stream["info"], "nominal_srate") or 0) > 0:
        rate = dataclasses.replace(rate, is_bursty=True)

    def track(chosen: Sequence[int]) -> Track:
        def blocks(tally: Tally) -> Iterator[Block]:
            for start in range(0, len(times_s), _BLOCK_ROWS):
                rows = slice(start, start + _BLOCK_ROWS)
                tally.progress = start / len(times_s)
                yield Block(times_s[rows], samples[rows, list(chosen)].astype(np.float64))

        return repaired(blocks, rate)

    return Group(*_names_and_units(stream["info"], samples.shape[1]), rate.rate_hz, track)


def _names_and_units(info: Any, count: int) -> tuple[list[str], list[str]]:
    described = _text(info, "desc", "channels")
    channels = described.get("channel", []) if isinstance(described, dict) else []
    channels = [*channels, *[None] * count][:count]
    names = []
    for i, channel in enumerate(channels):
        label = str(_text(channel, "label"))
        if not (role_of(label) or is_other_quantity(label)):
            # "1" or "X" means something only with its stream's type.
            kind = str(_text(channel, "type") or _text(info, "type") or _text(info, "name"))
            is_axis = count == 3 and axis_of(f"{kind} x") is not None
            label = f"{kind} {label or ('xyz'[i] if is_axis else i + 1)}"
        names.append(label)
    return names, [str(_text(channel, "unit")) for channel in channels]


def _markers(stream: Any) -> Iterator[Marker]:
    for time_s, texts in zip(_times_s(stream).tolist(), stream["time_series"], strict=False):
        yield Marker(time_s, " ".join(map(str, texts)))


def _marked(track: Track, markers: list[Marker]) -> Track:
    times_s = [marker.time_s for marker in markers]

    def blocks(tally: Tally) -> Iterator[Block]:
        done = 0
        for block in filter(len, track(tally)):
            due = int(np.searchsorted(times_s, block.times_s[-1], side="right"))
            yield dataclasses.replace(block, events=tuple(markers[done:due]))
            done = due

    return blocks
