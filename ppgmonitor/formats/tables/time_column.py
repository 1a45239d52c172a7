"""Which column tells the time, and in what unit."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ppgmonitor.formats.limits import MAX_FILE_RATE_HZ
from ppgmonitor.formats.tables.layout import Kind
from ppgmonitor.formats.tables.stamps import started_unix_s
from ppgmonitor.formats.tables.table import Table
from ppgmonitor.ingest import shapes
from ppgmonitor.ingest.column_names import (
    is_heart_rate,
    is_interval,
    is_time,
    role_of,
    words_of,
)
from ppgmonitor.ingest.options import (
    GIVE_RATE,
    NeedsChoice,
    NotAWaveform,
)
from ppgmonitor.ingest.pulse_check import POSSIBLE_BPM, RESTING_BPM, cycles_per_min, pulse_bpm
from ppgmonitor.ingest.rate import HEAD_STAMPS, RateEstimate, estimate_rate, rough_step
from ppgmonitor.ingest.time_base import BAD_TIMES, MAX_TIME_S, Block, TimeBase
from ppgmonitor.ingest.units import (
    TIME_UNIT_NAMES,
    TIME_UNITS,
    is_unix_time,
    likely_time_unit,
    stated_time_unit,
)
from ppgmonitor.ingest.wave_finding import is_time_column, no_wave
from ppgmonitor.model import MAX_RATE_HZ, MIN_RATE_HZ, Array

_SAME_RATE = 0.1
_MOST_MISPLACED = 0.2
_LONGEST_BURST_S = 2.5
_GIVE_UNIT = "say which with --time-unit, or replace the times with --rate HZ"
_RANGE = f"{MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz"


@dataclass(frozen=True)
class Clock:
    column: int
    unit_s: float
    rate: RateEstimate
    is_patchy: bool  # only the first row of each burst has a stamp
    started_unix_s: float | None
    notes: tuple[str, ...]
    fraction: tuple[int, float] | None = None  # a column with the part of a second, and its unit
    guessed_unit: str | None = None  # where only the size of its steps suggests one

    @property
    def columns(self) -> list[int]:
        return [self.column, self.fraction[0]] if self.fraction else [self.column]


def clock_columns(table: Table) -> list[int]:
    """Return the columns that hold times: by name, by their text, or by how they rise."""

    def holds_times(i: int) -> bool:
        kind = table.columns[i].kind
        is_number = kind is Kind.NUMBER
        return kind is Kind.STAMP or (
            is_number and is_time_column(table.names, i, table.head[:, i])
        )

    found = [i for i in range(len(table.columns)) if holds_times(i)]
    return sorted({*found, *(i + 1 for i in found if _fraction_after(table, i))})


def _fraction_after(table: Table, column: int) -> tuple[int, float] | None:
    """Whole seconds may be followed by a column of milliseconds that starts again with each."""
    if column + 1 == len(table.columns):
        return None
    seconds, parts = table.head[:, column], table.head[:, column + 1]
    ticks, steps = np.diff(seconds) == 1, np.diff(parts)
    if not ticks.any() or (seconds % 1).any() or not ((steps < 0) == ticks).mean() > 0.995:
        return None
    sizes = [size for size in (1e3, 1e6, 1e9) if 0.8 * size < np.fmax.reduce(parts) < size]
    return (column + 1, 1 / sizes[0]) if sizes and (steps[ticks] < 0).all() else None


def find_clock(table: Table, columns: list[int], waves: list[int], unit: str | None) -> Clock:
    """Take the steadiest of the time columns that make sense, or raise the first one's fault."""
    clocks: list[Clock] = []
    faults: list[NeedsChoice] = []
    fractions = [i + 1 for i in columns if _fraction_after(table, i)]
    for column in (i for i in columns if i not in fractions):
        try:
            clocks.append(_clock(table, column, waves, unit))
        except NotAWaveform as fault:
            is_explained = any(is_interval(name) or is_heart_rate(name) for name in table.names)
            is_guess = not any(role_of(table.names[i]) for i in waves)
            faults.append(no_wave(table.names) if is_explained and is_guess else fault)
        except NeedsChoice as fault:
            faults.append(fault)
    if not clocks:
        raise faults[0]
    own = min(clocks, key=lambda clock: _distance(table.names, clock, waves[0]))
    alike = [c for c in clocks if abs(c.rate.rate_hz / own.rate.rate_hz - 1) < _SAME_RATE]
    least = min(clock.rate.jitter for clock in alike)
    clock = next(clock for clock in alike if clock.rate.jitter <= 1.5 * least + 0.002)
    if len(alike) == len(clocks):
        return clock
    note = (
        f"its time columns disagree; column {clock.column + 1} was used, which gives "
        f"{clock.rate.rate_hz:g} Hz (--channels time=N,... chooses another)"
    )
    return replace(clock, notes=(*clock.notes, note))


