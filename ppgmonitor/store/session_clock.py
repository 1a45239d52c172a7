"""Where a source's timestamps, and the blocks that hold them, lie on the results' clock.

Seeking goes by this clock. Its rules are those of the engine (cpp/timing/time_line.hpp), and a test
holds the two together.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ppgmonitor.model import Acceleration, Array, DeviceReading, Frames, Span
from ppgmonitor.store.entries import Entry

_BACKWARD_JUMP_S = 1.0
_FORWARD_JUMP_S = 10.0
_RESTART_GAP_S = 0.75
_LARGEST_STAMP_S = 1e12
_LATEST_S = 1e10


@dataclass
class SessionClock:
    """Starts at zero and only rises, also when the source's clock starts again."""

    zero_s: float | None = None  # the stamp that means zero; None before the first
    now_s: float = 0.0
    origin_s: float | None = None  # the first stamp
    _suspect_s: float = math.nan

    def time_of(self, stamp_s: float) -> float:
        return 0.0 if self.zero_s is None else stamp_s - self.zero_s

    def note(self, stamp_s: float) -> None:
        """Move on to the stamp of a device that sends numbers alone, at any pace."""
        if abs(stamp_s) < _LARGEST_STAMP_S:
            if self.zero_s is None:
                self.zero_s = self.origin_s = stamp_s
            self.now_s = max(self.now_s, self.time_of(stamp_s))

    def place(self, stamps_s: Array) -> Array:
        """Move on through frames and return their times, with NaN for those that have no place.

        The first frame after a jump has one, although the engine drops it before it can know that.
        """
        if self.zero_s is not None and len(stamps_s):
            times_s = stamps_s - self.zero_s
            with np.errstate(invalid="ignore"):
                steps_s = np.diff(times_s, prepend=self.now_s)
            if steps_s.min() > 0 and steps_s.max() < _FORWARD_JUMP_S:
                self.now_s, self._suspect_s = float(times_s[-1]), math.nan
                return times_s
        times_s = np.full(len(stamps_s), np.nan)
        for row, stamp_s in enumerate(stamps_s.tolist()):
            before_s, suspect_s = self.now_s, self._suspect_s
            if self._accepts(stamp_s):
                times_s[row] = self.now_s
                is_after_jump = self.now_s - before_s >= _FORWARD_JUMP_S
                if row and is_after_jump and stamps_s[row - 1] == suspect_s:
                    times_s[row - 1] = self.time_of(suspect_s)
        return times_s

    def _accepts(self, stamp_s: float) -> bool:
        if not abs(stamp_s) < _LARGEST_STAMP_S:
            return False
        if self.zero_s is None:
            self.zero_s = self.origin_s = stamp_s
            return True
        step_s = stamp_s - self.zero_s - self.now_s
        if -_BACKWARD_JUMP_S < step_s < _FORWARD_JUMP_S:
            self._suspect_s = math.nan
            if step_s <= 0:
                return False
        elif not self._is_borne_out(stamp_s):
            return False
        elif step_s < 0 or self.now_s + step_s > _LATEST_S:
            self.zero_s = stamp_s - self.now_s - _RESTART_GAP_S
        self.now_s = stamp_s - self.zero_s
        return True

    def _is_borne_out(self, stamp_s: float) -> bool:
        """One wild stamp must not move the clock, so a jump counts from its second frame."""
        borne_out = 0 < stamp_s - self._suspect_s < _FORWARD_JUMP_S
        self._suspect_s = math.nan if borne_out else stamp_s
        return borne_out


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
