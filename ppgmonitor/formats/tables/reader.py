"""Any table as a recording."""

from __future__ import annotations

import contextlib
import dataclasses
import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from ppgmonitor.formats.limits import MAX_FILE_RATE_HZ
from ppgmonitor.formats.recording import Contents
from ppgmonitor.formats.tables.byte_pairs import join_bytes
from ppgmonitor.formats.tables.cells import bare
from ppgmonitor.formats.tables.layout import Kind
from ppgmonitor.formats.tables.rows import MISSING_CELLS
from ppgmonitor.formats.tables.stated_rate import stated_averaging, stated_rates_hz
from ppgmonitor.formats.tables.table import Table
from ppgmonitor.formats.tables.time_column import (
    Clock,
    checked_guess,
    clock_columns,
    filled_forward,
    find_clock,
)
from ppgmonitor.formats.tables.wave_columns import choose_waves
from ppgmonitor.formats.tracks import Tally, Track, evenly, head_of, repaired, scaled
from ppgmonitor.ingest import shapes
from ppgmonitor.ingest.column_names import is_time, role_of, temperature_site
from ppgmonitor.ingest.options import (
    GIVE_RATE,
    PREVIEW_ROWS,
    NeedsChoice,
    NotAWaveform,
    OpenOptions,
    Preview,
    previewing,
)
from ppgmonitor.ingest.pulse_check import CHECKED_ROWS, CHECKED_S, RESTING_BPM, cycles_per_min
from ppgmonitor.ingest.rate import is_same_rate
from ppgmonitor.ingest.time_base import Block
from ppgmonitor.ingest.units import CELSIUS_LIMITS, axes_by_unit, scale_to_g
from ppgmonitor.model import MIN_RATE_HZ, InputError, Temperature

_FEW_INTERVALS = 500
_RATE_COLUMN = re.compile(r"fs\b|fs_|sampl", re.IGNORECASE)


def open_table(table: Table, options: OpenOptions, format_name: str = "table") -> Contents:
    with previewing(lambda: _preview(table, options)):
        clocks = clock_columns(table)
        choice, notes = choose_waves(table, options.channels, clocks)
        table, choice, byte_notes = join_bytes(table, choice)
        waves = list(choice.columns)
        clocks = [choice.time] if choice.time is not None else [i for i in clocks if i not in waves]
        clock, rate_hz, timing_notes = _timing(table, clocks, waves, options)
    axes = list(choice.axes or axes_by_unit([column.unit for column in table.columns]))
    to_g, motion_notes = scale_of_axes(table, axes) if axes else (None, [])
    is_sparse, timing = table.is_sparse(waves), clock or rate_hz
    pulse, motion = waves, None
    if to_g and not is_sparse:
        pulse = waves + axes
    elif to_g and clock:  # the sensors have rows of their own
        motion = scaled(timed(table, axes, timing, sparse=True), to_g)
    heat = [i for i, column in enumerate(table.columns) if column.is_occasional and i not in pulse]
    heat = [i for i in heat if table.columns[i].kind is not Kind.TEXT and not is_sparse][:1]
    track = timed(table, pulse + heat, timing, sparse=is_sparse)
    track = _with_temperatures(track, table.names[heat[0]]) if heat else track
    if to_g and not is_sparse:
        track = scaled(track, np.array([1.0] * len(waves) + [to_g] * 3))
    return Contents(
        format_name,
        choice.channels,
        rate_hz,
        track,
        len(pulse) > len(waves),
        motion,
        (*notes, *byte_notes, *timing_notes, *motion_notes),
        started_unix_s=clock.started_unix_s if clock else None,
        others=tuple(
            (column.name, column.unit, timed(table, [i], timing, sparse=clock is not None))
            for i, column in enumerate(table.columns)
            if column.kind is Kind.NUMBER and column.name and i not in (*waves, *axes, *clocks)
        ),
    )