def _distance(names: Sequence[str], clock: Clock, wave: int) -> tuple[int, ...]:
    """Where each signal has a time column, it is named after it or stands just before it."""
    column, name = clock.column, names[clock.column]
    is_own = any(len(word) > 1 and role_of(word) for word in words_of(name))
    # Without a name, a column that rises in steps may as well be a count or a heart rate.
    is_stepped = not is_time(name) and clock.rate.is_bursty and clock.guessed_unit is not None
    return not is_own, not is_time(name), is_stepped, column > wave, abs(wave - column)


def filled_forward(stamps: Array, before: float = math.nan) -> Array:
    stamps = np.append(before, stamps)
    latest = np.maximum.accumulate(np.where(np.isnan(stamps), 0, np.arange(len(stamps))))
    return np.asarray(stamps[latest][1:])


def _clock(table: Table, column: int, waves: list[int], given_unit: str | None) -> Clock:
    rows = table.first_rows([column, *waves], HEAD_STAMPS)
    if fraction := _fraction_after(table, column):
        rows = table.first_rows([column, fraction[0], *waves], HEAD_STAMPS)
        rows = np.column_stack([rows[:, 0] + rows[:, 1] * fraction[1], rows[:, 2:]])
    rows = rows[~np.isnan(rows[:, 1:]).all(axis=1)] if table.is_sparse(waves) else rows
    is_patchy = bool(np.isnan(rows[:200, 0]).sum() > 0.3 * len(rows[:200]))
    stamps = filled_forward(rows[:, 0]) if is_patchy else rows[:, 0]
    stamps, wave = stamps[np.abs(stamps) < 1e30], rows[np.abs(stamps) < 1e30, 1]
    name = _name_of(table, column)
    step = rough_step(stamps) or float(np.diff(stamps).max(initial=0)) / max(len(stamps), 1)
    if len(stamps) < 2:
        raise NeedsChoice("rate", f"it has too few rows to tell the rate from {name}", GIVE_RATE)
    backward_share = np.mean(np.diff(stamps) < 0)
    if backward_share > 0.8:
        remedy = f"sort it oldest first or, if only the times are wrong, {GIVE_RATE}"
        raise NeedsChoice("rate", f"the times in {name} run backwards", remedy)
    if backward_share > _MOST_MISPLACED:
        raise _out_of_order(name)
    step = step if step > 0 else float(np.median(np.diff(stamps)))
    if step <= 0:
        raise NeedsChoice("rate", f"the times in {name} do not advance", GIVE_RATE)

    is_text = table.columns[column].kind is Kind.STAMP
    labels = (table.columns[column].unit, table.names[column])
    stated = "s" if is_text or fraction else given_unit or stated_time_unit(*labels)
    known = stated or _unix_unit(stamps)
    unit = known or _likely_unit(name, stamps[0], step, wave)
    if np.median(np.abs(stamps)) * TIME_UNITS[unit] >= MAX_TIME_S:
        cause = f"the times in {name} are too large to be {TIME_UNIT_NAMES[unit]}"
        raise NeedsChoice("rate", cause, GIVE_RATE)
    arrivals = table.has_arrivals and column == 0
    rate = estimate_rate(stamps * TIME_UNITS[unit], arrivals=arrivals, wave=wave)
    rate = _checked(rate, name, unit if stated else None, step)
    if backward_share and _misplaced_share(stamps * TIME_UNITS[unit], rate) > _MOST_MISPLACED:
        raise _out_of_order(name)
    notes = (_reading(name, unit, rate),) if known and not stated and unit != "s" else ()
    started_s = _started_s(table, stamps[0] * TIME_UNITS[unit] * (not is_text))
    guess = None if known else unit
    return Clock(column, TIME_UNITS[unit], rate, is_patchy, started_s, notes, fraction, guess)


def _name_of(table: Table, column: int) -> str:
    return f"'{table.names[column]}'" if table.names[column] else f"column {column + 1}"


def _reading(name: str, unit: str, rate: RateEstimate) -> str:
    return f"{name} was read as {TIME_UNIT_NAMES[unit]}, which gives {rate.rate_hz:g} Hz"


