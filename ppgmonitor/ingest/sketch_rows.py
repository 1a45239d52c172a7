"""Learns from a sketch's first lines what it prints, and makes rows of numbers of all its lines."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ppgmonitor.ingest import shapes
from ppgmonitor.ingest.column_names import Quantity, quantity_of, role_of
from ppgmonitor.ingest.sketch_line import SketchLine, name_of_label
from ppgmonitor.ingest.wave_finding import is_time_column, live_waves
from ppgmonitor.model import Array, Role

MOST_LINES = 400  # so many settle the format, however mixed they are
WAVE_LIKE = (Quantity.SIGNAL, Quantity.UNKNOWN)

_WAVE_LINES = 24
_NUMBER_LINES = 4
_OWN_NUMBERS = (Quantity.PULSE_RATE, Quantity.SPO2, Quantity.INTERVAL, Quantity.CELSIUS)
_OPENING_COPIES = 500  # SparkFun's plotter sketch follows its banner with these, of one value
_LEAST_LEVEL = 100  # nearer to zero, a wave itself changes by any factor
_WILD_FACTOR = 5  # a digit more or less
_SAME_SHARE = 0.25
_MOST_DOUBTED = 3


@dataclass(frozen=True)
class SketchFormat:
    """The columns of a sketch. Without `waves`, it prints only numbers that it has worked out."""

    labels: tuple[str, ...]  # as printed, or "" for none
    names: tuple[str, ...]  # with single letters spelt out
    is_labelled: bool  # so that the labels place each number, and not its position
    wording: tuple[str, ...] = ()
    is_spread: bool = False  # over several lines for each sample
    waves: tuple[int, ...] = ()
    clocks: tuple[int, ...] = ()  # the columns that hold times or count the rows


def learn_format(
    lines: Sequence[SketchLine], header: Sequence[str] = (), *, is_all: bool = False
) -> SketchFormat | None:
    """Return what the lines hold, or None if more of them are needed to tell."""
    fields = [line for line in lines if not line.wording]
    is_all = is_all or len(fields) >= MOST_LINES
    waves = [line for line in lines if line.wording or _may_hold_wave(line)]
    counts = Counter(map(_shape, waves))
    for shape, count in counts.most_common():
        if count < (2 if is_all else _WAVE_LINES):
            break
        alike = [line for line in waves if _shape(line) == shape]
        if alike[0].labels and not alike[0].wording:
            return _labelled([line for line in fields if line.labels], is_wave=True)
        if found := _positional(alike, header):
            return found
    numbers = [line for line in fields if not _may_hold_wave(line)]
    own = Counter(line.labels for line in numbers if set(_OWN_NUMBERS) & _quantities(line))
    wave_lines = max((counts[_shape(line)] for line in fields), default=0)
    if numbers and (is_all or max(own.values(), default=0) >= _NUMBER_LINES * max(wave_lines, 1)):
        return _labelled(numbers, is_wave=False)
    return None


def _shape(line: SketchLine) -> object:
    return line.wording or line.labels or len(line.values)


def _quantities(line: SketchLine) -> set[Quantity]:
    return {quantity_of(name_of_label(label)) for label in line.labels}


def _may_hold_wave(line: SketchLine) -> bool:
    return not line.labels or not _quantities(line).isdisjoint(WAVE_LIKE)


def _positional(lines: Sequence[SketchLine], header: Sequence[str]) -> SketchFormat | None:
    rows, wording = np.array([line.values for line in lines]), lines[0].wording
    width = rows.shape[1]
    labels = lines[0].labels or (tuple(header) if len(header) == width else ("",) * width)
    names = tuple(map(name_of_label, labels))
    if not any(labels) and shapes.is_pulse_sensor_plot(rows):
        names = ("bpm", "ibi", "signal")
    # The other numbers in a log are dates, versions and addresses.
    usable = [i for i in range(width) if not wording or len(np.unique(rows[:, i])) > 2 or labels[i]]
    found = _with_waves(SketchFormat(labels, names, False, wording), rows, usable)
    if wording:
        return found if any(len(np.unique(rows[:, i])) > 2 for i in found.waves) else None
    return found if found.waves else replace(found, waves=tuple(usable), clocks=())


def _labelled(lines: Sequence[SketchLine], *, is_wave: bool) -> SketchFormat:
    waves = [line for line in lines if _may_hold_wave(line)] if is_wave else lines
    counts = Counter(label for line in waves for label in set(line.labels))
    longest_first = sorted(waves, key=lambda line: -len(line.labels))
    in_order = dict.fromkeys(label for line in longest_first for label in line.labels)
    # Half lines and remarks bring labels of their own, but seldom.
    common = [label for label in in_order if counts[label] > max(counts.values()) / 2]
    is_spread = not any(set(common) <= set(line.labels) for line in waves)
    seen: dict[str, list[float]] = {}
    for line in lines:
        for label, value in zip(line.labels, line.values, strict=True):
            seen.setdefault(label, []).append(value)
    # Times and accelerometers may have lines of their own, and a temperature comes now and then.
    for label, values in seen.items():
        quantity, is_as_common = quantity_of(label), len(values) > max(counts.values()) / 2
        is_part = is_as_common and quantity in (Quantity.TIME, Quantity.ACCELERATION)
        if label not in common and (is_part or quantity is Quantity.CELSIUS):
            common, is_spread = [*common, label], is_spread or is_part
    names = tuple(map(name_of_label, common))
    rows = np.full((max(map(len, seen.values())), len(common)), np.nan)
    for i, label in enumerate(common):
        rows[: len(seen[label]), i] = seen[label]
    found = SketchFormat(tuple(common), names, True, is_spread=is_spread)
    return _with_waves(found, rows, range(len(common))) if is_wave else found


def _with_waves(found: SketchFormat, rows: Array, usable: Sequence[int]) -> SketchFormat:
    names = found.names
    clocks = tuple(
        i
        for i, values in enumerate(rows.T)
        if is_time_column(names, i, values) or (not names[i] and shapes.is_counter(values))
    )
    # A MAX30102 has no green LED, yet the stock sketches print a zero for it.
    unlit = [i for i in usable if role_of(names[i]) is Role.GREEN and not (rows[:, i] > 0).any()]
    waves = live_waves(names, [i for i in usable if i not in clocks and i not in unlit])
    waves = waves or live_waves(names, [i for i in usable if i not in clocks])
    return replace(found, waves=waves, clocks=clocks)


class RowBuilder:
    """Collects a row for each sample, with NaN for a number that its lines did not give."""

    def __init__(self, learnt: SketchFormat) -> None:
        self._format = learnt
        sampled = (*WAVE_LIKE, Quantity.TIME, Quantity.ACCELERATION)
        columns = zip(learnt.labels, map(quantity_of, learnt.names), strict=True)
        self._needed = {label for label, kind in columns if kind in sampled} or {learnt.labels[0]}
        self._fields: dict[str, float] = {}
        self._opening: SketchLine | None = None
        self._copies_left = 0

    def restart(self) -> None:
        """After a banner the sketch may be starting anew."""
        self._opening, self._copies_left = None, _OPENING_COPIES

    @property
    def is_idle(self) -> bool:
        """The next line starts a row, and nothing that came before it has a bearing on that row."""
        is_opening = (
            self._copies_left > 0 and len(self._format.labels) == 1 and not self._format.is_labelled
        )
        return not self._fields and not is_opening

    def fits(self, line: SketchLine) -> bool:
        """Tell whether the line is one of the sketch's, and not torn."""
        if not self._format.is_labelled:
            is_bare = not line.labels and len(line.values) == len(self._format.labels)
            return line.wording == self._format.wording and (is_bare or bool(line.wording))
        news = self._needed.intersection(line.labels)
        is_whole = self._format.is_spread or len(news) in (0, len(self._needed))
        return bool(line.labels) and not line.wording and is_whole

    def add(self, line: SketchLine) -> tuple[tuple[float, ...] | None, bool]:
        """Take a line that fits. Return the row that it completes, and whether one was lost."""
        if not self._format.is_labelled:
            return None if self._is_opening_copy(line) else line.values, False
        is_lost = not self._needed.intersection(line.labels).isdisjoint(self._fields)
        if is_lost:
            self._fields = {}
        self._fields |= (
            f for f in zip(line.labels, line.values, strict=True) if f[0] in self._format.labels
        )
        if not self._needed <= self._fields.keys():
            return None, is_lost
        fields, self._fields = self._fields, {}
        return tuple(fields.get(label, math.nan) for label in self._format.labels), is_lost

    def _is_opening_copy(self, line: SketchLine) -> bool:
        if self._opening is None and len(line.values) == 1:
            self._opening = line
            return False
        is_copy = self._opening is not None and line.values == self._opening.values
        self._copies_left = self._copies_left - 1 if is_copy else -1
        return self._copies_left >= 0