def _with_temperatures(track: Track, name: str) -> Track:
    """Turn the last column into a temperature for each second that has one."""

    def read(tally: Tally) -> Iterator[Block]:
        latest_s, (low, high) = -math.inf, CELSIUS_LIMITS
        for block in track(tally):
            known = block[(block.values[:, -1] >= low) & (block.values[:, -1] <= high)]
            seconds = np.append(latest_s, np.floor(known.times_s))
            latest_s, new = seconds[-1], known[np.diff(seconds) > 0]
            pairs = zip(new.times_s.tolist(), new.values[:, -1].tolist(), strict=True)
            events = tuple(Temperature(*pair, temperature_site(name)) for pair in pairs)
            yield Block(block.times_s, block.values[:, :-1], events)

    return read


def _preview(table: Table, options: OpenOptions) -> Preview:
    clocks = clock_columns(table)
    labels = {clocks[0]: "time"} if len(clocks) == 1 else {}
    with contextlib.suppress(InputError):
        choice, _ = choose_waves(table, options.channels, clocks)
        labels |= {i: c.role.value for i, c in zip(choice.columns, choice.channels, strict=True)}
        labels |= dict(zip(choice.axes, ("acc_x", "acc_y", "acc_z"), strict=False))
    rows = tuple(tuple(map(bare, row)) for row in table.layout.sample)
    return Preview(tuple(table.names), rows, table.head[:PREVIEW_ROWS], labels)


def scale_of_axes(table: Table, axes: Sequence[int]) -> tuple[float | None, list[str]]:
    column = table.columns[axes[0]]
    return scale_to_g(column.unit or column.name, table.head[:, axes])


def untimed(table: Table, columns: Sequence[int]) -> Track:
    return lambda tally: (Block(np.zeros(len(v)), v) for v in table.rows(columns, tally))


def timed(
    table: Table, columns: Sequence[int], timing: Clock | float, *, sparse: bool = False
) -> Track:
    """Return columns on a time column's clock, or at a rate. `sparse` leaves out empty rows."""

    def stamped(tally: Tally) -> Iterator[Block]:
        assert isinstance(timing, Clock)
        latest = math.nan
        for rows in filter(len, table.rows([*timing.columns, *columns], tally)):
            if timing.fraction:
                rows = np.column_stack([rows[:, 0] + rows[:, 1] * timing.fraction[1], rows[:, 2:]])
            rows = rows[~np.isnan(rows).all(axis=1)] if np.isnan(rows[:, 0]).any() else rows
            stamps = filled_forward(rows[:, 0], latest) if timing.is_patchy else rows[:, 0]
            latest = stamps[-1] if len(stamps) else latest
            yield Block(stamps * timing.unit_s, rows[:, 1:])

    track = stamped if isinstance(timing, Clock) else untimed(table, columns)
    track = _without_empty_rows(track) if sparse else track
    if not isinstance(timing, Clock):
        return evenly(track, timing)
    return repaired(track, timing.rate, timing.unit_s)


def _without_empty_rows(track: Track) -> Track:
    def read(tally: Tally) -> Iterator[Block]:
        for block in track(tally):
            tally.counts.pop(MISSING_CELLS, None)  # they are the other sensors' turn, not a fault
            yield block[np.asarray(~np.isnan(block.values).all(axis=1))]
        tally.counts.pop(MISSING_CELLS, None)

    return read


def _timing(
    table: Table, clocks: list[int], waves: list[int], options: OpenOptions
) -> tuple[Clock | None, float, list[str]]:
    """The user's rate comes first, then a time column, then a rate in the header."""
    stated_hz = stated_rates_hz([*table.layout.preamble, *_constant_columns(table)])
    clock = fault = None
    try:
        clock = find_clock(table, clocks, waves, options.time_unit) if clocks else None
        if clock and clock.guessed_unit and options.rate_hz is None:
            clock = _confirmed(table, clock, waves, stated_hz)
    except NeedsChoice as error:
        clock, fault = None, error
    if clock is None and options.channels is None:
        _refuse_intervals(table, waves, is_rate_known=bool(options.rate_hz or stated_hz))
    if options.rate_hz is not None:
        own_hz = clock.rate.rate_hz if clock else next(iter(stated_hz), None)
        note = f"--rate {options.rate_hz:g} replaces the file's own times ({own_hz or 0:g} Hz)"
        is_moot = own_hz is None or (clock is None and own_hz == options.rate_hz)
        return None, options.rate_hz, [] if is_moot else [note]
    if clock is not None:
        notes = list(clock.notes)
        if len(stated_hz) == 1 and not is_same_rate(clock.rate.rate_hz, stated_hz[0]):
            notes.append(
                f"the header says {stated_hz[0]:g} Hz, but the times give "
                f"{clock.rate.rate_hz:g} Hz and were used"
            )
        return clock, clock.rate.rate_hz, notes
    if fault is not None and len(stated_hz) != 1:
        raise fault
    rate_hz = _only_rate_hz(table, waves, stated_hz)
    return None, rate_hz, [f"{fault.cause}; the header's {rate_hz:g} Hz was used"] if fault else []


