"""The CSV tables of a session. Times count from its first frame, also in a span's export."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.engine.results import no_signals
from ppgmonitor.export.statistics import write_statistics, write_windows
from ppgmonitor.formats.result_files import result_file
from ppgmonitor.formats.safe_output import csv_line, csv_rows, number_cells, whole_text_file
from ppgmonitor.ingest.channel_choice import choose_channels
from ppgmonitor.model import Array, InputError, Reading, Results, Span, StreamInfo, Table
from ppgmonitor.review import Review
from ppgmonitor.review.annotations import touching
from ppgmonitor.review.copying import Progress
from ppgmonitor.review.logbook import logbook
from ppgmonitor.review.statistics import counted_beats
from ppgmonitor.review.traces import rows_of

AXIS_LABELS = ("acc_x", "acc_y", "acc_z")
_TIME = "%.6f"
_MOTION_HELD_S = 0.5
_DEVICE_NUMBERS = ("hr_bpm", "spo2_pct", "resp_per_min", "perfusion_pct", "in_contact")


def channel_labels(info: StreamInfo, fitted: Callable[[str], str] = str) -> list[str]:
    """Return the channels' names if a reader can tell their roles by them, or else the roles.

    `fitted` makes of a name what the format can hold.
    """
    names = [fitted(channel.name) for channel in info.channels]
    roles = [channel.role for channel in info.channels]
    with contextlib.suppress(InputError):
        understood = [channel.role for channel in choose_channels(names).channels]
        if understood == roles and len({name.casefold() for name in names}) == len(names):
            return names
    return [f"{role}_{number}" for number, role in enumerate(roles, start=1)]


def _within(times_s: Array, span: Span) -> NDArray[np.bool_]:
    """Written so that a raw frame without a time is kept."""
    return ~((times_s < span.start_s) | (times_s > span.end_s))


def _exact_cells(values: Array) -> list[str]:
    """Counts repeat, so each level is written out once."""
    levels, indices = np.unique(np.ascontiguousarray(values).view(np.int64), return_inverse=True)
    cells = [cell.removesuffix(".0") for cell in number_cells(levels.view(np.float64), "%r")]
    return [cells[index] for index in indices.tolist()]


def _raw_block(review: Review, index: int) -> tuple[Array, Array]:
    """Give each frame the latest accelerometer sample, so that one file can be analysed again."""
    frames = review.stored.samples(index)[0]
    if not review.info.has_acceleration or not len(frames.times_s):
        return frames.times_s, frames.values
    place, times_s = review.stored.places[index], frames.times_s - review.stored.zero_at(index)
    motion = review.traces.motion(Span(place.start_s - _MOTION_HELD_S, place.end_s), index)
    order = np.argsort(motion.times_s, kind="stable")
    taken_s = np.concatenate([[-np.inf], motion.times_s[order]])
    latest = np.searchsorted(taken_s, times_s, side="right") - 1
    held_g = np.concatenate([np.full((1, 3), np.nan), motion.values_g[order]])[latest]
    held_g[~(times_s <= taken_s[latest] + _MOTION_HELD_S)] = np.nan
    return frames.times_s, np.column_stack([frames.values, held_g])


def _motion_block(review: Review, index: int) -> tuple[Array, Array]:
    motion = review.stored.samples(index)[1]
    return motion.times_s, motion.values_g


def _write_raw(review: Review, path: Path, span: Span, progress: Progress) -> None:
    labels = [*channel_labels(review.info), *AXIS_LABELS * review.info.has_acceleration]
    _write_samples(review, path, span, progress, labels, _raw_block)


def _write_samples(
    review: Review,
    path: Path,
    span: Span,
    progress: Progress,
    labels: Sequence[str] = AXIS_LABELS,
    block: Callable[[Review, int], tuple[Array, Array]] = _motion_block,
) -> None:
    stored = review.stored
    with whole_text_file(path) as file:
        file.write(csv_line(["time_s", *labels]))
        for index in range(len(stored.places)):
            stamps_s, values = block(review, index)
            times_s = stamps_s - stored.origin_s
            rows = _within(stamps_s - stored.zero_at(index), span)
            cells = [number_cells(times_s[rows], _TIME), *map(_exact_cells, values[rows].T)]
            file.write(csv_rows(cells))
            progress((index + 1) / len(stored.places))


def _write_filtered(review: Review, path: Path, span: Span, progress: Progress) -> None:
    with result_file(path, review.info, "signals") as write:
        for results in review.replay(signals=True, progress=progress):
            signals = rows_of(results.signals, _within(results.signals.times_s, span))
            write(dataclasses.replace(results, signals=signals))


def _write_results(review: Review, path: Path, span: Span, _: Progress, kind: str) -> None:
    times_s = review.readings.column("time_s")
    kept = _within(times_s, span) & ~touching(times_s, times_s, review.annotations.excluded_spans)
    readings = Table(Reading, review.readings.records[kept])
    beats = counted_beats(review.beats, span, review.annotations.beat_free_spans)
    with result_file(path, review.info, kind) as write:
        write(Results(no_signals(len(review.info.channels)), beats, readings))


def _write_device(review: Review, path: Path, span: Span, _: Progress) -> None:
    readings = [each for each in review.device_readings if span.holds(each.time_s)]
    columns = [
        [_TIME % each.time_s for each in readings],
        *(
            _exact_cells(np.array([getattr(each, name) for each in readings], float))
            for name in _DEVICE_NUMBERS
        ),
        [" ".join(f"{interval:g}" for interval in each.intervals_ms) for each in readings],
    ]
    with whole_text_file(path) as file:
        file.write(csv_line(["time_s", *_DEVICE_NUMBERS, "intervals_ms"]))
        file.write(csv_rows(columns))


def _write_events(review: Review, path: Path, span: Span, _: Progress) -> None:
    with whole_text_file(path) as file:
        file.write(csv_line(["time_s", "duration_s", "kind", "text"]))
        for entry in logbook(review):
            if entry.span.overlaps(span):
                times = f"{entry.span.start_s:.3f},{entry.span.length_s:.3f},"
                file.write(times + csv_line([entry.kind, entry.text]))


@dataclass(frozen=True)
class TableKind:
    purpose: str
    write: Callable[[Review, Path, Span, Progress], None]
    is_in: Callable[[Review], object] = lambda review: review.info.has_wave


TABLES = {
    "raw": TableKind("Raw frames", _write_raw),
    "filtered": TableKind("Filtered signals", _write_filtered),
    "beats": TableKind(
        "Beats", functools.partial(_write_results, kind="beats"), lambda review: review.has_beats
    ),
    "vitals": TableKind("Vitals", functools.partial(_write_results, kind="vitals")),
    "acceleration": TableKind(
        "Accelerometer", _write_samples, lambda review: review.info.has_acceleration
    ),
    "device": TableKind(
        "The device's numbers", _write_device, lambda review: review.device_readings
    ),
    "events": TableKind("Markers and events", _write_events, lambda _: True),
    "statistics": TableKind("Statistics of each span", write_statistics, lambda _: True),
    "windows": TableKind("Statistics of every five minutes", write_windows, lambda _: True),
}


def tables_of(review: Review) -> list[str]:
    """Return those of `TABLES` that this session has."""
    return [name for name, kind in TABLES.items() if kind.is_in(review)]
