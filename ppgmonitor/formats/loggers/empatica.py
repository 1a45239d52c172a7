"""Empatica E4: a row with the start, a row with the rate, and then the samples."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from ppgmonitor.formats.loggers.beside import file_beside, left_out
from ppgmonitor.formats.recording import Contents
from ppgmonitor.formats.signal_groups import Group, open_groups
from ppgmonitor.formats.tables.cells import bare, is_number, number_of
from ppgmonitor.formats.tables.lines import Lines, first_lines, replaced, text_lines
from ppgmonitor.formats.tables.reader import untimed
from ppgmonitor.formats.tables.separators import split
from ppgmonitor.formats.tables.stamps import started_unix_s
from ppgmonitor.formats.tables.table import TextTable
from ppgmonitor.formats.tracks import Track, evenly, scaled
from ppgmonitor.ingest.options import NotAWaveform, OpenOptions
from ppgmonitor.model import MIN_RATE_HZ, InputError

_COUNTS_PER_G = 64
_RATES_HZ = (1, 4, 32, 64)
_HEAD_LINES = 16


@dataclasses.dataclass(frozen=True)
class _Header:
    start_s: float
    rate_hz: float
    columns: int
    lines: int


def read(path: Path, lines: Lines, options: OpenOptions) -> Contents | None:
    head = first_lines(lines, _HEAD_LINES)
    if head and re.fullmatch(r'"?\d[-\d.,: ]{8,}"?[,;\t] ?"? ?IBI"?', head[0].strip()):
        raise NotAWaveform("it holds beat intervals, not a waveform", "open BVP.csv instead")
    header = _header_of(head)
    if header is None:
        return None
    if header.columns > 1 or header.rate_hz < MIN_RATE_HZ:
        kinds = {1.0: "heart rates", 4.0: "skin conductance or temperature"}
        held = kinds.get(header.rate_hz, "an accelerometer")
        raise NotAWaveform(f"it holds {held}, not a pulse waveform", "open BVP.csv instead")
    groups = [_group(lines, header, ["BVP"], 1.0)]
    other, fault = file_beside(path, "bvp", "acc"), None
    try:
        groups += [_accelerometer(other)] if other else []
    except (InputError, OSError) as error:
        fault = error
    contents = open_groups("Empatica E4", groups, options)
    contents = dataclasses.replace(contents, started_unix_s=header.start_s)
    return left_out(contents, other, fault) if other and fault else contents


def _header_of(head: Sequence[str]) -> _Header | None:
    filled = [(i, line.strip(" \t,;")) for i, line in enumerate(head) if line.strip(" \t,;")]
    for (_, first), (number, second) in pairwise(filled):
        starts, rates = _cells(first), _cells(second)
        start_s = started_unix_s(starts[0]) if ":" in starts[0] else number_of(starts[0])
        is_header = len(set(starts)) == len(set(rates)) == 1 and len(starts) == len(rates)
        if is_header and start_s and 1e9 < start_s < 4e9 and number_of(rates[0]) in _RATES_HZ:
            return _Header(start_s, number_of(rates[0]), len(rates), number + 1)
    return None


def _cells(line: str) -> list[str]:
    if is_number(line):
        return [line]
    return [bare(cell) for cell in split(line, next((m for m in ";\t" if m in line), ",")) or [""]]


def _accelerometer(path: Path) -> Group:
    lines = text_lines(path)
    header = _header_of(first_lines(lines, _HEAD_LINES))
    if header is None or header.columns != 3:
        raise InputError("it does not start with the time and rate of three axes")
    return _group(lines, header, ["acc_x", "acc_y", "acc_z"], 1 / _COUNTS_PER_G)


def _group(lines: Lines, header: _Header, names: list[str], factor: float) -> Group:
    table = TextTable(replaced(lines, dict.fromkeys(range(header.lines), "")))
    if len(table.columns) != len(names):
        raise InputError(f"its rows have {len(table.columns)} cells, not {len(names)}")

    def track(columns: Sequence[int]) -> Track:
        return scaled(evenly(untimed(table, columns), header.rate_hz, header.start_s), factor)

    return Group(names, ["g" if len(names) == 3 else ""] * len(names), header.rate_hz, track)
