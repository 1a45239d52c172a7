"""Which column tells the time, and in what unit."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ppgmonitor.formats.options import (
    GIVE_RATE,
    TIME_UNIT_NAMES,
    TIME_UNITS,
    NeedsChoice,
    NotAWaveform,
)
from ppgmonitor.formats.pace import HEAD_STAMPS, Pace, pace_of, rough_step
from ppgmonitor.formats.tables import shapes
from ppgmonitor.formats.tables.layout import Kind
from ppgmonitor.formats.tables.stamps import started_unix_s
from ppgmonitor.formats.tables.table import TextTable
from ppgmonitor.formats.wave_names import no_wave
from ppgmonitor.model import MAX_RATE_HZ, MIN_RATE_HZ, Array
from ppgmonitor.model.column_names import is_heart_rate, is_interval, is_time, role_of, words_of

_UNIT_WORDS = {
    "ms": "ms msec msecs milli millis millisec millisecond milliseconds",
    "us": "us μs usec μsec micro micros microsec microsecond microseconds",
    "ns": "ns nsec nano nanos nanosec nanosecond nanoseconds",
    "s": "s sec secs second seconds sek sekunden",
    "min": "min mins minute minutes",
    "h": "h hour hours",
    "d": "day days",
}
_UNIX_YEARS_S = (9.4e8, 4.1e9)  # 2000 to 2100
_SPREADSHEET_DAYS = (25_000, 80_000)
_LONGEST_BURST_S = 2.5
_GIVE_UNIT = "say which with --time-unit, or replace the times with --rate HZ"
_RANGE = f"{MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz"


@dataclass(frozen=True)
class Clock:
    column: int
    unit_s: float
    pace: Pace
    is_patchy: bool  # only the first row of each burst has a stamp
    started_unix_s: float | None
    notes: tuple[str, ...]


def clock_columns(table: TextTable) -> list[int]:
    """Return the columns that hold times: by name, by their text, or by how they rise."""

    def holds_times(i: int) -> bool:
        column, values = table.columns[i], table.head[:, i]
        if column.kind is Kind.STAMP or (column.kind is Kind.NUMBER and is_time(column.name)):
            return True
        may_be_unlabelled = len(table.columns) > 1 and (i == 0 or not column.name)
        return may_be_unlabelled and shapes.is_clock(values) and not _is_row_count(table, i)

    return [i for i in range(len(table.columns)) if holds_times(i)]


def _is_row_count(table: TextTable, column: int) -> bool:
    values = table.head[:, column]
    return shapes.is_counter(values) and not _is_unix(shapes.known(values)[0] * 1e-3)


def find_clock(table: TextTable, columns: list[int], waves: list[int], unit: str | None) -> Clock:
    """Take the steadiest of the time columns that make sense, or raise the first one's fault."""
    clocks, faults = [], []
    for column in columns:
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
    least = min(clock.pace.jitter for clock in clocks)
    return next(clock for clock in clocks if clock.pace.jitter <= 1.5 * least + 0.002)


def filled_forward(stamps: Array, before: float = math.nan) -> Array:
    stamps = np.append(before, stamps)
    latest = np.maximum.accumulate(np.where(np.isnan(stamps), 0, np.arange(len(stamps))))
    return np.asarray(stamps[latest][1:])


def _clock(table: TextTable, column: int, waves: list[int], given_unit: str | None) -> Clock:
    rows = table.first_rows([column, *waves], HEAD_STAMPS)
    rows = rows[~np.isnan(rows[:, 1:]).all(axis=1)] if table.is_sparse(waves) else rows
    is_patchy = bool(np.isnan(rows[:200, 0]).sum() > 0.3 * len(rows[:200]))
    stamps = shapes.known(filled_forward(rows[:, 0]) if is_patchy else rows[:, 0])
    stamps = stamps[np.abs(stamps) < 1e30]
    name = f"'{table.names[column]}'" if table.names[column] else f"column {column + 1}"
    step = rough_step(stamps) or float(np.diff(stamps).max(initial=0)) / max(len(stamps), 1)
    if len(stamps) < 2:
        raise NeedsChoice("rate", f"it has too few rows to tell the rate from {name}", GIVE_RATE)
    if np.mean(np.diff(stamps) < 0) > 0.8:
        raise NeedsChoice("rate", f"the times in {name} run backwards", "sort it oldest first")
    step = step if step > 0 else float(np.median(np.diff(stamps)))
    if step <= 0:
        raise NeedsChoice("rate", f"the times in {name} do not advance", GIVE_RATE)

    is_text = table.columns[column].kind is Kind.STAMP
    stated = "s" if is_text else given_unit or _stated_unit(table, column)
    unit = stated or _likely_unit(name, stamps[0], step, rows[:, 1])
    pace = _checked(pace_of(stamps * TIME_UNITS[unit]), name, unit if stated else None, step)
    notes = []
    if not stated and unit != "s":
        notes = [f"{name} was read as {TIME_UNIT_NAMES[unit]}, which gives {pace.rate_hz:g} Hz"]
    started_s = _started_s(table, stamps[0] * TIME_UNITS[unit] * (not is_text))
    return Clock(column, TIME_UNITS[unit], pace, is_patchy, started_s, tuple(notes))


