"""OpenSignals text files of PLUX and BITalino devices: a table under a JSON comment."""

from __future__ import annotations

import ast
import dataclasses
import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ppgmonitor.formats.recording import Contents
from ppgmonitor.formats.signal_groups import Group, open_groups
from ppgmonitor.formats.tables.lines import Lines, first_lines
from ppgmonitor.formats.tables.reader import untimed
from ppgmonitor.formats.tables.separators import unquote_whole
from ppgmonitor.formats.tables.table import TextTable
from ppgmonitor.formats.tracks import Tally, Track, evenly
from ppgmonitor.ingest.options import GIVE_RATE, NeedsChoice, OpenOptions
from ppgmonitor.ingest.time_base import Block
from ppgmonitor.model import InputError

_LOST = "samples that the device sent but the file lacks"
_BITALINO_TURN = 16  # its sequence number has four bits
_HEAD_LINES = 12


def read(_path: Path, lines: Lines, options: OpenOptions) -> Contents | None:
    head = [unquote_whole(line.strip().rstrip("\t,;")) for line in first_lines(lines, _HEAD_LINES)]
    described = next((line for line in head if re.match(r"# ?\{", line)), None)
    if described is None or not any("opensignals" in line.lower() for line in head):
        return None
    try:
        devices = _devices(described[1:].strip())
        if not any(key in devices[0] for key in ("sensor", "label", "channels")):
            return None  # a plain table, under a comment that may state its rate
        stated = devices[0].get("sampling rate")
        rate_hz = float(options.rate_hz or 0 if stated is None else stated)
        if not rate_hz > 0:
            raise ValueError("it gives no sampling rate")
        table = TextTable(lines)
        signals, width = _signals(devices, len(table.columns))
        if len(table.columns) != width:
            raise ValueError(f"it lists {width} columns, but rows have {len(table.columns)}")
    except InputError:
        raise
    except (
        ValueError,
        SyntaxError,
        LookupError,
        TypeError,
        AttributeError,
        RecursionError,
    ) as error:
        if options.rate_hz is not None:
            return None  # the rows are still a table
        cause = f"its OpenSignals header is damaged ({error})"
        raise NeedsChoice("rate", cause, f"{GIVE_RATE}, and the column with --channels") from error
    columns, names = list(signals), list(signals.values())

    def track(chosen: Sequence[int]) -> Track:
        used = [columns[i] for i in chosen]
        if 0 in signals:  # there is no sequence number
            return evenly(untimed(table, used), rate_hz)
        return lambda tally: _blocks(table, used, rate_hz, tally)

    group = Group(names, [""] * len(names), rate_hz, track)
    contents = open_groups("OpenSignals", [group], options)
    if options.channels is None and any(" red " in name for name in names):
        note = "the SpO2 sensor's first channel was taken as red, and its second as infrared"
        return dataclasses.replace(contents, assumptions=(*contents.assumptions, note))
    return contents


def _devices(text: str) -> list[dict[str, Any]]:
    """Some versions write Python's quotes, and some tools leave out the level of the device."""
    try:
        described = json.loads(text)
    except ValueError:
        described = ast.literal_eval(text)
    devices = [described] if "sampling rate" in described else described.values()
    return sorted(devices, key=lambda device: device.get("position", 0))


def _signals(devices: list[dict[str, Any]], row_width: int) -> tuple[dict[int, str], int]:
    """Return the name of each sensor's column, and the number of columns.

    A device's sensors are its last columns, also where a short header does not list those.
    """
    signals, width = {}, 0
    for device in devices:
        width += len(device["column"]) if "column" in device else row_width // len(devices)
        labels = device.get("label") or [f"CH{number}" for number in device.get("channels", ())]
        listed = device.get("sensor") or ["RAW"] * len(labels)
        sensors = [listed] if isinstance(listed, str) else list(map(str, listed))
        if not 0 < len(sensors) <= width:
            raise ValueError(f"it lists {len(sensors)} sensors")
        labels = labels or [f"CH{i + 1}" for i in range(len(sensors))]
        lights = iter(["red", "ir"] * len(sensors))
        for i, (sensor, label) in enumerate(zip(sensors, labels, strict=True)):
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
