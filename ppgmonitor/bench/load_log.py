"""How hard the engine's thread has worked, second by second."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

from ppgmonitor.model import EngineLoad

KEPT_SECONDS = 120


class LoadSample(NamedTuple):
    clock_s: float
    busy_pct: float  # of one core
    frame_us: float
    latency_ms: float
    steps_per_s: float


class LoadLog:
    def __init__(self) -> None:
        self.samples: deque[LoadSample] = deque(maxlen=KEPT_SECONDS)
        self._since: tuple[float, EngineLoad] | None = None
        self._steps = 0

    def note(self, clock_s: float, load: EngineLoad) -> None:
        """Call at every step."""
        self._steps += 1
        if self._since is not None:
            then_s, before = self._since
            if (elapsed_s := clock_s - then_s) < 1.0:
                return
            busy_s, frames = load.busy_s - before.busy_s, load.frames - before.frames
            frame_us = 1e6 * busy_s / frames if frames else math.nan
            busy_pct, steps_per_s = 100 * busy_s / elapsed_s, self._steps / elapsed_s
            self.samples.append(
                LoadSample(clock_s, busy_pct, frame_us, 1e3 * load.latency_s, steps_per_s)
            )
        self._since, self._steps = (clock_s, load), 0
