"""Files that belong together and differ in one word of their names, such as PPG and ACC."""

from __future__ import annotations

import dataclasses
import re
from pathlib import Path

from ppgmonitor.formats.recording import Contents
from ppgmonitor.formats.tables.lines import text_lines
from ppgmonitor.formats.tables.reader import scale_of_axes, timed
from ppgmonitor.formats.tables.table import Table, TextTable
from ppgmonitor.formats.tables.time_column import clock_columns, find_clock
from ppgmonitor.formats.tracks import head_of, scaled
from ppgmonitor.formats.unpacking import is_file
from ppgmonitor.ingest.channel_choice import find_axes
from ppgmonitor.ingest.options import OpenOptions
from ppgmonitor.model import InputError

_LATEST_START_S = 600.0


def file_beside(path: Path, own_word: str, other_word: str) -> Path | None:
    """Find the file whose name has `other_word` in place of the last `own_word`, a pattern."""
    found = list(re.finditer(rf"(?<![a-z])(?:{own_word})(?![a-z])", path.name, re.IGNORECASE))
    if not found:
        return None
    before, after = path.name[: found[-1].start()], path.name[found[-1].end() :]
    spellings = (other_word.upper(), other_word.lower(), other_word.title())
    paths = (path.with_name(before + word + after) for word in spellings)
    return next((other for other in paths if is_file(other)), None)


def with_accelerometer(contents: Contents, path: Path, options: OpenOptions) -> Contents:
    """Add the ACC table beside a PPG table, as Polar Sensor Logger and its like write them."""
    other = file_beside(path, "ppg|bvp", "acc")
    if other is None or contents.pulse_has_motion or contents.motion:
        return contents
    try:
        if options.rate_hz is not None:
            raise InputError("--rate replaces the times that tie the two together")
        return with_motion_table(contents, TextTable(text_lines(other)), other.name, options)
    except (InputError, OSError) as error:
        return left_out(contents, other, error)


def left_out(contents: Contents, other: Path, reason: Exception) -> Contents:
    note = f"{other.name} was left out: {reason}"
    return dataclasses.replace(contents, assumptions=(*contents.assumptions, note))


def with_motion_table(
    contents: Contents, table: Table, origin: str, options: OpenOptions
) -> Contents:
    """Add the accelerometer in a timed table. Raises `InputError` if that does not fit."""
    # In a file called ACC, plain x, y and z are the accelerometer's.
    named = list(enumerate(table.names))
    axes = list(find_axes(named) or find_axes([(i, f"acc {name}") for i, name in named]))
    clocks = clock_columns(table)
    if not axes or not clocks:
        raise InputError("it needs a time and three axes")
    to_g, notes = scale_of_axes(table, axes)
    if to_g is None:
        raise InputError("its unit is unknown")
    start_s = head_of(contents.pulse, 1, len(contents.channels)).times_s
    # Of a phone's clock and a sensor's, only one is the clock that the pulse is on.
    for column in clocks:
        clock = find_clock(table, [column], axes, options.time_unit)
        motion = scaled(timed(table, axes, clock), to_g)
        if (abs(head_of(motion, 1, 3).times_s - start_s) < _LATEST_START_S).any():
            notes = [*contents.assumptions, f"the accelerometer is from {origin}", *notes]
            return dataclasses.replace(contents, motion=motion, assumptions=tuple(notes))
    raise InputError("its times do not match")