class TornRows:
    """Half a line of digits is a number too, and two half frames can pass for a whole one.

    A row in which a `watched` column leaps by a digit's worth waits for the next ones. If the wave
    then carries on where it was, that row was damaged and becomes a missing sample.
    """

    def __init__(self, watched: Sequence[int], width: int) -> None:
        self._watched = list(watched)
        self._held = np.empty((0, width))  # the latest row that was passed on, and those in doubt

    @property
    def in_doubt(self) -> Array:
        return self._held[1:]

    def push(self, new: Array) -> tuple[Array, int]:
        """Return the rows that are settled, and how many of them were torn."""
        rows, first = np.concatenate([self._held, new]), min(len(self._held), 1)
        waves, end, settled, torn = rows[:, self._watched], len(rows), 0, 0
        for last in np.flatnonzero(_is_wild(waves[:-1], waves[1:])).tolist():
            if last < settled:
                continue
            following = waves[last + 1 : last + 2 + _MOST_DOUBTED]
            doubted = int(_is_wild(waves[last], following[:_MOST_DOUBTED]).cumprod().sum())
            if doubted == len(following):
                end = last + 1
                break
            settled = last + 1 + doubted
            is_far = np.abs(waves[settled] - waves[last]) > _SAME_SHARE * waves[last]
            if not (is_far & (waves[last] >= _LEAST_LEVEL)).any():
                rows[last + 1 : settled, self._watched] = np.nan
                torn += doubted
        self._held = rows[max(end - 1, 0) :].copy()
        return rows[first:end], torn


def _is_wild(last: Array, values: Array) -> Array:
    is_near = (values > last / _WILD_FACTOR) & (values / _WILD_FACTOR < last)
    return np.asarray(((last >= _LEAST_LEVEL) & ~is_near).any(axis=-1))
