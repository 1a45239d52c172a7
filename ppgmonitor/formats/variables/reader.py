"""Finds the pulse wave and its rate among a file's variables, or lists them and asks."""

from __future__ import annotations

import dataclasses
import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from ppgmonitor.formats.limits import MAX_COLUMNS
from ppgmonitor.formats.loggers.beside import with_motion_table
from ppgmonitor.formats.recording import Contents
from ppgmonitor.formats.tables.arrays import series_of, table_of
from ppgmonitor.formats.tables.reader import open_table, scale_of_axes, timed
from ppgmonitor.formats.tables.table import Table
from ppgmonitor.formats.tables.time_column import clock_columns
from ppgmonitor.formats.tracks import scaled
from ppgmonitor.formats.variables.signals import Signal, names_signal, rates_of, signals_in
from ppgmonitor.formats.variables.tree import LEAST_SAMPLES, Variable, dotted, variables_in
from ppgmonitor.ingest.channel_choice import choose_channels, find_axes, list_columns
from ppgmonitor.ingest.column_names import is_called_samples, role_of
from ppgmonitor.ingest.options import (
    GIVE_RATE,
    PREVIEW_ROWS,
    NeedsChoice,
    NotAWaveform,
    OpenOptions,
    Preview,
    previewing,
)
from ppgmonitor.ingest.rate import is_same_rate
from ppgmonitor.ingest.wave_finding import CHOOSE, likely_waves, no_wave
from ppgmonitor.model import InputError, Role

_SHORT_SHARE = 0.1  # of the longest candidate: a shorter array is something worked out from it
_PREVIEW_SIGNALS = 64


def open_variables(kind: str, tree: Any, options: OpenOptions, unread: str = "") -> Contents:
    """`tree` nests mappings, lists and arrays. `unread` says what the file's reader left out."""
    variables = variables_in(tree)
    signals = signals_in(variables)
    if not signals:
        cause = f"this {kind} file holds no vector or matrix of {LEAST_SAMPLES} samples or more"
        raise NotAWaveform(cause + _listing(variables), unread)
    by_key = defaultdict(list)
    for signal in signals:
        by_key[signal.table_key].append(signal)
    tables = [part for table in by_key.values() for part in _within_limit(table)]
    chosen: list[Signal] = []
    with previewing(lambda: _preview(signals, chosen)):
        own, text = _choose(signals, tables, options.channels)
        chosen += _waves(own, text)
        table = _table(own, rates_of(chosen[0], variables))
        try:
            contents = open_table(table, dataclasses.replace(options, channels=text), kind)
        except NeedsChoice as question:
            cause = question.cause + _listing(variables)
            question.args = (str(question).replace(question.cause, cause, 1),)
            raise
    notes = [unread]
    if options.rate_hz is None and not clock_columns(table):
        notes.append(_doubt_of_rate(chosen[0], signals, variables))
    for other in tables:
        is_beside = other is not own and other[0].table_key[:-1] == own[0].table_key[:-1]
        if is_beside and not (contents.motion or contents.pulse_has_motion):
            contents = _with_motion(
                contents, (table, len(own[0].values)), other, variables, options
            )
    return dataclasses.replace(contents, assumptions=(*contents.assumptions, *filter(None, notes)))


def _doubt_of_rate(wave: Signal, signals: Sequence[Signal], variables: Sequence[Variable]) -> str:
    """Signals that were recorded together last equally long, so one rate fits only one length."""
    rates_hz, count = rates_of(wave, variables), len(wave.values)
    rivals = (
        each
        for each in signals
        if len(each.values) > _SHORT_SHARE * count
        and not is_same_rate(count, len(each.values))
        and each.table_key[:-1] == wave.table_key[:-1]
        and names_signal(each.name)
    )
    for rival in itertools.islice(rivals, _PREVIEW_SIGNALS):
        if rates_of(rival, variables) == rates_hz:
            return (
                f"{wave.full_name} and {rival.full_name} differ in length, and only "
                f"{rates_hz[0]:g} Hz is stated; if that is the rate of {rival.full_name}, "
                f"{GIVE_RATE}"
            )
    return ""


def _within_limit(table: list[Signal]) -> list[list[Signal]]:
    """So many signals are the segments of a data set, of which the user has to choose one."""
    return [table] if len(table) <= MAX_COLUMNS else [[signal] for signal in table]


def _listing(variables: Sequence[Variable]) -> str:
    shapes = (" × ".join(map(str, each.values.shape)) for each in variables)
    described = [
        f"{dotted(v.place)} {shape}".strip() for v, shape in zip(variables, shapes, strict=True)
    ]
    return f" (variables: {list_columns(described)})" if any(v.place for v in variables) else ""


def _names(signals: Sequence[Signal]) -> list[str]:
    """Return the shortest name that tells each signal from the others."""
    counts = Counter(signal.name for signal in signals)
    return [
        each.name if each.name and counts[each.name] == 1 else each.full_name for each in signals
    ]


