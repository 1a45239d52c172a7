"""How the hand moves. The accelerometer and the light both see this one movement."""

from __future__ import annotations

import math

import numpy as np

from ppgmonitor.devices.simulator.course import Polyline
from ppgmonitor.devices.simulator.randomness import Wander
from ppgmonitor.devices.simulator.scenario import Scenario, Trouble
from ppgmonitor.devices.simulator.schedule import Schedule
from ppgmonitor.model import Array

GRAVITY_G = np.array([0.10, -0.20, math.sqrt(0.95)])
_MOTION_G = 0.4  # root mean square of all axes together, at strength 1
_EDGE_S = 0.4
_COUPLING_PER_G = np.array([3.0, -2.0, 5.0])  # in pulse heights
_COUPLING_LAG_S = 0.04  # tissue follows the hand a little late


class Movement:
    def __init__(self, scenario: Scenario, schedule: Schedule) -> None:
        self._schedule = schedule
        self._cadence = Polyline(scenario.cadence_per_min)
        self._axes = [Wander(scenario.seed, f"motion {axis}", (0.4, 5.0), 12) for axis in "xyz"]

    def acceleration_g(self, times_s: Array) -> Array:
        """Return (n, 3), without gravity."""
        total = np.zeros((len(times_s), 3))
        for trouble, pattern in ((Trouble.MOTION, self._restless), (Trouble.STEPS, self._steps)):
            strength = self._schedule.envelope(times_s, trouble, _EDGE_S)
            moving = strength > 0
            if moving.any():
                total[moving] += _MOTION_G * strength[moving, None] * pattern(times_s[moving])
        return total

    def artefact(self, times_s: Array) -> Array:
        """Return what the movement adds to the light, in pulse heights."""
        return np.asarray((self.acceleration_g(times_s - _COUPLING_LAG_S) * _COUPLING_PER_G).sum(1))

    def _restless(self, times_s: Array) -> Array:
        return np.column_stack([axis(times_s) for axis in self._axes]) / math.sqrt(3)

    def _steps(self, times_s: Array) -> Array:
        step = math.tau * self._cadence.cycles(times_s)
        swing = 0.7 * np.sin(step / 2)  # an arm swings once in two steps
        sway = 0.4 * np.sin(step + 1.0)
        bounce = 1.1 * np.sin(step) + 0.35 * np.sin(2 * step + 0.6)
        return np.column_stack([swing, sway, bounce])
