"""Tracks: timed blocks of samples that can be read from the start any number of times."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ppgmonitor.ingest.rate import RateEstimate
from ppgmonitor.ingest.time_base import NO_ROWS, Block, TimeBase, joined
from ppgmonitor.model import Array, Marker, Temperature

BLOCK_ROWS = 1 << 15


@dataclass
class Tally:
    """How one pass over a file is going."""

    progress: float = 0.0
    counts: Counter[str] = field(default_factory=Counter)
    places: dict[str, str] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)

    def count(self, what: str, number: int, first_place: str = "") -> None:
        """Count rows or cells that could not be used as they were."""
        if number:
            self.counts[what] += number
            self.places.setdefault(what, first_place)

    def remark(self, text: str) -> None:
        if text not in self.remarks:
            self.remarks.append(text)

    def notes(self) -> list[str]:
        counted = [
            f"{what}: {number:,}" + (f" (first {place})" if (place := self.places[what]) else "")
            for what, number in self.counts.items()
        ]
        return counted + self.remarks


Track = Callable[[Tally], Iterator[Block]]


def sampled(runs: Sequence[tuple[float, float, Array]]) -> Track:
    """Return a track of arrays (n, columns), each after its start in seconds and its rate."""

    def read(tally: Tally) -> Iterator[Block]:
        for done, (start_s, rate_hz, values) in enumerate(runs):
            for first in range(0, len(values), BLOCK_ROWS):
                part = values[first : first + BLOCK_ROWS].astype(np.float64)
                tally.progress = (done + first / len(values)) / len(runs)
                yield Block(start_s + np.arange(first, first + len(part)) / rate_hz, part)

    return read


def marked(track: Track, markers: Sequence[Marker]) -> Track:
    """Give each block the markers that are due by its end."""
    markers = sorted(markers, key=lambda marker: marker.time_s)
    times_s = [marker.time_s for marker in markers]

    def read(tally: Tally) -> Iterator[Block]:
        done = 0
        for block in filter(len, track(tally)):
            due = int(np.searchsorted(times_s, block.times_s[-1], side="right"))
            yield replace(block, events=(*block.events, *markers[done:due]))
            done = due

    return read


def repaired(track: Track, rate: RateEstimate, unit_s: float = 1.0) -> Track:
    """Return the track with times that only rise. `unit_s` is what its clock counted in."""

    def read(tally: Tally) -> Iterator[Block]:
        time_base = TimeBase(rate, unit_s)
        for block in itertools.chain(track(tally), [NO_ROWS]):
            settled = time_base.push(block, is_last=block is NO_ROWS)
            while time_base.faults:
                tally.count(*time_base.faults.popitem())
            if len(settled):
                yield settled

    return read


def head_of(track: Track, rows: int, columns: int) -> Block:
    """Return the first rows of a track."""
    blocks = [Block(np.empty(0), np.empty((0, columns)))]
    for block in track(Tally()):
        blocks.append(block)
        if sum(map(len, blocks)) >= rows:
            break
    return joined(blocks)[:rows]


def scaled(track: Track, factors: Array | float) -> Track:
    return lambda tally: (replace(b, values=b.values * factors) for b in track(tally))


def evenly(track: Track, rate_hz: float, start_s: float | None = None) -> Track:
    """Replace a track's times by a steady rate, from `start_s` or its own first time."""

    def read(tally: Tally) -> Iterator[Block]:
        zero_s, count = start_s, 0
        for block in filter(len, track(tally)):
            zero_s = float(block.times_s[0]) if zero_s is None else zero_s
            times_s = zero_s + np.arange(count, count + len(block)) / rate_hz
            count += len(block)
            events = tuple(
                replace(event, time_s=float(np.interp(event.time_s, block.times_s, times_s)))
                for event in block.events
            )
            yield Block(times_s, block.values, events)

    return read


def averaged(track: Track, count: int) -> Track:
    """Make one row of each `count`."""

    def read(tally: Tally) -> Iterator[Block]:
        rest: list[Block] = []
        events: tuple[Marker | Temperature, ...] = ()
        for block in track(tally):
            rows, events = joined([*rest, block]), events + block.events
            whole = len(rows) - len(rows) % count
            rest = [rows[whole:]]
            if whole:
                means = rows.values[:whole].reshape(whole // count, count, -1).mean(axis=1)
                yield Block(rows.times_s[:whole:count], means, events)
                events = ()

    return read


def side_by_side(tracks: Sequence[Track], widths: Sequence[int], reach_s: float) -> Track:
    """Give the first track the columns of the others, as they were at its times.

    Where another has no sample within `reach_s`, its columns are NaN.
    """

    def read(tally: Tally) -> Iterator[Block]:
        others = [
            _Follower(track(Tally()), width, reach_s)
            for track, width in zip(tracks[1:], widths[1:], strict=True)
        ]
        for block in filter(len, tracks[0](tally)):
            columns = [block.values, *(other.at(block.times_s) for other in others)]
            yield replace(block, values=np.hstack(columns))

    return read if len(tracks) > 1 else tracks[0]


class _Follower:
    def __init__(self, blocks: Iterator[Block], width: int, reach_s: float) -> None:
        self._blocks = filter(len, blocks)
        self._held = Block(np.empty(0), np.empty((0, width)))
        self._reach_s = reach_s

    def at(self, times_s: Array) -> Array:
        while not (len(self._held) and self._held.times_s[-1] >= times_s[-1]):
            if (block := next(self._blocks, None)) is None:
                break
            self._held = joined([self._held, block])
            needed = max(int(np.searchsorted(self._held.times_s, times_s[0])) - 1, 0)
            self._held = self._held[needed:]
        known_s, values = self._held.times_s, self._held.values
        if not len(known_s):
            return np.full((len(times_s), values.shape[1]), np.nan)
        found = np.column_stack([np.interp(times_s, known_s, column) for column in values.T])
        after = np.searchsorted(known_s, times_s).clip(max=len(known_s) - 1)
        apart_s = np.abs(known_s[[after, (after - 1).clip(min=0)]] - times_s).min(axis=0)
        found[apart_s > self._reach_s] = np.nan
        return found
