"""XDF, as Lab Streaming Layer's recorder writes it."""

from __future__ import annotations

import dataclasses
import io
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ppgmonitor.formats.recording import Contents, complaints_of, reading_as
from ppgmonitor.formats.signal_groups import Group, open_groups
from ppgmonitor.formats.tracks import BLOCK_ROWS, Tally, Track, marked, repaired
from ppgmonitor.formats.unpacking import load_bytes
from ppgmonitor.ingest.column_names import axis_of, is_other_quantity, role_of
from ppgmonitor.ingest.options import OpenOptions
from ppgmonitor.ingest.rate import HEAD_STAMPS, estimate_rate
from ppgmonitor.ingest.time_base import Block
from ppgmonitor.model import Array, Marker

_UNEVEN = 0.05  # of a period: such stamps are those of the computer, not of the sensor
_RESET_S = 1.0  # no drift or measurement changes a clock's offset by this much at once


def read(path: Path, options: OpenOptions) -> Contents:
    import pyxdf

    data = io.BytesIO(load_bytes(path, "XDF files"))
    with reading_as("XDF"), complaints_of("pyxdf") as notes:
        # pyxdf would fit each clock to the whole file, so that its end changed its start.
        streams, _ = pyxdf.load_xdf(data, synchronize_clocks=False, dejitter_timestamps=False)
    numeric = [s for s in streams if isinstance(s["time_series"], np.ndarray)]
    groups = [group for stream in numeric if (group := _group(stream))]
    contents = open_groups("XDF", groups, options)
    markers = [m for s in streams if isinstance(s["time_series"], list) for m in _markers(s)]
    return dataclasses.replace(
        contents,
        pulse=marked(contents.pulse, markers),
        assumptions=(*contents.assumptions, *notes),
    )


def _times_s(stream: Any) -> Array:
    """Return the stamps on the recording computer's clock, by the offsets measured around each."""
    stamps_s = np.asarray(stream["time_stamps"], dtype=np.float64)
    runs = _offset_runs(np.array([stream.get("clock_times", []), stream.get("clock_values", [])]))
    if not runs or not len(stamps_s):
        return stamps_s
    # After the sender restarts, its stamps jump as its offsets do, but the other way.
    steps_s, start, parts = np.diff(stamps_s), 0, []
    for (clock_s, offsets_s), following in zip(runs, [*runs[1:], None], strict=True):
        end = len(stamps_s)
        if following is not None:
            jump_s = offsets_s[-1] - following[1, 0]
            pause_s = following[0, 0] - clock_s[-1] - jump_s
            near = np.abs(stamps_s[start:-1] - clock_s[-1]) <= abs(pause_s) + _RESET_S
            jumps = near & (np.abs(steps_s[start:]) > min(abs(jump_s) / 2, _RESET_S))
            late = jumps if jumps.any() else stamps_s[start:-1] >= clock_s[-1]
            end = start + 1 + int(late.argmax()) if late.any() else end
        parts.append(stamps_s[start:end] + np.interp(stamps_s[start:end], clock_s, offsets_s))
        start = end
    return np.concatenate(parts)


def _offset_runs(measured: Array) -> list[Array]:
    """Split (2, n) times and offsets where the sender's clock was reset, and drop outliers."""
    measured = measured[:, np.isfinite(measured).all(axis=0)]
    before_s, own_s, after_s = measured[1, :-2], measured[1, 1:-1], measured[1, 2:]
    is_outlier = np.abs(own_s - (before_s + after_s) / 2) > 2 * np.abs(after_s - before_s)
    measured = np.delete(measured, np.flatnonzero(is_outlier) + 1, axis=1)
    runs = np.split(measured, np.flatnonzero(np.abs(np.diff(measured[1])) > _RESET_S) + 1, axis=1)
    return [run for run in runs if run.shape[1] > 1] or [run for run in runs[:1] if run.size]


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
            for start in range(0, len(times_s), BLOCK_ROWS):
                rows = slice(start, start + BLOCK_ROWS)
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
