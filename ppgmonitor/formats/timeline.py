"""Mending a track's stamps: strays, clocks that wrap or restart, and bursts that share one."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.engine.clock import ArrivalClock
from ppgmonitor.formats.options import GIVE_RATE, NeedsChoice
from ppgmonitor.formats.pace import BURST_STEP, HEAD_STAMPS, Pace
from ppgmonitor.formats.tracks import Block, Tally, Track, joined
from ppgmonitor.model import Array

BAD_TIMES = "rows skipped for a missing, repeated or misplaced time"
RESTARTS = "places where the clock restarts or is set, read on after a 2 s gap"

_RESTART_S = 2.0
_CLOCK_SET_S = 365 * 86400.0  # as when a board that woke up in 1970 learns the date
_STRAY_S = 0.25
_STRAY_FIRST_S = 10.0
_MAX_TIME_S = 1e11
_ARRIVAL_BIN_S = 0.1
_DENSE_REPEATS = 4
_DENSE_WITHIN_S = 2.0
_CLOCK_TURNS_S = (60.0, 3600.0, 43200.0, 86400.0)
_COUNTER_BITS = (16, 24, 31, 32)

_Blocks = Iterator[Block]


def mended(track: Track, pace: Pace, *, unit_s: float = 1.0, arrivals: bool = False) -> Track:
    """Return the track with times that only rise.

    `unit_s` is what the clock counted in. `arrivals` says that a computer stamped the rows as
    they came in, so that their spacing is the link's and not the sensor's.
    """
    turns_s = np.array([*_CLOCK_TURNS_S, *(unit_s * 2.0**bits for bits in _COUNTER_BITS)])

    def read(tally: Tally) -> _Blocks:
        blocks = _without_strays(track(tally), max(_STRAY_S, 3 * pace.usual_step_s), tally)
        blocks = _unwrapped(blocks, turns_s, max(1.0, 2 * pace.usual_step_s), tally)
        if pace.is_bursty or arrivals:
            return _by_arrival(blocks, pace.rate_hz)
        return _by_stamp(blocks, pace.rate_hz, tally)

    return read


def _kept(block: Block, keep: NDArray[np.bool_], tally: Tally) -> Block:
    if keep.all():
        return block
    tally.count(BAD_TIMES, int((~keep).sum()))
    return block[keep]


def _without_strays(blocks: _Blocks, jump_s: float, tally: Tally) -> _Blocks:
    """Leave out a lone stamp far from both its neighbours, which would hide all that follows."""
    held: Block | None = None
    before_s = np.nan
    for block in blocks:
        block = _kept(block, np.abs(block.times_s) < _MAX_TIME_S, tally)
        block = block if held is None else joined([held, block])
        held = block[-1:]
        if len(block) < 2:
            continue
        steps_s = np.diff(block.times_s, prepend=before_s)
        into_s, out_s = steps_s[:-1], steps_s[1:]
        stray = (np.minimum(abs(into_s), abs(out_s)) > jump_s) & (abs(into_s + out_s) <= jump_s)
        stray[0] |= np.isnan(before_s) and abs(out_s[0]) > _STRAY_FIRST_S
        before_s = block.times_s[-2]
        yield _kept(block[:-1], ~stray, tally)
    if held is not None:
        yield held


def _unwrapped(blocks: _Blocks, turns_s: Array, reach_s: float, tally: Tally) -> _Blocks:
    """Carry on through midnight, a counter's overflow, a change of clocks or a restart."""
    before_s, offset_s = np.nan, 0.0
    for block in filter(len, blocks):
        steps_s = np.diff(block.times_s, prepend=before_s)
        before_s = block.times_s[-1]
        shifts_s = np.zeros(len(block))
        for row in np.flatnonzero((steps_s < -_RESTART_S) | (steps_s > _CLOCK_SET_S)):
            fitting_s = turns_s[np.abs(steps_s[row] + turns_s) <= reach_s]
            shifts_s[row] = fitting_s[0] if len(fitting_s) else _RESTART_S - steps_s[row]
            tally.count(RESTARTS, not len(fitting_s))
        shifts_s = offset_s + shifts_s.cumsum()
        offset_s = shifts_s[-1]
        yield Block(block.times_s + shifts_s, block.values)