def _stated_unit(table: TextTable, column: int) -> str | None:
    for label in (table.columns[column].unit, table.names[column]):
        # "mS" and "timeMs" both.
        words = {*words_of(label), *words_of(label.lower())}
        for unit, spellings in _UNIT_WORDS.items():
            if words.intersection(spellings.split()) and not (
                unit == "s" and words_of(label)[:1] == ["s"] and len(words_of(label)) > 2
            ):
                return unit
    return None


def _likely_unit(name: str, first: float, step: float, values: Array) -> str:
    """Units lie 1,000 times apart and rates only 100, so at most one unit gives a usable rate."""
    if _SPREADSHEET_DAYS[0] < first < _SPREADSHEET_DAYS[1] and step < 1e-5:
        return "d"
    units = ("s", "ms", "us", "ns")
    unit = min(units, key=lambda each: abs(math.log(200 * step * TIME_UNITS[each])))
    if unit == "s" or _is_unix(first * TIME_UNITS[unit]):
        return unit
    # About one row a second, in the next unit up, is what a list of rates or intervals has.
    if step * TIME_UNITS[unit] * 1000 <= 5:
        if shapes.may_be_heart_rates(values) or shapes.may_be_intervals(values):
            raise NotAWaveform(
                f"it seems to hold heart rates or intervals, not a waveform ({name} steps by "
                f"{step:.4g})",
                f"if it is a waveform, give --time-unit {unit} or --rate HZ",
            )
        if abs(step - 1) < 0.01:
            cause = f"{name} steps by 1, which may be a sample count or milliseconds"
            raise NeedsChoice("rate", cause, f"{GIVE_RATE}, or --time-unit ms")
    return unit


def _checked(pace: Pace | None, name: str, stated_unit: str | None, step: float) -> Pace:
    if pace is None or pace.backward_share > 0.2:
        raise NeedsChoice("rate", f"the times in {name} are out of order", GIVE_RATE)
    if pace.is_bursty and pace.usual_step_s > _LONGEST_BURST_S:
        cause = f"the times in {name} are rounded to {pace.usual_step_s:.3g} s, which is too coarse"
        raise NeedsChoice("rate", cause, GIVE_RATE)
    if pace.is_in_range:
        return pace
    if stated_unit is None:
        cause = (
            f"{name} steps by {step:.4g}: that is {1 / step:.4g} Hz in seconds, and "
            f"no usual unit gives {_RANGE}"
        )
        raise NeedsChoice("time-unit", cause, _GIVE_UNIT)
    cause = f"{name} gives {pace.rate_hz:g} rows a second, and a waveform needs {_RANGE}"
    remedy = "if the times are wrong, give --time-unit or --rate HZ"
    if pace.rate_hz < 5:
        raise NotAWaveform(f"{cause}: it may hold heart rates or intervals", remedy)
    raise NeedsChoice("time-unit", cause, remedy)


def _is_unix(time_s: float) -> bool:
    return _UNIX_YEARS_S[0] < time_s < _UNIX_YEARS_S[1]


def _started_s(table: TextTable, first_s: float) -> float | None:
    cells = zip(table.columns, table.layout.sample[0], strict=True)
    dated = (started_unix_s(cell) for column, cell in cells if column.kind is Kind.STAMP)
    return next(filter(None, dated), None) or (float(first_s) if _is_unix(first_s) else None)