def _confirmed(table: Table, clock: Clock, waves: list[int], stated_hz: list[float]) -> Clock:
    """A guess at the unit of time has to agree with the header, and with the pulse."""
    rate_hz = clock.rate.rate_hz
    track = timed(table, waves, clock, sparse=table.is_sparse(waves))
    head = head_of(track, max(round(CHECKED_S * rate_hz), CHECKED_ROWS), len(waves))
    notes = checked_guess(table, clock, head)
    if notes and len(stated_hz) == 1 and not is_same_rate(rate_hz, stated_hz[0]):
        # Sensors often deliver less than they are set to, so the header needs the pulse's support.
        cycles = cycles_per_min(head.values[:, 0], rate_hz) or math.nan
        low, high = RESTING_BPM
        if not low <= cycles <= high and low <= cycles * stated_hz[0] / rate_hz <= high:
            cause = f"its times have no unit, and the likeliest gives a pulse of {cycles:.0f} bpm"
            raise NeedsChoice("rate", cause, GIVE_RATE)
    return dataclasses.replace(clock, notes=(*notes, *clock.notes))


def _constant_columns(table: Table) -> list[str]:
    """A column may say the rate again in every row; write each as a line of a header would."""
    return [
        f"{name} = {values[0]:g}"
        for name, values in zip(table.names, table.head.T, strict=True)
        if _RATE_COLUMN.match(name) and len(values) and (values == values[0]).all()
    ]


def _only_rate_hz(table: Table, waves: list[int], stated_hz: list[float]) -> float:
    rates = " and ".join(f"{rate_hz:g} Hz" for rate_hz in stated_hz[:4])
    if len(stated_hz) == 1 and (count := stated_averaging(table.layout.preamble)) > 1:
        cause = f"its header gives {rates} and averaging of {count}, which may divide the rate"
        raise NeedsChoice("rate", cause, GIVE_RATE)
    if len(stated_hz) == 1 and MIN_RATE_HZ <= stated_hz[0] <= MAX_FILE_RATE_HZ:
        return stated_hz[0]
    if len(stated_hz) == 1:
        cause = f"its header says {rates}, outside {MIN_RATE_HZ:g} to {MAX_FILE_RATE_HZ:,} Hz"
        raise NeedsChoice("rate", cause, f"if that is wrong, {GIVE_RATE}")
    if stated_hz:
        raise NeedsChoice("rate", f"its header gives {rates}", GIVE_RATE)
    cause = "it has no time column and states no sample rate"
    for column, cell in zip(table.columns, table.layout.sample[0], strict=True):
        if is_time(column.name):
            held = f"'{cell[:40]}'" if cell.strip() else "nothing"
            cause = f"'{column.name}' holds {held}, which gives no time for each row"
    if len(table.columns) == 1 and shapes.may_be_heart_rates(table.head[:, waves[0]]):
        remedy = f"if it is a waveform and not a list of heart rates, {GIVE_RATE}"
        raise NeedsChoice("rate", cause, remedy)
    raise NeedsChoice("rate", cause, GIVE_RATE)


def _refuse_intervals(table: Table, waves: list[int], *, is_rate_known: bool) -> None:
    """Noise looks the same as intervals do, so a long file with a rate is let through."""
    is_unlabelled = len(waves) == 1 and role_of(table.names[waves[0]]) is None
    is_doubtful = not is_rate_known or len(table.head) < _FEW_INTERVALS
    if is_unlabelled and is_doubtful and shapes.may_be_intervals(table.head[:, waves[0]]):
        raise NotAWaveform(
            "it seems to hold beat intervals, not a waveform",
            f"if it is a waveform, give --rate HZ and --channels {waves[0] + 1}",
        )
