"""A quantity over time: one number, or (time_s, value) points joined by straight lines."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ppgmonitor.model import Array

Course = float | tuple[tuple[float, float], ...]


class Polyline:
    """A course as a function of time. It is level before its first point and after its last."""

    def __init__(self, course: Course) -> None:
        points = np.array([(0.0, course)] if np.isscalar(course) else course, dtype=float)
        self.times_s, self.values = np.ascontiguousarray(points.reshape(-1, 2).T)
        areas = np.diff(self.times_s) * (self.values[:-1] + self.values[1:]) / 2
        self._areas = np.concatenate([[0.0], np.cumsum(areas)])

    def __call__(self, times_s: ArrayLike) -> Array:
        return np.asarray(np.interp(np.asarray(times_s, float), self.times_s, self.values))

    def cycles(self, times_s: Array) -> Array:
        """Count the cycles since the first point, taking the values as a rate per minute."""
        last = np.maximum(np.searchsorted(self.times_s, times_s, side="right") - 1, 0)
        since = (times_s - self.times_s[last]) * (self.values[last] + self(times_s)) / 2
        return np.asarray((self._areas[last] + since) / 60)
