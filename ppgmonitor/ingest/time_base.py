"""One time base for a stream, live or from a file: times that only rise, whatever the stamps do.

It leaves out stray stamps, carries on where a clock wraps or restarts, and spreads out the rows
that share a stamp. How the stream is cut into blocks does not change the result.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ppgmonitor._native import ArrivalClock
from ppgmonitor.ingest.options import GIVE_RATE, NeedsChoice
from ppgmonitor.ingest.packets import EARLIER_PACKETS, Counts
from ppgmonitor.ingest.rate import HEAD_STAMPS, RateEstimate, burst_ends
from ppgmonitor.model import Array, Marker, Temperature

BAD_TIMES = "rows skipped for a missing, repeated or misplaced time"
RESTARTS = "places where the clock restarts or is set, read on after a 2 s gap"
LOST_PACKETS = "places where packets were lost, left as gaps"
MAX_TIME_S = 1e11  # a larger stamp is damage

_JUMP_S = 1.0  # jitter and delays set a clock off by less than this
_RESTART_GAP_S = 2.0  # where no arrival times tell how long a restart took
_CLOCK_SET_S = 365 * 86400.0  # as when a board that woke up in 1970 learns the date
_STRAY_S = 0.25
_STRAY_FIRST_S = 10.0
_STALL_ROWS = 6
_DENSE_REPEATS = 4
_DENSE_WITHIN_S = 2.0
_CLOCK_TURNS_S = (60.0, 3600.0, 43200.0, 86400.0)
_COUNTER_BITS = (16, 24, 31, 32)


@dataclass(frozen=True, eq=False)
class Block:
    """`times_s` (n,) on the source's own clock, `values` (n, columns), and what came with them."""

    times_s: Array
    values: Array
    events: tuple[Marker | Temperature, ...] = ()

    def __len__(self) -> int:
        return len(self.times_s)

    def __getitem__(self, rows: slice | NDArray[np.bool_]) -> Block:
        return Block(self.times_s[rows], self.values[rows])


NO_ROWS = Block(np.empty(0), np.empty((0, 0)))


def joined(blocks: Sequence[Block]) -> Block:
    filled = [block for block in blocks if len(block)] or blocks[:1]
    if len(filled) == 1:
        return filled[0][:]
    return Block(
        np.concatenate([block.times_s for block in filled]),
        np.concatenate([block.values for block in filled]),
    )


