"""Where on the results' clock a source's timestamps fall, which is what seeking goes by.

The rules are those of the engine (cpp/timing/time_line.hpp), and a test holds the two together.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ppgmonitor.model import Array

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
        """Move on through frames and return their times, with NaN for those the engine drops."""
        if self.zero_s is not None and len(stamps_s):
            times_s = stamps_s - self.zero_s
            with np.errstate(invalid="ignore"):
                steps_s = np.diff(times_s, prepend=self.now_s)
            if steps_s.min() > 0 and steps_s.max() < _FORWARD_JUMP_S:
                self.now_s, self._suspect_s = float(times_s[-1]), math.nan
                return times_s
        return np.array([self.now_s if self._accepts(s) else np.nan for s in stamps_s.tolist()])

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
