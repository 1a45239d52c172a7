"""Which troubles are in force at which times."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.devices.simulator.scenario import Episode, Trouble
from ppgmonitor.model import Array


class Schedule:
    """A scenario's episodes, looked up for many times at once."""

    def __init__(self, episodes: Iterable[Episode]) -> None:
        listed = list(episodes)
        self._spans = {
            trouble: np.array(
                [(e.start_s, e.end_s, e.strength) for e in listed if e.trouble is trouble], float
            ).reshape(-1, 3)
            for trouble in Trouble
        }

    def has(self, trouble: Trouble) -> bool:
        return len(self._spans[trouble]) > 0

    def covers(self, times_s: Array, *troubles: Trouble) -> NDArray[np.bool_]:
        """Tell for each time whether any of the troubles is in force."""
        spans = np.concatenate([self._spans[trouble] for trouble in troubles])
        begun = np.searchsorted(np.sort(spans[:, 0]), times_s, side="right")
        ended = np.searchsorted(np.sort(spans[:, 1]), times_s, side="right")
        return np.asarray(begun > ended)

    def envelope(self, times_s: Array, trouble: Trouble, edge_s: float) -> Array:
        """Return the trouble's strength, eased in and out within each episode."""
        total = np.zeros_like(times_s)
        for start_s, end_s, strength in self._near(times_s, trouble):
            # What holds from the very start was there before, and needs no easing in.
            rise = _ease((times_s - start_s) / edge_s) if start_s > 0 else 1.0
            total = np.maximum(total, strength * rise * _ease((end_s - times_s) / edge_s))
        return total

    def ramp(self, times_s: Array, trouble: Trouble, rise_s: float, fall_s: float) -> Array:
        """Rise from 0 to 1 once an episode starts, and fall back once it is over."""
        total = np.zeros_like(times_s)
        for start_s, end_s, _ in self._near(times_s, trouble, fall_s):
            risen = np.clip((np.minimum(times_s, end_s) - start_s) / rise_s, 0, 1)
            total = np.maximum(total, risen * (1 - _ease((times_s - end_s) / fall_s)))
        return total

    def _near(self, times_s: Array, trouble: Trouble, after_s: float = 0.0) -> Iterator[Array]:
        spans = self._spans[trouble]
        if len(spans) and len(times_s):
            yield from spans[(spans[:, 0] <= times_s[-1]) & (spans[:, 1] + after_s >= times_s[0])]


def _ease(progress: Array) -> Array:
    share = np.clip(progress, 0, 1)
    return share * share * (3 - 2 * share)
