"""The counts that an 18-bit optical sensor reads from the finger."""

from __future__ import annotations

import math

import numpy as np

from ppgmonitor.devices.simulator.course import Polyline
from ppgmonitor.devices.simulator.front_end import coupled
from ppgmonitor.devices.simulator.heart import Heart
from ppgmonitor.devices.simulator.impostors import impostor_wave
from ppgmonitor.devices.simulator.movement import Movement
from ppgmonitor.devices.simulator.randomness import Wander
from ppgmonitor.devices.simulator.scenario import Scenario, Trouble
from ppgmonitor.devices.simulator.schedule import Schedule
from ppgmonitor.model import Array, Role, Spo2Curve

FULL_SCALE = (0.0, 2.0**18 - 1)
ROOM_LIGHT_COUNTS = 1500.0
BREATH_IN_BASELINE = 0.15
_USUAL_PULSE = 0.02  # the yardstick of disturbances, as a share of the level
_MEAN_VOLUME = 0.4
_LEVEL_COUNTS = {
    Role.PPG: 120_000,
    Role.RED: 105_000,
    Role.INFRARED: 130_000,
    Role.GREEN: 60_000,
    Role.BLUE: 40_000,
    Role.AMBIENT: ROOM_LIGHT_COUNTS,
}
_DEPTH_TO_INFRARED = {Role.GREEN: 1.8, Role.BLUE: 1.4, Role.AMBIENT: 0.0}


class Optics:
    def __init__(
        self, scenario: Scenario, schedule: Schedule, heart: Heart, movement: Movement
    ) -> None:
        self._scenario = scenario
        self._schedule = schedule
        self._heart = heart
        self._movement = movement
        self._perfusion_pct = Polyline(scenario.perfusion_pct)
        self._spo2_pct = Polyline(scenario.spo2_pct)
        self._drift = Wander(scenario.seed, "drift", (0.003, 0.03), 3)
        roles = scenario.roles
        self._levels = np.array(
            [_LEVEL_COUNTS[role] * 0.96 ** roles[:i].count(role) for i, role in enumerate(roles)]
        )

    def counts(self, times_s: Array, random: np.random.Generator) -> Array:
        """Return whole counts, (n, channels), for even times."""
        if self._scenario.coupling_hz and len(times_s):
            light = FULL_SCALE[1] / 2 + coupled(self._light, times_s, self._scenario)
        else:
            light = self._light(times_s)
        light += self._noise(times_s, random)
        return np.ascontiguousarray(np.clip(np.rint(light), *FULL_SCALE).T)

    def _light(self, times_s: Array) -> Array:
        slip = self._schedule.ramp(times_s, Trouble.SLIPPING, rise_s=3.0, fall_s=0.3)
        blood = self._blood(times_s) * (1 - 0.7 * slip)
        shared = 1 + _USUAL_PULSE * self._disturbance(times_s) - 0.25 * slip
        light = np.array(
            [shared + self._depth(role, times_s) * blood for role in self._scenario.roles]
        )
        light *= self._levels[:, None]
        self._mix(light, times_s, Trouble.FINGER_OFF, ROOM_LIGHT_COUNTS)
        self._mix(light, times_s, Trouble.SATURATED, 2 * FULL_SCALE[1])
        return light

    def _blood(self, times_s: Array) -> Array:
        if kind := self._scenario.impostor:
            volume = impostor_wave(kind, Polyline(self._scenario.bpm).cycles(times_s))
        else:
            volume = self._heart.pulse(times_s) - _MEAN_VOLUME
            volume += BREATH_IN_BASELINE * self._heart.breath(times_s)
        return self._scenario.polarity * self._perfusion_pct(times_s) / 100 * volume

    def _depth(self, role: Role, times_s: Array) -> Array | float:
        if role is not Role.RED:
            return _DEPTH_TO_INFRARED.get(role, 1.0)
        line = Spo2Curve()
        return (self._spo2_pct(times_s) - line.c0) / line.c1

    def _disturbance(self, times_s: Array) -> Array:
        return self._scenario.drift * self._drift(times_s) + self._movement.artefact(times_s)

    def _mix(self, light: Array, times_s: Array, trouble: Trouble, counts: float) -> None:
        share = np.minimum(self._schedule.envelope(times_s, trouble, edge_s=0.15), 1)
        if share.any():
            light += share * (counts - light)

    def _noise(self, times_s: Array, random: np.random.Generator) -> Array:
        scenario = self._scenario
        burst = self._schedule.envelope(times_s, Trouble.INTERFERENCE, edge_s=0.3)
        noise = random.standard_normal((len(times_s), len(self._levels))).T
        noise *= scenario.noise + 0.04 * burst
        mains = scenario.mains + 0.15 * burst
        if mains.any():
            noise += mains * np.sin(math.tau * scenario.mains_hz * times_s + 0.7)
        return np.asarray(noise * (_USUAL_PULSE * self._levels[:, None]))
