"""The time that the computer spends asleep, which the monotonic clock leaves out."""

from __future__ import annotations

import sys
import time

SHORTEST_SLEEP_S = 1.0


def asleep_s() -> float:
    """Return a figure that grows by the length of each sleep, and at no other time."""
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME) - time.monotonic()
    if sys.platform == "darwin":
        return time.clock_gettime(time.CLOCK_MONOTONIC_RAW) - time.monotonic()
    return 0.0  # on Windows the monotonic clock runs on


class SleepWatch:
    def __init__(self) -> None:
        self.slept_s = 0.0
        self._before_s = asleep_s()

    def has_woken(self) -> bool:
        """Tell whether the computer has slept since the last call, and add that to `slept_s`."""
        slept_s = asleep_s() - self._before_s
        if slept_s - self.slept_s < SHORTEST_SLEEP_S:
            return False
        self.slept_s = slept_s
        return True