def checked_guess(table: Table, clock: Clock, head: Block) -> list[str]:
    """Return a note on the pulse that a guessed unit gives, or ask if no heart beats like that."""
    unit, rate_hz = clock.guessed_unit, clock.rate.rate_hz
    if unit is None or not len(head):
        return []
    name, (slowest, fastest) = _name_of(table, clock.column), POSSIBLE_BPM
    # A column called "time" that counts seconds is too ordinary to be worth a note.
    is_ordinary = unit == "s" and (is_time(table.names[clock.column]) or not clock.rate.is_bursty)
    cycles = cycles_per_min(head.values[:, 0], rate_hz) or slowest
    if is_ordinary and slowest <= cycles <= fastest:
        return []
    reading, found_bpm = _reading(name, unit, clock.rate), pulse_bpm(head, rate_hz)
    if (cycles > fastest and not (is_ordinary and found_bpm)) or (
        cycles < slowest and not (is_ordinary or found_bpm)
    ):
        cause = f"{reading}, but the wave would then repeat {cycles:.0f} times a minute"
        raise NeedsChoice("rate", cause, f"{GIVE_RATE}, or the unit with --time-unit")
    if is_ordinary:
        return []
    # A trend with a row each minute or half minute would pass for a slow wave in milliseconds.
    is_trend = unit == "ms" and any(abs(rate_hz * step_ms - 1000) < 5 for step_ms in (30, 60))
    if is_trend and found_bpm is None and not any(map(role_of, table.names)):
        _refuse_rates(name, unit, 1 / (rate_hz * clock.unit_s), head.values[:, 0])
    if found_bpm is None:
        return [f"{reading}; no pulse at its start confirms that, so check the rate"]
    is_usual = RESTING_BPM[0] <= found_bpm <= RESTING_BPM[1]
    advice = "" if is_usual else f"; if that is not plausible, {GIVE_RATE}"
    return [f"{reading} and a pulse of about {found_bpm:.0f} bpm{advice}"]


def _misplaced_share(times_s: Array, rate: RateEstimate) -> float:
    time_base = TimeBase(rate)
    time_base.push(Block(times_s, np.arange(float(len(times_s)))[:, np.newaxis]), is_last=True)
    return time_base.faults[BAD_TIMES] / len(times_s)


def _out_of_order(name: str) -> NeedsChoice:
    remedy = f"sort it by time or, if the rows are one signal in order, {GIVE_RATE}"
    return NeedsChoice("rate", f"the times in {name} are out of order", remedy)


def _unix_unit(stamps: Array) -> str | None:
    """A date in this century settles the unit, however long the pauses between the rows."""
    for unit in ("s", "ms", "us", "ns"):
        if is_unix_time(stamps[0] * TIME_UNITS[unit]):
            rate = estimate_rate(stamps * TIME_UNITS[unit])
            return unit if rate and rate.is_in_range else None
    return None


def _likely_unit(name: str, first: float, step: float, values: Array) -> str:
    unit = likely_time_unit(step)
    if unit in ("s", "d") or is_unix_time(first * TIME_UNITS[unit]):
        return unit
    # About one row a second, in the next unit up, is what a list of rates or intervals has.
    if step * TIME_UNITS[unit] * 1000 <= 5:
        _refuse_rates(name, unit, step, values)
        if abs(step - 1) < 0.01:
            cause = f"{name} steps by 1, which may be a sample count or milliseconds"
            raise NeedsChoice("rate", cause, f"{GIVE_RATE}, or --time-unit ms")
    return unit


def _refuse_rates(name: str, unit: str, step: float, values: Array) -> None:
    if shapes.may_be_heart_rates(values) or shapes.may_be_intervals(values):
        raise NotAWaveform(
            f"it seems to hold heart rates or intervals, not a waveform ({name} steps by "
            f"{step:.4g})",
            f"if it is a waveform, give --time-unit {unit} or --rate HZ",
        )


def _checked(
    rate: RateEstimate | None, name: str, stated_unit: str | None, step: float
) -> RateEstimate:
    if rate is None:
        raise _out_of_order(name)
    if rate.is_bursty and rate.usual_step_s > _LONGEST_BURST_S:
        cause = f"the times in {name} are rounded to {rate.usual_step_s:.3g} s, which is too coarse"
        raise NeedsChoice("rate", cause, GIVE_RATE)
    if rate.is_in_range or (stated_unit and MAX_RATE_HZ < rate.rate_hz <= MAX_FILE_RATE_HZ):
        return rate
    if stated_unit is None:
        cause = (
            f"{name} steps by {step:.6g}: that is {rate.rate_hz:g} Hz in "
            f"{TIME_UNIT_NAMES[likely_time_unit(step)]}, and no usual unit gives {_RANGE}"
        )
        raise NeedsChoice("time-unit", cause, _GIVE_UNIT)
    cause = f"{name} gives {rate.rate_hz:g} rows a second, and a waveform needs {_RANGE}"
    remedy = "if the times are wrong, give --time-unit or --rate HZ"
    if rate.rate_hz < 5:
        raise NotAWaveform(f"{cause}: it may hold heart rates or intervals", remedy)
    raise NeedsChoice("time-unit", cause, remedy)


def _started_s(table: Table, first_s: float) -> float | None:
    cells = zip(table.columns, table.layout.sample[0], strict=True)
    dated = (started_unix_s(cell) for column, cell in cells if column.kind is Kind.STAMP)
    return next(filter(None, dated), None) or (float(first_s) if is_unix_time(first_s) else None)
