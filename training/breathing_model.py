"""Train the breathing network, which cpp/vitals/breathing/breathing.cpp runs.

Train the other three networks first, and build the engine again after each.
"""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator

from ppgmonitor import _native
from training import clips, network, people, pulses, tracking
from training.people import RATE_HZ, Array, Pulse
from training.rhythms import draw_beats, log_uniform, pick, wander

_TASK = tracking.Task("breathing_model", _native.BREATHING_BINS_PER_MIN, 2, 8, 3, 90_000, 8e-3)
_CLIP_S = 220
_WINDOW_S = 32
_COARSE_HZ = 10  # of the slow courses


def _breathing(
    random: Generator, seconds_s: Array, bpm: float
) -> tuple[Callable[[], Array], Array]:
    """Return a maker of breathing waves with a spread of 1, and the rate over the last 32 s."""
    ventilated = random.random() < 0.3
    usual = random.uniform(*(6, 18) if ventilated else (8, 26))
    if random.random() < 0.3:
        usual = log_uniform(random, 4, 60)
    usual = min(usual, bpm * random.uniform(0.35, 0.6))
    unevenness = 0 if ventilated else random.uniform(0.02, 0.3)
    pace = unevenness * (
        wander(random, seconds_s, 60 / usual) + 0.6 * wander(random, seconds_s, 40)
    )
    if random.random() < 0.2:
        pace += random.uniform(-0.7, 0.7) * (seconds_s > random.uniform(0, _CLIP_S))
    breaths = np.cumsum(np.clip(usual * np.exp(pace), 3.5, 62)) / 60 / _COARSE_HZ
    depths = np.exp(1.5 * unevenness * wander(random, seconds_s, 5))
    # Slow breaths are short with long pauses, and so have strong harmonics.
    bend = random.uniform(0.1, 0.6 if usual > 14 else 1)

    def wave() -> Array:
        """The circulation passes each harmonic on in its own way for each variation."""
        harmonics = np.arange(1, 4)[:, None]
        gains = bend ** (harmonics - 1) / np.sqrt(harmonics) * random.lognormal(0, 0.6, (3, 1))
        summed = (gains * np.sin(math.tau * (harmonics * breaths + random.random((3, 1))))).sum(0)
        return np.asarray(depths * summed / summed.std())

    before = np.interp(seconds_s - _WINDOW_S, seconds_s, breaths)
    return wave, 60 * (breaths - before) / np.clip(seconds_s - seconds_s[0], 1, _WINDOW_S)


def _simulated(random: Generator) -> Pulse:
    """Return a pulse that breathing and the vessels' own slow waves both modulate."""
    seconds_s = np.arange(-8, _CLIP_S + 40, 1 / _COARSE_HZ)
    bpm = random.uniform(50, 110) if random.random() < 0.75 else log_uniform(random, 38, 190)
    breath, per_min = _breathing(random, seconds_s, bpm)
    depth = log_uniform(random, 0.15, 2) * (random.random() > 0.15)
    mayer_hz = log_uniform(random, 0.04, 0.16)
    mayer = np.sin(
        math.tau * (mayer_hz * seconds_s + 0.35 * wander(random, seconds_s, 1.5 / mayer_hz))
    )
    mayer *= 1 + 0.4 * wander(random, seconds_s, 15)
    slow_depth = log_uniform(random, 0.1, 2.5) * (random.random() > 0.15)

    def course(by_breath: float, by_vessels: float) -> Array:
        def part(size: float, wave: Array) -> Array:
            gain = size * random.choice([-1, 1]) * log_uniform(random, 0.1, 2)
            return np.asarray(gain * np.roll(wave, random.integers(2 * _COARSE_HZ)))

        own = wander(random, seconds_s, log_uniform(random, 1.5, 6))
        slow = (
            part(by_vessels, mayer)
            + part(by_vessels, own)
            + part(by_vessels / 4, wander(random, seconds_s, 0.9))
        )
        return depth * part(by_breath, breath()) + slow_depth * slow

    kind = str(random.choice(["paced", "premature", "blocked"], p=[0.78, 0.12, 0.1]))
    swings = random.choice([0, 1], p=[0.1, 0.9]) * course(0.03, 0.025) + 0.03 * wander(
        random, seconds_s, 30
    )
    beats = draw_beats(random, kind, seconds_s, bpm * np.exp(swings.clip(-0.25, 0.25)), sways=False)
    chance_s = log_uniform(random, 0.001, 0.03) * 60 / bpm * random.normal(size=len(beats.times_s))
    beats = dataclasses.replace(beats, times_s=beats.times_s + np.cumsum(chance_s))
    wave = pulses.simulated(random, beats, _CLIP_S, breathes=False).wave
    times_s = np.arange(len(wave)) / RATE_HZ
    gain, bend, level = (
        np.interp(times_s, seconds_s, each)
        for each in (course(0.09, 0.09), course(0.08, 0.06), course(0.2, 0.25))
    )
    wave = np.exp(gain.clip(-0.8, 0.8)) * (wave + bend.clip(-0.4, 0.4) * wave**2 + 0.4) + level
    known = np.ones(len(wave), bool)
    return Pulse(
        wave, beats.times_s, known, False, np.interp(times_s, seconds_s, per_min) * (depth > 0)
    )


def _draw(random: Generator, breathers: Sequence[Pulse]) -> tracking.Example:
    if random.random() < 0.3:
        pulse = pulses.recorded(random, pick(random, breathers), _CLIP_S)
    else:
        pulse = _simulated(random)
    times_s, rows, _ = clips.probed(
        random, clips.through_a_sensor(random, pulse, 0.05), "breathing"
    )
    assert pulse.breaths_per_min is not None
    per_min = pulse.breaths_per_min[(times_s * RATE_HZ).astype(int).clip(0, len(pulse.wave) - 1)]
    return rows, per_min, np.arange(len(times_s)) == 0


def main() -> None:
    options = network.arguments(__doc__, steps=10_000, refinable=True)
    random = np.random.default_rng(options.seed)
    fitted, left_out = (
        functools.partial(
            _draw,
            random,
            [
                person
                for person in people.resting(options.recordings, folds, ("bidmc", "mimic_af"))
                if person.breaths_per_min is not None
            ],
        )
        for folds in (options.fitted_folds, {options.fold})
    )
    tracking.train(_TASK, random, fitted, left_out, options)


if __name__ == "__main__":
    main()
