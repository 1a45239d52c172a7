"""The CSV tables of a session. Times count from its first frame, also in a span's export."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.formats.result_files import result_file
from ppgmonitor.formats.safe_output import csv_line, csv_rows, number_cells, whole_text_file
from ppgmonitor.model import Acceleration, Array, Frames, Reading, Results, Span, Table
from ppgmonitor.monitor.export.channel_labels import AXIS_LABELS, channel_labels
from ppgmonitor.monitor.review import Review
from ppgmonitor.monitor.review.annotations import touching
from ppgmonitor.monitor.review.logbook import logbook
from ppgmonitor.monitor.review.replay import Progress
from ppgmonitor.monitor.review.statistics import counted_beats
from ppgmonitor.monitor.review.traces import no_signals, rows_of

_TIME = "%.6f"
_DEVICE_NUMBERS = ("hr_bpm", "spo2_pct", "resp_per_min", "perfusion_pct", "in_contact")


def _within(times_s: Array, span: Span) -> NDArray[np.bool_]:
    """Written so that a raw frame without a time is kept."""
    return ~((times_s < span.start_s) | (times_s > span.end_s))


def _exact_cells(values: Array) -> list[str]:
    return [cell.removesuffix(".0") for cell in number_cells(values, "%r")]


def _write_samples(
    review: Review,
    path: Path,
    span: Span,
    progress: Progress,
    kind: type[Frames | Acceleration],
) -> None:
    stored = review.stored
    with whole_text_file(path) as file:
        labels = channel_labels(review.info) if kind is Frames else AXIS_LABELS
        file.write(csv_line(["time_s", *labels]))
        for index in range(len(stored.places)):
            frames, motion = stored.samples(index)
            stamps_s, values = vars(frames if kind is Frames else motion).values()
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
    is_in: Callable[[Review], object] = lambda review: review.info.channels


TABLES = {
    "raw": TableKind("Raw frames", functools.partial(_write_samples, kind=Frames)),
    "filtered": TableKind("Filtered signals", _write_filtered),
    "beats": TableKind("Beats", functools.partial(_write_results, kind="beats")),
    "vitals": TableKind("Vitals", functools.partial(_write_results, kind="vitals")),
    "acceleration": TableKind(
        "Accelerometer",
        functools.partial(_write_samples, kind=Acceleration),
        lambda review: review.info.has_acceleration,
    ),
    "device": TableKind(
        "The device's numbers", _write_device, lambda review: review.device_readings
    ),
    "events": TableKind("Markers and events", _write_events, lambda _: True),
}


def tables_of(review: Review) -> list[str]:
    """Return those of `TABLES` that this session has."""
    return [name for name, kind in TABLES.items() if kind.is_in(review)]