def _choose(
    signals: list[Signal], tables: list[list[Signal]], text: str | None
) -> tuple[list[Signal], str | None]:
    """Return the table with the pulse wave, and the user's choice in terms of its columns."""
    if text is None:
        return _likeliest(tables), None
    numbers = {each.full_name.casefold(): f"#{i}" for i, each in enumerate(signals, 1)}
    text = re.sub(r"[^,=]+", lambda item: numbers.get(item[0].strip().casefold(), item[0]), text)
    if len(tables) == 1:
        return signals, text
    choice = choose_channels(_names(signals), text)
    own = next(table for table in tables if signals[choice.columns[0]] in table)
    labels = {i: each.role.value for i, each in zip(choice.columns, choice.channels, strict=True)}
    if apart := [signals[i].full_name for i in labels if signals[i] not in own]:
        raise InputError(f"--channels: {apart[0]} differs from the others in length or recording")
    labels |= dict(zip(choice.axes, ("acc_x", "acc_y", "acc_z"), strict=False))
    labels |= {} if choice.time is None else {choice.time: "time"}
    items = (
        f"{label}=#{own.index(signals[i]) + 1}" for i, label in labels.items() if signals[i] in own
    )
    return own, ",".join(items)


def _likeliest(tables: list[list[Signal]]) -> list[Signal]:
    signals = [each for table in tables for each in table if each.values.dtype.kind not in "mM"]
    if len(tables) == 1 and not any(role_of(each.name) for each in signals):
        return tables[0]
    longest = max(len(each.values) for each in signals or tables[0])
    waves = [each for each in signals if role_of(each.name) not in (None, Role.AMBIENT)]
    waves = [each for each in waves if len(each.name) > 1] or waves
    if not waves:
        signals = [each for each in signals if len(each.values) > _SHORT_SHARE * longest]
        waves = [signals[i] for i in likely_waves([each.name for each in signals])]
    waves = waves or [each for each in signals if is_called_samples(each.name)]
    if not waves:
        raise no_wave(_names(signals))
    longest = max(len(each.values) for each in waves)
    waves = [each for each in waves if len(each.values) > _SHORT_SHARE * longest]
    # Two structs that each hold a "ppg" are two recordings, however alike in length.
    is_repeated = len({each.name for each in waves}) < len({each.place for each in waves})
    own = next(table for table in tables if waves[0] in table)
    if is_repeated or not set(waves) <= set(own):
        listed = list_columns([each.full_name for each in waves])
        raise NeedsChoice("channels", f"it is not clear which of {listed} is the pulse", CHOOSE)
    return own


def _waves(table: list[Signal], text: str | None) -> list[Signal]:
    """Return the signals that will be read as waves, as far as names and the user tell."""
    names = [signal.name for signal in table]
    if text and all("#" in item for item in text.split(",")):
        return [table[i] for i in choose_channels(names, text).columns]
    return [table[i] for i in choose_channels(names).columns or likely_waves(names)] or table


def _table(signals: Sequence[Signal], rates_hz: Sequence[float]) -> Table:
    series = [series_of(signal.name, signal.values, signal.unit) for signal in signals]
    return table_of(series, [f"fs = {rate_hz!r}" for rate_hz in rates_hz])


def _with_motion(
    contents: Contents,
    pulse: tuple[Table, int],
    signals: list[Signal],
    variables: Sequence[Variable],
    options: OpenOptions,
) -> Contents:
    """Add an accelerometer that has times of its own, or a rate that makes it last as long."""
    axes = list(find_axes(list(enumerate(signal.name for signal in signals))))
    if not axes:
        return contents
    name = dotted(signals[axes[0]].place)
    try:
        table = _table(signals, ())
        if clock_columns(table) and clock_columns(pulse[0]) and options.rate_hz is None:
            return with_motion_table(contents, table, name, options)
        rate_hz = len(signals[0].values) / pulse[1] * contents.rate_hz
        stated_hz = [
            hz for hz in rates_of(signals[axes[0]], variables) if is_same_rate(hz, rate_hz)
        ]
        to_g, notes = scale_of_axes(table, axes)
        if stated_hz and to_g and not clock_columns(pulse[0]):
            motion = scaled(timed(table, axes, stated_hz[0]), to_g)
            notes = [*contents.assumptions, *notes]
            return dataclasses.replace(contents, motion=motion, assumptions=tuple(notes))
        reason = "its times, rate or unit are unknown"
    except InputError as error:
        reason = str(error)
    note = f"the accelerometer {name} was left out: {reason}"
    return dataclasses.replace(contents, assumptions=(*contents.assumptions, note))


def _preview(signals: Sequence[Signal], chosen: Sequence[Signal]) -> Preview:
    shown = signals[:_PREVIEW_SIGNALS]
    values = np.full((PREVIEW_ROWS, len(shown)), np.nan)
    cells = np.full(values.shape, "", dtype=object)
    for i, signal in enumerate(shown):
        head = signal.values[:PREVIEW_ROWS]
        values[: len(head), i] = series_of("", head).numbers
        cells[: len(head), i] = [f"{x:.10g}" if head.dtype.kind in "iuf" else str(x) for x in head]
    labels = {
        i: (role_of(signal.name) or Role.PPG).value
        for i, signal in enumerate(shown)
        if signal in chosen and (len(chosen) == 1 or role_of(signal.name))
    }
    return Preview(tuple(_names(signals)[: len(shown)]), tuple(map(tuple, cells)), values, labels)
