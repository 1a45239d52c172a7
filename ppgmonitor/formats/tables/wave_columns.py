"""Which of a table's columns are pulse waves."""

from __future__ import annotations

import re
from itertools import pairwise

import numpy as np

from ppgmonitor.formats.tables.cells import is_doubtful, reading_of
from ppgmonitor.formats.tables.layout import Kind
from ppgmonitor.formats.tables.separators import SINGLE
from ppgmonitor.formats.tables.table import Table
from ppgmonitor.ingest import shapes
from ppgmonitor.ingest.channel_choice import ChannelChoice, choose_channels, list_columns
from ppgmonitor.ingest.column_names import is_called_samples, is_heart_rate, is_interval, role_of
from ppgmonitor.ingest.options import NeedsChoice, NoRecording, NotAWaveform
from ppgmonitor.ingest.wave_finding import (
    CHOOSE,
    OVERRULE,
    narrowed,
    only_wave,
    picked,
    recognised_waves,
    unexplained,
)
from ppgmonitor.model import InputError

_SIGNAL_NUMBER = re.compile(r"(ch|channel|sensor|led|tag|type)?[ _]?(id|no)?(?<=.)", re.IGNORECASE)
_LEAST_ROWS = 8
_MOST_UNNAMED = 3  # more than red, infrared and green are likely to include something else


def choose_waves(
    table: Table, text: str | None, clocks: list[int]
) -> tuple[ChannelChoice, list[str]]:
    """Return the choice, and what was assumed in it. `clocks` are the columns that hold times."""
    choice, notes = _choose(table, text, clocks)
    cells = [row[choice.columns[0]] for row in table.layout.sample]
    is_unquoted = table.layout.separator == SINGLE and "," in cells[0] and not table.names[0]
    if is_unquoted or is_doubtful(cells):
        notes.append(reading_of(cells[0], table.columns[choice.columns[0]].decimal_mark))
    name = table.names[choice.columns[0]]
    if not role_of(name) and (turns := shapes.turns_taken(table.head[:, choice.columns[0]])) > 1:
        notes.append(f"its values repeat every {turns} rows; if signals take turns, it is misread")
    return choice, notes


def _choose(table: Table, text: str | None, clocks: list[int]) -> tuple[ChannelChoice, list[str]]:
    if text is not None:
        counters = [i for i, name in enumerate(table.names) if not name and _counts(table, i)]
        return _checked(table, choose_channels(table.names, text, reserved=clocks + counters)), []
    if len(table.head) < _LEAST_ROWS and not any(map(role_of, table.names)):
        raise NoRecording(f"it has too few rows of numbers to be a recording ({len(table.head)})")
    numeric = [i for i, column in enumerate(table.columns) if _is_numeric(table, i)]
    if choice := recognised_waves(["" if i in clocks else n for i, n in enumerate(table.names)]):
        if shapes.turns_taken(table.head[:, choice.columns[0]]) > 1:
            _refuse_interleaved(table)
        filled = [i for i in choice.columns if i in numeric]
        if 0 < len(filled) < len(choice.columns):
            empty = list_columns([table.names[i] for i in choice.columns if i not in filled])
            return narrowed(choice, filled), [f"left out for having no numbers: {empty}"]
        return _checked(table, choice), []
    _refuse_interleaved(table)
    if len(table.columns) == 1 and shapes.only_rises(table.head[:, 0]):
        raise NotAWaveform("it holds rising times or counts alone, not a waveform", OVERRULE)
    others = [i for i in numeric if i not in clocks and not _counts(table, i)]
    if not any(table.names):
        return _unnamed_waves(table, others)
    candidates = unexplained(table.names, others)
    if any(is_heart_rate(name) or is_interval(name) for name in table.names):
        candidates = [i for i in candidates if not shapes.is_flag(table.head[:, i])]
    candidates = candidates or _misnamed_waves(table, others)
    if candidates and not any(table.names[i] for i in candidates):
        return _unnamed_waves(table, candidates)
    return only_wave(table.names, shapes.moving_columns(table.head, candidates))


def _is_numeric(table: Table, column: int) -> bool:
    kind = table.columns[column].kind
    return kind is Kind.NUMBER or (kind is Kind.EMPTY and not np.isnan(table.head[:, column]).all())


def _counts(table: Table, column: int) -> bool:
    return shapes.is_counter(table.head[:, column])


def _checked(table: Table, choice: ChannelChoice) -> ChannelChoice:
    for column, channel in zip(choice.columns, choice.channels, strict=True):
        if table.columns[column].kind in (Kind.TEXT, Kind.STAMP):
            example = next(row[column] for row in table.layout.sample if row[column])
            raise InputError(f"column '{channel.name}' holds '{example[:40]}', not numbers")
    return choice


def _misnamed_waves(table: Table, columns: list[int]) -> list[int]:
    """A pulse wave is often saved as "hr" or "sample"; its values give it away."""
    return [
        i
        for i in columns
        if (
            (is_heart_rate(table.names[i]) and not shapes.may_be_heart_rates(table.head[:, i]))
            or (is_called_samples(table.names[i]) and not shapes.is_clock(table.head[:, i]))
        )
        and not shapes.is_flag(table.head[:, i])
    ]


def _unnamed_waves(table: Table, columns: list[int]) -> tuple[ChannelChoice, list[str]]:
    if not columns:
        raise NoRecording("it has a time or a counter, but no column of samples")
    if shapes.is_pulse_sensor_plot(table.head[:, columns]):
        columns = columns[2:]
    columns = shapes.moving_columns(table.head, columns)
    numbers = ", ".join(str(i + 1) for i in columns[:20])
    lack = "its columns have no names" if any(table.names) else "it has no header"
    if len(columns) > _MOST_UNNAMED:
        cause = f"{lack}, and any of columns {numbers} may be the pulse"
        raise NeedsChoice("channels", cause, CHOOSE)
    notes = []
    if len(table.columns) > 1:
        taken = f"columns {numbers} were" if len(columns) > 1 else f"column {numbers} was"
        advice = " (for SpO2, say which is which: --channels red,ir)" * (len(columns) > 1)
        notes = [f"{lack}; {taken} taken as the pulse wave{advice}"]
    return picked(table.names, columns), notes


def _refuse_interleaved(table: Table) -> None:
    """In a `time,sensor,value` table, one column holds several signals by turns."""
    for i, column in enumerate(table.columns):
        labels = [row[i].strip() for row in table.layout.sample]
        turns = sum(one != other for one, other in pairwise(labels) if one and other)
        if column.kind is Kind.TEXT:
            names_wave = any(len(label) > 1 and role_of(label) for label in set(labels))
            is_label = turns > len(labels) / 4 or (turns > 1 and names_wave)
        else:
            is_label = bool(_SIGNAL_NUMBER.fullmatch(column.name)) and turns > len(labels) / 2
        if is_label and len(set(labels)) <= 16:
            raise InputError(
                f"its rows take turns between {list_columns(sorted(set(labels)))}; "
                "save it with a column for each signal"
            )
