"""What a perfect monitor would report for a simulation."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ppgmonitor.devices.simulator.course import Course, Polyline
from ppgmonitor.devices.simulator.heart import Heart
from ppgmonitor.devices.simulator.scenario import Scenario, Trouble
from ppgmonitor.devices.simulator.schedule import Schedule
from ppgmonitor.model import Array

_HIDING = (Trouble.NO_PULSE, Trouble.FINGER_OFF, Trouble.SATURATED, Trouble.GAP)


class Truth:
    """Beats and vitals, as far as the sensor could see them. The rest is left out, or NaN.

    `beat_times_s` are the systolic peaks. `intervals_ms` run from the previous beat's foot.
    `premature` marks the beats that came early.
    """

    def __init__(self, scenario: Scenario, schedule: Schedule, heart: Heart) -> None:
        self._scenario = scenario
        self._schedule = schedule
        self._heart = heart
        peaks_s = heart.peaks_s
        seen = self.has_pulse(peaks_s) & (peaks_s >= 0) & (peaks_s < scenario.duration_s)
        intervals_ms = np.where(seen[:-1], 1000 * np.diff(heart.feet_s), np.nan)
        self.beat_times_s: Array = peaks_s[seen]
        self.intervals_ms: Array = intervals_ms[seen[1:]]
        self.premature: NDArray[np.bool_] = heart.premature[seen]

    def has_pulse(self, times_s: ArrayLike) -> NDArray[np.bool_]:
        times = np.asarray(times_s, float)
        perfused = Polyline(self._scenario.perfusion_pct)(times) > 0
        perfused &= self._scenario.impostor is None
        return perfused & ~self._schedule.covers(times, *_HIDING)

    def pulse(self, times_s: ArrayLike) -> Array:
        """Return the clean pulse: 0 at each foot and about +1 at each peak, in any polarity."""
        times = np.asarray(times_s, float)
        return self._heart.pulse(times) * self.has_pulse(times)

    def bpm_at(self, times_s: ArrayLike) -> Array:
        """Return the rate around which the beats vary."""
        return self._while_seen(self._scenario.bpm, times_s)

    def spo2_at(self, times_s: ArrayLike) -> Array:
        return self._while_seen(self._scenario.spo2_pct, times_s)

    def resp_at(self, times_s: ArrayLike) -> Array:
        return self._while_seen(self._scenario.resp_per_min, times_s)

    def mean_bpm(self, start_s: float = 0.0, end_s: float = np.inf) -> float:
        """Return the rate of the very beats in a span."""
        return 60_000 / _mean(self._intervals_within(start_s, end_s))

    def rmssd_ms(self, start_s: float = 0.0, end_s: float = np.inf) -> float:
        return float(np.sqrt(_mean(np.square(np.diff(self._intervals_within(start_s, end_s))))))

    def _intervals_within(self, start_s: float, end_s: float) -> Array:
        return self.intervals_ms[(self.beat_times_s >= start_s) & (self.beat_times_s < end_s)]

    def _while_seen(self, course: Course, times_s: ArrayLike) -> Array:
        return np.where(self.has_pulse(times_s), Polyline(course)(times_s), np.nan)


def _mean(values: Array) -> float:
    known = values[~np.isnan(values)]
    return float(known.mean()) if len(known) else np.nan