class TimeBase:
    """Use it from one thread. `unit_s` is what the clock counts in, and tells where it wraps."""

    def __init__(self, rate: RateEstimate, unit_s: float = 1.0) -> None:
        self.faults: Counter[str] = Counter()
        self.offset_s: float | None = None  # from stamps to times; None until rows have shown it
        self._rate = rate
        self._turns_s = np.array([*_CLOCK_TURNS_S, *(unit_s * 2.0**n for n in _COUNTER_BITS)])
        self._suspect = self._open_burst = NO_ROWS
        self._stamp_s = self._unwrapped_s = self._arrival_s = np.nan  # of the latest row
        self._accepted_s = np.nan  # the latest stamp that was no stray
        self._latest_s = -np.inf  # that was given out
        self._repeats_s = np.full(_DENSE_REPEATS - 1, -np.inf)
        self._clock = ArrivalClock(rate.rate_hz) if rate.is_bursty else None
        self._zero_s, self._burst_s = np.nan, 0.0  # the arrival clock counts from the first
        self._earlier = np.empty(0), np.empty(0, dtype=np.int64)  # packets: stamps and sizes

    def push(self, block: Block, arrival_s: float | None = None, *, is_last: bool = False) -> Block:
        """Return the rows whose times are settled. A live source says when the block arrived."""
        block = self._unwrapped(self._without_strays(block, is_last), arrival_s)
        block, self._open_burst = joined([self._open_burst, block]), NO_ROWS
        if not len(block):
            return block
        if self._clock is not None:
            return self._by_arrival(self._clock, block, is_last)
        if arrival_s is None:
            block, waiting = self._backlogs_joined(block, is_last)
            settled = self._by_stamp(block, is_last, is_live=False) if len(block) else block
            self._open_burst = joined([self._open_burst, waiting])
            return settled
        # A live sample does not wait to see whether the next one repeats its stamp.
        return self._by_stamp(block, is_last, is_live=True)

    def interrupt(self) -> None:
        """Live data was lost, and the device's clock may have been stopped or reset."""
        self.offset_s, self._suspect = None, NO_ROWS

    def time_at(self, arrival_s: float) -> float:
        """Return the time of something live that has no stamp of its own."""
        return self._unwrapped_s + arrival_s - self._arrival_s

    def _kept(self, block: Block, keep: NDArray[np.bool_]) -> Block:
        if keep.all():
            return block
        self.faults[BAD_TIMES] += int((~keep).sum())
        return block[keep]

    def _without_strays(self, block: Block, is_last: bool) -> Block:
        """Leave out a lone stamp far from both its neighbours, which would hide all after it."""
        block = joined([self._suspect, self._kept(block, np.abs(block.times_s) < MAX_TIME_S)])
        if not len(block):
            return block
        jump_s = max(_STRAY_S, 3 * self._rate.usual_step_s)
        into_s = np.diff(block.times_s, prepend=self._stamp_s)
        out_s = np.append(into_s[1:], np.nan)
        stray = (np.minimum(abs(into_s), abs(out_s)) > jump_s) & (abs(into_s + out_s) <= jump_s)
        stray[0] |= np.isnan(self._stamp_s) and abs(out_s[0]) > _STRAY_FIRST_S
        ready = len(block) - (not is_last and not abs(into_s[-1]) <= jump_s)
        self._suspect = block[ready:]
        self._stamp_s = block.times_s[ready - 1] if ready else self._stamp_s
        return self._kept(block[:ready], ~stray[:ready])

    def _unwrapped(self, block: Block, arrival_s: float | None) -> Block:
        """Carry on through midnight, a counter's overflow, a change of clocks or a restart."""
        if not len(block):
            return block
        is_first = np.isnan(self._accepted_s)
        steps_s = np.diff(block.times_s, prepend=block.times_s[0] if is_first else self._accepted_s)
        reach_s = max(_JUMP_S, 2 * self._rate.usual_step_s)
        elapsed_s = _CLOCK_SET_S if arrival_s is None or is_first else arrival_s - self._arrival_s
        jumps = (steps_s < -reach_s) | (steps_s > elapsed_s + reach_s)
        shifts_s = np.zeros(len(block))
        unknown_s = _RESTART_GAP_S if arrival_s is None else 1 / self._rate.rate_hz
        for row in np.flatnonzero(jumps):
            fitting_s = self._turns_s[np.abs(steps_s[row] + self._turns_s) <= reach_s]
            shifts_s[row] = fitting_s[0] if len(fitting_s) else unknown_s - steps_s[row]
            self.faults[RESTARTS] += not len(fitting_s)
        if arrival_s is not None and not is_first:
            # The computer's clock tells how long the device was away.
            steps_s += shifts_s
            away_s = max(elapsed_s - steps_s[1:].sum(), unknown_s)
            is_lost = self.offset_s is None and not 0 < steps_s[0] >= away_s - reach_s
            if is_lost or (jumps[0] and (self.offset_s is None or away_s > _JUMP_S / 2)):
                shifts_s[0] += away_s - steps_s[0]
        shifts_s = shifts_s.cumsum() + (0.0 if is_first else self._unwrapped_s - self._accepted_s)
        times_s = block.times_s + shifts_s
        self.offset_s, self._arrival_s = shifts_s[-1], np.nan if arrival_s is None else arrival_s
        self._accepted_s, self._unwrapped_s = block.times_s[-1], times_s[-1]
        return Block(times_s, block.values)

    def _whole_bursts(self, block: Block, ends: NDArray[np.intp]) -> Block:
        """Keep back what follows the last of `ends`, each the row after a burst's last."""
        whole = ends[-1] if len(ends) else 0
        self._open_burst = block[whole:]
        if len(self._open_burst) > 2 * HEAD_STAMPS:
            raise NeedsChoice("rate", "its time stops advancing part of the way in", GIVE_RATE)
        return block[:whole]

    def _backlogs_joined(self, block: Block, is_last: bool) -> tuple[Block, Block]:
        """Give one stamp to the rows that a logger wrote in a rush after a stall.

        The second block is a rush that may not be over yet.
        """
        times_s, period_s = block.times_s.copy(), 1 / self._rate.rate_hz
        steps_s = np.diff(times_s, prepend=self._latest_s if self._latest_s > -np.inf else np.nan)
        stalls = np.flatnonzero(steps_s > _STALL_ROWS * period_s)
        ends = np.append(burst_ends(times_s, self._rate.rate_hz), len(block))
        for start in stalls.tolist():
            end = ends[np.searchsorted(ends, start, side="right")]
            if end - start < min(1.5 * steps_s[start] / period_s, HEAD_STAMPS):
                if end == len(block) and not is_last:
                    return Block(times_s[:start], block.values[:start]), block[start:]
                if end - start >= _STALL_ROWS:
                    times_s[start:end] = times_s[end - 1]
        return Block(times_s, block.values), NO_ROWS

    def _by_stamp(self, block: Block, is_last: bool, *, is_live: bool) -> Block:
        """Trust each stamp, until repeats show that the stamps have run out of digits."""
        ends = np.flatnonzero(np.diff(block.times_s)) + 1
        ends = np.append(ends, len(block)) if is_last or is_live else ends
        repeated = ends[np.diff(ends, prepend=0) > 1]
        repeats_s = np.append(self._repeats_s, block.times_s[repeated - 1])
        self._repeats_s = repeats_s[1 - _DENSE_REPEATS :]
        dense = repeats_s[_DENSE_REPEATS - 1 :] - repeats_s[: len(repeated)] < _DENSE_WITHIN_S
        if not dense.any():
            return self._spread(self._whole_bursts(block, ends))
        trusted = repeated[dense.argmax()]
        self._clock = ArrivalClock(self._rate.rate_hz)
        before = self._spread(block[:trusted])
        return joined([before, self._by_arrival(self._clock, block[trusted:], is_last)])

    def _spread(self, block: Block) -> Block:
        """Rows that share a stamp fill the time before it, unless one row was written twice."""
        times_s, period_s = block.times_s, 1 / self._rate.rate_hz
        is_first = np.diff(times_s, prepend=np.nan) != 0
        if not is_first.all():
            firsts = np.flatnonzero(is_first)
            rows = np.diff(firsts, append=len(block))
            before_s = max(self._latest_s, times_s[0] - rows[0] * period_s)
            spacing_s = (np.diff(times_s[firsts], prepend=before_s) / rows).clip(0, period_s)
            changes = np.append(False, np.diff(block.values, axis=0).any(axis=1)) & ~is_first
            spacing_s[~np.logical_or.reduceat(changes, firsts) & (spacing_s < 0.6 * period_s)] = 0
            from_last = np.repeat(firsts + rows - 1, rows) - np.arange(len(block))
            times_s = times_s - from_last * np.repeat(spacing_s, rows)
        return self._rising(Block(times_s, block.values))

    def _rising(self, block: Block) -> Block:
        latest_s = np.maximum.accumulate(np.append(self._latest_s, block.times_s))
        self._latest_s = latest_s[-1]
        return self._kept(block, block.times_s > latest_s[:-1])

    def _by_arrival(self, clock: ArrivalClock, block: Block, is_last: bool) -> Block:
        """Fit the count of rows to the stamps of their bursts."""
        ends = burst_ends(block.times_s, self._rate.rate_hz)
        ends = np.append(ends, len(block)) if is_last and len(block) else ends
        stamps_s, counts = block.times_s[ends - 1], np.diff(ends, prepend=0)
        lost = self._lost_rows(stamps_s, counts, is_last)
        block = self._whole_bursts(block, ends[: len(lost)])
        if not len(block):
            return block
        self._zero_s = block.times_s[0] if np.isnan(self._zero_s) else self._zero_s
        arrivals_s = (stamps_s[: len(lost)] - self._zero_s).clip(min=self._burst_s)
        arrivals_s = np.maximum.accumulate(arrivals_s)
        self._burst_s = arrivals_s[-1]
        times_s = clock.stamp(counts[: len(lost)], arrivals_s, lost) + self._zero_s
        return self._rising(Block(times_s, block.values))

    def _lost_rows(self, stamps_s: Array, counts: Counts, is_last: bool) -> Counts:
        """Return the rows missing before each burst. Bursts that are left out have to wait."""
        if self._rate.packets is None:
            return np.zeros_like(counts)
        known = len(self._earlier[0])
        stamps_s, counts = (
            np.append(self._earlier[0], stamps_s),
            np.append(self._earlier[1], counts),
        )
        lost = self._rate.packets.lost_rows(stamps_s, counts, known, is_last=is_last)
        settled = known + len(lost)
        self._earlier = stamps_s[:settled][-EARLIER_PACKETS:], counts[:settled][-EARLIER_PACKETS:]
        self.faults[LOST_PACKETS] += int(np.count_nonzero(lost))
        return lost