def _whole_groups(
    blocks: _Blocks, ends_of: Callable[[Array], NDArray[np.intp]]
) -> Iterator[tuple[Block, NDArray[np.intp]]]:
    """Cut the blocks anew so that none parts a group. An end is the row after a group's last."""
    held: Block | None = None
    for block in filter(len, blocks):
        block = block if held is None else joined([held, block])
        ends = ends_of(block.times_s)
        held = block[ends[-1] :] if len(ends) else block
        if len(held) > 2 * HEAD_STAMPS:
            raise NeedsChoice("rate", "its time stops advancing part of the way in", GIVE_RATE)
        if len(ends):
            yield block[: ends[-1]], ends
    if held is not None:
        yield held, np.append(ends_of(held.times_s), len(held))


def _by_stamp(blocks: _Blocks, rate_hz: float, tally: Tally) -> _Blocks:
    """Trust each stamp, until repeats show that the stamps have run out of digits."""
    groups = _whole_groups(blocks, lambda times_s: np.flatnonzero(np.diff(times_s)) + 1)
    latest_s, repeats_s = -np.inf, np.full(_DENSE_REPEATS - 1, -np.inf)
    for block, ends in groups:
        repeated = ends[np.diff(ends, prepend=0) > 1]
        repeats_s = np.append(repeats_s[1 - _DENSE_REPEATS :], block.times_s[repeated - 1])
        dense = repeats_s[_DENSE_REPEATS - 1 :] - repeats_s[: len(repeated)] < _DENSE_WITHIN_S
        trusted = repeated[dense.argmax()] if dense.any() else len(block)
        spread = _spread(block[:trusted], latest_s, 1 / rate_hz, tally)
        latest_s = spread.times_s.max(initial=latest_s)
        yield spread
        if dense.any():
            rest = itertools.chain([block[trusted:]], (later for later, _ in groups))
            yield from (b[b.times_s > latest_s] for b in _by_arrival(rest, rate_hz))


def _spread(block: Block, latest_s: float, period_s: float, tally: Tally) -> Block:
    """Rows that share a stamp fill the time before it, unless they are one row written twice."""
    is_first = np.diff(block.times_s, prepend=np.nan) != 0
    times_s = block.times_s
    if not is_first.all():
        firsts = np.flatnonzero(is_first)
        rows = np.diff(firsts, append=len(block))
        before_s = max(latest_s, times_s[0] - rows[0] * period_s)
        spacing_s = (np.diff(times_s[firsts], prepend=before_s) / rows).clip(0, period_s)
        changes = np.append(False, np.diff(block.values, axis=0).any(axis=1)) & ~is_first
        spacing_s[~np.logical_or.reduceat(changes, firsts) & (spacing_s < 0.6 * period_s)] = 0
        from_last = np.repeat(firsts + rows - 1, rows) - np.arange(len(block))
        times_s = times_s - from_last * np.repeat(spacing_s, rows)
    rises = times_s > np.maximum.accumulate(np.append(latest_s, times_s))[:-1]
    return _kept(Block(times_s, block.values), rises, tally)


def _by_arrival(blocks: _Blocks, rate_hz: float) -> _Blocks:
    def ends_of(times_s: Array) -> NDArray[np.intp]:
        ends = np.flatnonzero(np.diff(times_s) > BURST_STEP / rate_hz)
        bins = np.floor(times_s / _ARRIVAL_BIN_S)
        return ends[bins[ends + 1] > bins[ends]] + 1

    clock = ArrivalClock(rate_hz)
    zero_s, latest_s = None, 0.0
    for block, ends in _whole_groups(blocks, ends_of):
        zero_s = float(block.times_s[0]) if zero_s is None else zero_s
        arrivals_s = np.maximum.accumulate((block.times_s[ends - 1] - zero_s).clip(min=latest_s))
        latest_s = arrivals_s[-1]
        parts = map(clock.stamp, np.diff(ends, prepend=0).tolist(), arrivals_s.tolist())
        yield Block(np.concatenate(list(parts)) + zero_s, block.values)
