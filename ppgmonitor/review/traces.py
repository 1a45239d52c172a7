"""The raw and filtered signals of any stretch of a session, settled from its first sample."""

from __future__ import annotations

import dataclasses
import functools
import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.engine.results import no_signals
from ppgmonitor.live.rerun import Configure, Rerun
from ppgmonitor.model import Acceleration, Frames, Packet, Signals, Span
from ppgmonitor.store import StoredSession
from ppgmonitor.store.entries import shifted

WARM_UP_S = 20.0
_LOOK_AHEAD_S = 6.0  # more than any filter chain holds a sample back
_CACHED_BLOCKS = 24


class Traces:
    """Any thread may ask. Times count from the first frame."""

    def __init__(self, rerun: Rerun) -> None:
        self._rerun = rerun
        self._stored = stored = rerun.stored
        self._samples = functools.lru_cache(_CACHED_BLOCKS)(functools.partial(_placed, stored))

    def signals(self, span: Span) -> Signals:
        """Return a stretch, with `filtered` moved back by the chain's delay to lie over `raw`."""
        parts = list(self.stream(Span(span.start_s - WARM_UP_S, span.end_s + _LOOK_AHEAD_S)))
        whole = _joined([signals for signals, _ in parts], len(self._stored.info.channels))
        delays_s = np.concatenate([[], *(np.full(len(s.times_s), delay) for s, delay in parts)])
        rows = np.flatnonzero((whole.times_s >= span.start_s) & (whole.times_s <= span.end_s))
        later = rows + np.rint(delays_s[rows] * self._stored.info.rate_hz).astype(int)
        last = len(whole.times_s) - 1
        filtered = whole.filtered[later.clip(max=last)]
        apart_s = whole.times_s[later.clip(max=last)] - whole.times_s[rows]
        # Just before a gap or the end, these samples were still inside the filters.
        filtered[(later > last) | (apart_s > delays_s[rows] + 0.1)] = np.nan
        return dataclasses.replace(rows_of(whole, rows), filtered=filtered)

    def stream(self, span: Span) -> Iterator[tuple[Signals, float]]:
        """Run a fresh engine over a stretch. Yields pieces, each with the chain's delay."""
        if (first := next(self.raw(span), None)) is not None:
            start_s = float(first[0].times_s[0])
            script = functools.partial(self._script, span)
            for results, delay_s in self._rerun.run(script, start_s, signals=True):
                yield _later(results.signals, start_s), delay_s

    def _script(self, span: Span, configure: Configure) -> Iterator[Packet]:
        """Give whole blocks, which is much quicker than the packets as they arrived."""
        in_force = None
        for frames, motion in self.raw(span):
            yield motion
            changes = np.searchsorted(self._rerun.changes_s, frames.times_s)
            edges = [0, *(np.flatnonzero(np.diff(changes)) + 1), len(changes)]
            for start, end in itertools.pairwise(edges):
                if in_force not in (None, changes[start]):
                    configure(self._rerun.settings_after(changes[start]))
                in_force = changes[start]
                yield Frames(frames.times_s[start:end], frames.values[start:end])

    def raw(self, span: Span) -> Iterator[tuple[Frames, Acceleration]]:
        """Yield the frames that have a place in time, each lot with the motion that it needs."""
        motion_sent_s = span.start_s - 1.0
        for index, place in enumerate(self._stored.places):
            if not place.has_frames_in(span):
                continue
            frames = self._samples(index)[0]
            inside = (frames.times_s >= span.start_s) & (frames.times_s <= span.end_s)
            if inside.any():
                frames = Frames(frames.times_s[inside], frames.values[inside])
                motion_span = Span(motion_sent_s, motion_sent_s := float(frames.times_s[-1]))
                yield frames, self.motion(motion_span, index)

    def motion(self, span: Span, near_index: int) -> Acceleration:
        """Return a span's accelerometer samples, of those on the clock of one raw block."""
        zero_s = self._stored.zero_at(near_index)
        stamps = Span(span.start_s + zero_s, span.end_s + zero_s)
        parts = [
            self._samples(index)[1]
            for index, place in enumerate(self._stored.places)
            if place.has_motion_in(stamps) and self._stored.zero_at(index) == zero_s
        ]
        times_s = np.concatenate([[], *(part.times_s for part in parts)])
        values_g = np.concatenate([np.empty((0, 3)), *(part.values_g for part in parts)])
        inside = (times_s > span.start_s) & (times_s <= span.end_s)
        return Acceleration(times_s[inside], values_g[inside])


def _placed(stored: StoredSession, index: int) -> tuple[Frames, Acceleration]:
    frames, motion = stored.samples(index)
    times_s = stored.places[index].clock().place(frames.times_s)
    return Frames(times_s, frames.values), shifted(motion, stored.zero_at(index))


def _later(signals: Signals, by_s: float) -> Signals:
    return dataclasses.replace(signals, times_s=signals.times_s + by_s)


def rows_of(signals: Signals, rows: NDArray[Any] | slice) -> Signals:
    return Signals(*(column[rows] for column in vars(signals).values()))


def _joined(parts: Iterable[Signals], channels: int) -> Signals:
    empty = no_signals(channels)
    return Signals(
        *map(np.concatenate, zip(*(vars(p).values() for p in (empty, *parts)), strict=True))
    )
