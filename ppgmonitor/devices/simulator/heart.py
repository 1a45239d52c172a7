"""When the heart beats, and the wave of blood that each beat sends to the finger."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.devices.simulator.course import Polyline
from ppgmonitor.devices.simulator.randomness import generator
from ppgmonitor.devices.simulator.scenario import Scenario, Trouble
from ppgmonitor.devices.simulator.schedule import Schedule
from ppgmonitor.model import Array

RISE_S = 0.15  # foot to peak, at 72 bpm
IRREGULAR_SPREAD = 0.2
BREATH_IN_INTERVAL = 0.03
BREATH_IN_AMPLITUDE = 0.08
PREMATURITY = 0.35  # of an interval; the pause makes up for it
PREMATURE_HEIGHT = 0.5
_MARGIN_S = 70.0  # beats before the start and after the end, as far as the anchoring reaches
_ANCHOR_BEATS = 65


class Heart:
    """The beats of a whole scenario: 32 bytes each, or about 3 MB a day."""

    def __init__(self, scenario: Scenario, schedule: Schedule) -> None:
        self._breaths = Polyline(scenario.resp_per_min)
        self._breathing = scenario.breathing
        even_s = _even_beats(scenario)
        even_intervals_s = np.gradient(even_s)
        stretch = self._stretch(scenario, even_s)
        self.feet_s: Array = even_s + _anchored(np.cumsum(stretch * even_intervals_s))
        self.premature = _every(scenario.premature_every, len(even_s))
        self.feet_s -= PREMATURITY * even_intervals_s * self.premature
        sent = ~_every(scenario.dropped_every, len(even_s))
        self.feet_s, self.premature = self.feet_s[sent], self.premature[sent]
        even_intervals_s, stretch = even_intervals_s[sent], stretch[sent]
        # Systole shortens far less than the interval does.
        self._tempo = np.minimum((even_intervals_s * 72 / 60) ** 0.55, 1.2)
        self.peaks_s: Array = self.feet_s + RISE_S * self._tempo
        self._heights = 1 + BREATH_IN_AMPLITUDE * self.breath(self.feet_s)
        if scenario.irregular:
            self._heights *= 1 + 0.6 * stretch  # a longer pause fills the heart more
        self._heights[self.premature] *= PREMATURE_HEIGHT
        self._heights[schedule.covers(self.peaks_s, Trouble.NO_PULSE)] = 0
        self._shape_s = np.linspace(0, 3, 6001)
        self._shape = _beat_shape(self._shape_s, scenario.dicrotic, scenario.dicrotic_s)

    def breath(self, times_s: Array) -> Array:
        """Return the breathing wave, of amplitude 1 at ordinary depth."""
        return self._breathing * np.sin(math.tau * self._breaths.cycles(times_s))

    def pulse(self, times_s: Array) -> Array:
        """Return the blood volume: 0 at each foot, about 1 at each systolic peak."""
        beat = np.clip(np.searchsorted(self.feet_s, times_s) - 1, 0, len(self.feet_s) - 2)
        age_s = (times_s - self.feet_s[beat]) / self._tempo[beat]
        peak_s = self.peaks_s[beat]
        run_off = np.clip((times_s - peak_s) / (self.feet_s[beat + 1] - peak_s), 0, 1)
        taper = np.square(1 - np.square(np.square(run_off)))
        return np.asarray(
            self._heights[beat] * taper * np.interp(age_s, self._shape_s, self._shape)
        )

    def _stretch(self, scenario: Scenario, even_s: Array) -> Array:
        """Return by what share the interval before each beat is longer than the even one."""
        spread = IRREGULAR_SPREAD if scenario.irregular else scenario.variability
        chance = spread * generator(scenario.seed, "intervals").standard_normal(len(even_s))
        return np.clip(chance + BREATH_IN_INTERVAL * self.breath(even_s), -0.4, 0.4)


def _even_beats(scenario: Scenario) -> Array:
    seconds = np.arange(-_MARGIN_S, scenario.duration_s + _MARGIN_S, 1.0)
    cycles = Polyline(scenario.bpm).cycles(seconds)
    return np.asarray(np.interp(np.arange(math.ceil(cycles[0]), cycles[-1]) + 0.3, cycles, seconds))


def _every(nth: int, count: int) -> NDArray[np.bool_]:
    return np.arange(count) % nth == 1 if nth else np.zeros(count, bool)


def _anchored(shift_s: Array) -> Array:
    """Take the slow part out of a random walk, so that the beats keep to the rate asked for."""
    padded = np.pad(shift_s, _ANCHOR_BEATS // 2, mode="edge")
    return np.asarray(
        shift_s - np.convolve(padded, np.ones(_ANCHOR_BEATS), "valid") / _ANCHOR_BEATS
    )


def _beat_shape(age_s: Array, dicrotic: float, dicrotic_s: float) -> Array:
    def bell(centre_s: float, width_s: float) -> Array:
        return np.exp(-np.square((age_s - RISE_S - centre_s) / width_s))

    rise = np.square(np.sin(math.pi / 2 * age_s / RISE_S))
    fall = 0.58 * bell(0, 0.125) + 0.42 * bell(0, 0.55) + dicrotic * bell(dicrotic_s, 0.085)
    return np.where(age_s < RISE_S, rise, fall)
