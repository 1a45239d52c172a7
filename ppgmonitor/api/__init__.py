"""`ppgmonitor.analyze`: from an array, a DataFrame or a file to its vitals in one call."""

from __future__ import annotations

import contextlib
import dataclasses
import numbers
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ppgmonitor.api.analysis import Analysis
from ppgmonitor.api.columns import open_columns
from ppgmonitor.batch.analysis import Input, Task, analyze_recording
from ppgmonitor.batch.summary import summary_of
from ppgmonitor.engine import Pipeline, Preset, Settings, join_results
from ppgmonitor.formats import FileRecording, OpenOptions, open_recording
from ppgmonitor.formats.file_names import name_of
from ppgmonitor.model import InputError, Results
from ppgmonitor.model.errors import check_type

__all__ = ["Analysis", "InputError", "analyze"]

Channels = str | int | Sequence[str | int] | Mapping[str, str | int]

_ARGUMENTS = {"rate": "rate_hz", "time-unit": "time_unit", "channels": "channels", "sheet": "sheet"}
_FLAG = re.compile(
    rf"--({'|'.join(_ARGUMENTS)})\b(?: (HZ|[mun]?s|\d[\d.]*|\w+[,=][\w,=.]+)(?![\w']))?"
)
_BATCH_KEYS = ("status", "error", "file")


def analyze(
    data: Any,
    rate_hz: float | None = None,
    *,
    times: Any = None,
    channels: Channels | None = None,
    time_unit: str | None = None,
    sheet: str | None = None,
    preset: str | os.PathLike[str] | Preset | None = None,
    settings: Settings | None = None,
    offline: bool = False,
    signals: bool = True,
) -> Analysis:
    """Return the beats and vitals of a recording, as `ppgmonitor analyze` finds them.

    `data` is a path, an array of shape (samples,) or (samples, channels), a Series, a DataFrame
    or a dict of columns. It needs `rate_hz` or `times`, unless it has a time column or index.
    `channels` picks the pulse columns, or names an array's: "PLETH", ["red", "ir"] or
    {"red": 2, "ir": 3}. `offline` looks ahead. `signals=False` leaves out the wave, to save memory.

    Raises `InputError` if the data cannot be read. A poor signal gives None for the vitals.
    """
    if rate_hz is not None and not isinstance(rate_hz, numbers.Real):
        raise InputError(f"rate_hz must be a number, got {rate_hz!r:.60}; times go in times=")
    if rate_hz is not None and times is not None:
        raise InputError("give either rate_hz or times, not both")
    check_type("settings", settings := settings or Settings(), Settings)
    if preset is not None:
        settings = dataclasses.replace(settings, preset=preset)  # type: ignore[arg-type]
    parts: list[Results] = []
    with _arguments_for_flags():
        rate_hz = None if rate_hz is None else float(rate_hz)
        recording = _opened(data, times, channels, OpenOptions(rate_hz, None, time_unit, sheet))
        source = Input(recording.path, name_of(recording.path))
        task = Task(settings=settings, offline=offline, signals=signals)
        outcome = analyze_recording(recording, source, task, parts.append)
    summary = {key: each for key, each in summary_of(outcome).items() if key not in _BATCH_KEYS}
    summary["notes"] = [_reworded(note) for note in outcome.notes]
    delay_s = 0.0 if offline else Pipeline(recording.info, settings).delay_s
    return Analysis(summary, join_results(parts), delay_s)


def _opened(
    data: Any, times: Any, channels: Channels | None, options: OpenOptions
) -> FileRecording:
    def options_for(labels: Sequence[object]) -> OpenOptions:
        return dataclasses.replace(options, channels=_channels_text(channels, labels))

    if not isinstance(data, str | os.PathLike):
        if options.sheet is not None:
            raise InputError("sheet applies only to the path of a workbook")
        return open_columns(data, times, options_for)
    if times is not None:
        raise InputError("times applies only to data in memory; for a file, give rate_hz")
    if Path(data).is_dir():
        raise InputError(f"{os.fspath(data)} is a folder; call analyze() for each file in it")
    return open_recording(Path(data).expanduser(), options_for(()))


def _channels_text(channels: Channels | None, labels: Sequence[object]) -> str | None:
    """Write the choice as `--channels` takes it. That counts from 1, and Python from 0."""

    def column(item: object) -> str:
        if item in labels and (not isinstance(item, str) or "," in item):
            return f"#{labels.index(item) + 1}"
        if isinstance(item, numbers.Integral) and int(item) >= 0:
            return f"#{int(item) + 1}"
        if not isinstance(item, str):
            raise InputError(f"channels must hold names, or positions from 0, got {item!r:.60}")
        return item

    if channels is None:
        return None
    if isinstance(channels, Mapping):
        return ",".join(f"{label}={column(item)}" for label, item in channels.items())
    is_one = isinstance(channels, str) or not hasattr(channels, "__iter__")
    items: Any = [channels] if is_one else channels
    return ",".join(map(column, items))


def _reworded(message: str) -> str:
    """The readers name the command line's flags; a program has arguments in their place."""

    def argument(flag: re.Match[str]) -> str:
        name, value = _ARGUMENTS[flag[1]], flag[2]
        if value in (None, "HZ"):
            return name
        return f"{name}={value}" if name == "rate_hz" else f'{name}="{value}"'

    return _FLAG.sub(argument, message)


@contextlib.contextmanager
def _arguments_for_flags() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        # A plain one, since the readers' own errors cannot cross to another process.
        raise InputError(_reworded(str(error))) from None
