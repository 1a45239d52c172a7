"""Which stretch of a session a block of raw data covers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ppgmonitor.model import Acceleration, DeviceReading, Frames, Span
from ppgmonitor.store.entries import Entry
from ppgmonitor.store.session_clock import SessionClock


class BlockPlace(NamedTuple):
    """Times count from the first frame. An accelerometer may run far ahead of the frames."""

    start_zero_s: float | None = None  # the clock's zero as the block begins
    end_zero_s: float | None = None
    start_s: float = 0.0
    end_s: float = 0.0
    motion_start_stamp_s: float | None = None
    motion_end_stamp_s: float | None = None

    def clock(self) -> SessionClock:
        return SessionClock(self.start_zero_s, self.start_s)

    def has_frames_in(self, span: Span) -> bool:
        return span.overlaps(Span(self.start_s, self.end_s))

    def has_motion_in(self, stamps: Span) -> bool:
        if self.motion_start_stamp_s is None or self.motion_end_stamp_s is None:
            return False
        return stamps.overlaps(Span(self.motion_start_stamp_s, self.motion_end_stamp_s))


def place_block(entries: Sequence[Entry], clock: SessionClock, numbers_only: bool) -> BlockPlace:
    """Move the clock on through a block, and say where the block lies."""
    start_zero_s, start_s = clock.zero_s, clock.now_s
    if stamps_s := [entry.times_s for entry in entries if isinstance(entry, Frames)]:
        clock.place(np.concatenate(stamps_s))
    for entry in entries if numbers_only else ():
        if isinstance(entry, DeviceReading):
            clock.note(float(entry.time_s))
    motion_s = np.concatenate([[], *(e.times_s for e in entries if isinstance(e, Acceleration))])
    motion_s = motion_s[np.isfinite(motion_s)]
    reach = (float(motion_s.min()), float(motion_s.max())) if len(motion_s) else (None, None)
    return BlockPlace(start_zero_s, clock.zero_s, start_s, clock.now_s, *reach)
