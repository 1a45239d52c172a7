"""OpenSignals text files of PLUX and BITalino devices: a table under a JSON comment."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ppgmonitor.formats.recording import Contents
from ppgmonitor.formats.signal_groups import Group, open_groups
from ppgmonitor.formats.tables.lines import Lines, first_lines
from ppgmonitor.formats.tables.separators import unquote_whole
from ppgmonitor.formats.tables.table import TextTable
from ppgmonitor.formats.tracks import Tally, Track
from ppgmonitor.ingest.options import OpenOptions
from ppgmonitor.ingest.time_base import Block
from ppgmonitor.model import InputError

_LOST = "samples that the device sent but the file lacks"
_BITALINO_TURN = 16  # its sequence number has four bits
_HEAD_LINES = 12


def read(_path: Path, lines: Lines, options: OpenOptions) -> Contents | None:
    head = [unquote_whole(line.strip().rstrip("\t,;")) for line in first_lines(lines, _HEAD_LINES)]
    described = next((line for line in head if line.startswith("# {")), None)
    if described is None or not any("opensignals" in line.lower() for line in head):
        return None
    try:
        devices = sorted(json.loads(described[1:]).values(), key=lambda d: d.get("position", 0))
        rate_hz = float(devices[0]["sampling rate"])
        signals, width = _signals(devices)
        if not rate_hz > 0:
            raise ValueError(f"a sampling rate of {rate_hz:g}")
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"its OpenSignals header is damaged ({error})") from error
    table = TextTable(lines)
    if len(table.columns) != width:
        raise InputError(f"its header lists {width} columns, but rows have {len(table.columns)}")
    columns, names = list(signals), list(signals.values())

    def track(chosen: Sequence[int]) -> Track:
        return lambda tally: _blocks(table, [columns[i] for i in chosen], rate_hz, tally)

    group = Group(names, [""] * len(names), rate_hz, track)
    contents = open_groups("OpenSignals", [group], options)
    if options.channels is None and any(" red " in name for name in names):
        note = "the SpO2 sensor's first channel was taken as red, and its second as infrared"
        return dataclasses.replace(contents, assumptions=(*contents.assumptions, note))
    return contents


def _signals(devices: list[dict[str, Any]]) -> tuple[dict[int, str], int]:
    """Return the name of each sensor's column, and the number of columns."""
    signals, width = {}, 0
    for device in devices:
        width += len(device["column"])
        sensors = [str(sensor) for sensor in device["sensor"]]
        lights = iter(["red", "ir"] * len(sensors))
        for i, (sensor, label) in enumerate(zip(sensors, device["label"], strict=True)):
            if "spo2" in sensor.lower() and sensors.count(sensor) % 2 == 0:
                sensor = f"SpO2 {next(lights)}"
            signals[width - len(sensors) + i] = (
                str(label) if sensor == "RAW" else f"{sensor} {label}"
            )
    return signals, width


def _blocks(table: TextTable, columns: list[int], rate_hz: float, tally: Tally) -> Iterator[Block]:
    """The sequence number shows where samples were lost on the way."""
    wraps = np.nanmax(table.head[:, 0], initial=0) < _BITALINO_TURN
    before, position = np.nan, -1.0
    for rows in filter(len, table.rows([0, *columns], tally)):
        steps = np.diff(rows[:, 0], prepend=before)
        steps = np.where(wraps & (steps < 0), steps + _BITALINO_TURN, steps)
        steps = np.where((steps >= 1) & (steps < 60 * rate_hz), steps, 1.0)
        tally.count(_LOST, int(steps.sum()) - len(steps))
        positions = position + steps.cumsum()
        before, position = rows[-1, 0], positions[-1]
        yield Block(positions / rate_hz, rows[:, 1:])
