"""NAME.vitals.csv, NAME.beats.csv and NAME.signals.csv."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.formats.file_names import RESULT_KINDS
from ppgmonitor.formats.safe_output import csv_line, csv_rows, number_cells, whole_text_file
from ppgmonitor.model import (
    BeatKind,
    Contact,
    Gate,
    RateSource,
    Reason,
    Results,
    Rhythm,
    SignalState,
    StreamInfo,
    Thermal,
)
from ppgmonitor.model.vitals import Vital, with_new_fields

# A `%` pattern for numbers, or the word for each number of a state.
_Style = str | Mapping[int, str]
_Columns = list[list[str]]
Writer = Callable[[Results], None]

_SAMPLE = "%.9g"
_MOST_AC_DC = 0.25


def _words(states: type[Reason | RateSource | Rhythm | BeatKind]) -> _Style:
    """The first state of these means that there is none, and is an empty cell."""
    return {state: state.word if state else "" for state in states}


_READING_STYLES: dict[str, _Style] = {
    **{vital: f"%.{vital.spec.decimals + 2}f" for vital in Vital},
    **{vital.spec.reason_field: _words(Reason) for vital in Vital},
    "time_s": "%d",
    "state": {state: state.word for state in SignalState},
    "quality": "%.3f",
    "motion": "%.3f",
    "input_rate_hz": "%.2f",
    "sdnn_ms": "%.2f",
    "pnn50_pct": "%.1f",
    "hr_source": _words(RateSource),
    "gate": {gate: gate.word for gate in Gate},
    "contact": {contact: contact.word for contact in Contact},
    "thermal": {thermal: thermal.word for thermal in Thermal},
    "motion_g": "%.4f",
    "interpolated_pct": "%.1f",
    "rhythm": _words(Rhythm),
    "rhythm_reason": _words(Reason),
    "hr_uncertainty_bpm": "%.2f",
    "repaired_frames": "%d",
}
_READING_COLUMNS = with_new_fields(
    [
        *("time_s", "state", "hr_bpm", "spo2_pct", "resp_per_min", "rmssd_ms", "perfusion_pct"),
        *("quality", "motion", "input_rate_hz", "sdnn_ms", "pnn50_pct", "hr_source", "hr_reason"),
        *("spo2_reason", "resp_reason", "prv_reason", "gate", "contact", "thermal", "motion_g"),
        *("interpolated_pct", "rhythm", "rhythm_reason", "hr_uncertainty_bpm", "repaired_frames"),
    ]
)
_BEATS = {
    "time_s": "%.4f",
    "reported_s": "%.4f",
    "interval_ms": "%.2f",
    "likeness": "%.3f",
    "rise_ms": "%.1f",
    "width_ms": "%.1f",
    "notch_depth": "%.3f",
}


def result_path(stem: Path, kind: str) -> Path:
    return stem.with_name(f"{stem.name}.{kind}.csv")


@contextlib.contextmanager
def result_file(path: Path, info: StreamInfo, kind: str) -> Iterator[Writer]:
    """Give a function that appends results to one table: "vitals", "beats" or "signals"."""
    with whole_text_file(path) as file:
        yield _writer(file, info, kind)


@contextlib.contextmanager
def result_files(stem: Path, info: StreamInfo, *, signals: bool = False) -> Iterator[Writer]:
    """Give a function that appends results. The files appear only if the block ends well."""
    kinds = [kind for kind in RESULT_KINDS if signals or kind != "signals"]
    with contextlib.ExitStack() as stack:
        files = [stack.enter_context(whole_text_file(result_path(stem, kind))) for kind in kinds]
        writers = [_writer(file, info, kind) for file, kind in zip(files, kinds, strict=True)]

        def write(results: Results) -> None:
            for writer in writers:
                writer(results)

        yield write
        # A full disk must show before the first of the files takes its place.
        for file in files:
            file.flush()


def _writer(file: TextIO, info: StreamInfo, kind: str) -> Writer:
    names = [channel.name for channel in info.channels]
    header, cells_of = {
        "vitals": (list(_READING_COLUMNS), _vitals),
        "beats": ([*_BEATS, "channel", *_per_channel(names, "ac", "dc", "ac_dc"), "kind"], _beats),
        "signals": (["time_s", *_per_channel(names, "filtered", "baseline")], _signals),
    }[kind]
    file.write(csv_line(header))
    return lambda results: file.writelines([csv_rows(cells_of(results, len(names)))])


def _per_channel(names: Sequence[str], *quantities: str) -> list[str]:
    return [f"{name}_{quantity}" for name in names for quantity in quantities]


def _cells(values: NDArray[Any], style: _Style) -> list[str]:
    if isinstance(style, str):
        return number_cells(values, style)
    return [style[value] for value in values.tolist()]


def _vitals(results: Results, _channels: int) -> _Columns:
    return [
        _cells(results.readings.column(name), _READING_STYLES[name]) for name in _READING_COLUMNS
    ]


def _beats(results: Results, channels: int) -> _Columns:
    beats = results.beats
    columns = [number_cells(beats.column(name), style) for name, style in _BEATS.items()]
    columns.append(number_cells(beats.column("channel") + 1, "%d"))
    for channel in range(channels):
        ac, dc = beats.column("ac")[:, channel], beats.column("dc")[:, channel]
        # A ratio means something only where the DC level is there to compare with.
        ratio = np.divide(ac, dc, out=np.full(len(ac), np.nan), where=np.abs(ac) < _MOST_AC_DC * dc)
        columns += [number_cells(values, "%.6g") for values in (ac, dc, ratio)]
    return [*columns, _cells(beats.column("kind"), _words(BeatKind))]


def _signals(results: Results, channels: int) -> _Columns:
    signals = results.signals
    columns = [number_cells(signals.times_s, "%.5f")]
    for channel in range(channels):
        columns.append(number_cells(signals.filtered[:, channel], _SAMPLE))
        columns.append(number_cells(signals.baseline[:, channel], _SAMPLE))
    return columns
