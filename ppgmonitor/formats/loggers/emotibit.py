"""EmotiBit: the raw file of its SD card, and the file per signal that its DataParser writes."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from ppgmonitor.formats.loggers.beside import file_beside, left_out
from ppgmonitor.formats.recording import Contents
from ppgmonitor.formats.signal_groups import Group, open_groups
from ppgmonitor.formats.tables.cells import bare, decimal_marks, number_of, numbers_of
from ppgmonitor.formats.tables.lines import Chunk, Lines, first_lines, text_lines
from ppgmonitor.formats.tables.rows import SKIPPED_ROWS
from ppgmonitor.formats.tables.separators import split
from ppgmonitor.formats.tables.table import TextTable
from ppgmonitor.formats.tracks import Tally, Track, head_of, repaired
from ppgmonitor.ingest.options import NotAWaveform, OpenOptions
from ppgmonitor.ingest.rate import HEAD_STAMPS, estimate_rate
from ppgmonitor.ingest.time_base import Block
from ppgmonitor.model import InputError

_WAVES = {"PI": "ir", "PR": "red", "PG": "green"}
_AXES = {"AX": "acc_x", "AY": "acc_y", "AZ": "acc_z"}
_OTHERS = {"HR": "heart rates", "BI": "beat intervals"} | dict.fromkeys(_AXES, "an accelerometer")
# Milliseconds, packet number, count, tag, version, reliability, and then the samples.
_TAG = re.compile(r"""([,;\t]) ?"?([A-Z][A-Z\d%])"?\1""")
_STAMP, _COUNT, _TAG_CELL, _FIRST_SAMPLE = 0, 2, 3, 6
_HEAD_LINES = 2000
_STAMP_COLUMN = "emotibittimestamp"


def read(path: Path, lines: Lines, options: OpenOptions) -> Contents | None:
    head = [line for line in first_lines(lines, _HEAD_LINES) if line.strip()]
    tags = [found for line in head if (found := _TAG.search(line))]
    if 2 * len(tags) > len(head) and len({found[2] for found in tags}) > 1:
        separator = tags[len(tags) // 2][1]
        present = {bare(cell) for line in head for cell in split(line, separator)[_TAG_CELL:][:1]}
        if present & (_WAVES | _AXES).keys():
            return _read_raw(lines, present, separator, options)
    if any({_STAMP_COLUMN, "typetag"} <= set(_plain(re.split("[,;\t]", x))) for x in head[:20]):
        return _read_parsed(path, TextTable(lines), options)
    return None


def _plain(names: Iterable[str]) -> list[str]:
    return [re.sub(r"[\W_]", "", name).lower() for name in names]


def _read_raw(lines: Lines, present: set[str], separator: str, options: OpenOptions) -> Contents:
    if not present & set(_WAVES):
        raise NotAWaveform("this EmotiBit recording has no PI, PR or PG packets at its start")
    tags = [tag for tag in _WAVES | _AXES if tag in present]
    groups = [_group(tag, _packet_track(lines, tag, separator)) for tag in tags]
    return open_groups("EmotiBit", groups, options)


def _packet_track(lines: Lines, tag: str, separator: str) -> Track:
    """Every sample of a packet gets its stamp, which is that of the last one."""

    def track(tally: Tally) -> Iterator[Block]:
        for chunk in lines(tally):
            stamps, cells = [], []
            for packet in _packets(chunk, tag, separator, tally):
                cells += packet[_FIRST_SAMPLE:]
                stamps += [packet[_STAMP]] * (len(packet) - _FIRST_SAMPLE)
            if cells:
                columns = [stamps, cells]
                marks = decimal_marks([column[:20] for column in columns], separator)
                times_ms, values = map(numbers_of, columns, marks)
                yield Block(times_ms / 1000, values[:, np.newaxis])

    return track


def _packets(chunk: Chunk, tag: str, separator: str, tally: Tally) -> Iterator[list[str]]:
    for number, line in enumerate(chunk.lines, chunk.first_number):
        cells = split(line, separator) if tag in line else []
        if len(cells) <= _TAG_CELL or bare(cells[_TAG_CELL]) != tag:
            continue
        is_last = chunk.unfinished and line is chunk.lines[-1]
        is_cut = is_last and len(cells[-1]) < len(cells[-2])
        if is_cut or number_of(cells[_COUNT]) != len(cells) - _FIRST_SAMPLE:
            tally.count(SKIPPED_ROWS, 1, f"on line {number}")
        else:
            yield cells


def _read_parsed(path: Path, table: TextTable, options: OpenOptions) -> Contents:
    own = _tag_of(table)
    if own not in _WAVES:
        held = _OTHERS.get(own, f"EmotiBit's '{own}' signal")
        raise NotAWaveform(f"it holds {held}, not a pulse waveform", "open the _PI file instead")
    groups, paths, faults = [], [], []
    for tag in _WAVES | _AXES:
        other = path if tag == own else file_beside(path, own, tag)
        if other is None:
            continue
        try:
            groups.append(_parsed_group(table if tag == own else TextTable(text_lines(other)), tag))
            paths.append(other)
        except (InputError, OSError) as error:
            if tag == own:
                raise
            faults.append((other, error))
    contents = open_groups("EmotiBit", groups, options)
    others = ", ".join(other.name for other in paths if other != path)
    notes = (*contents.assumptions, *([f"read together with {others}"] if others else []))
    contents = dataclasses.replace(contents, main_path=paths[0], assumptions=notes)
    for other, fault in faults:
        contents = left_out(contents, other, fault)
    return contents


def _tag_of(table: TextTable) -> str:
    names = [name.upper() for name in table.names]
    return next((name for name in names if len(name) == 2), names[-1])


def _parsed_group(table: TextTable, tag: str) -> Group:
    names = _plain(table.names)
    if _STAMP_COLUMN not in names or tag.lower() not in names:
        raise InputError(f"it lacks the columns EmotiBitTimestamp and {tag}")
    columns = [names.index(_STAMP_COLUMN), names.index(tag.lower())]

    def track(tally: Tally) -> Iterator[Block]:
        return (Block(rows[:, 0] / 1000, rows[:, 1:]) for rows in table.rows(columns, tally))

    return _group(tag, track)


def _group(tag: str, track: Track) -> Group:
    # The stamps are when the firmware fetched the samples, not when they were taken.
    rate = estimate_rate(head_of(track, HEAD_STAMPS // 8, 1).times_s, arrivals=True)
    if rate is None:
        raise InputError(f"the times of {tag} do not advance")
    steady = repaired(track, rate, unit_s=1e-3)
    return Group([(_WAVES | _AXES)[tag]], ["g" * (tag in _AXES)], rate.rate_hz, lambda _: steady)
