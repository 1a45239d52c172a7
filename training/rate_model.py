"""Train the pulse rate's network, whose inputs cpp/vitals/rate/rate_observer.cpp measures.

Train the beat network first, and build the engine again.
"""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from ppgmonitor import _native
from training import clips, disturbances, network, people, tracking
from training.clips import Clip
from training.people import RATE_HZ, Array, Exercise, Pulse
from training.rare_shapes import rare_shape, slow_pulse
from training.rhythms import log_uniform, pick
from training.scenarios import draw_scenario, sudden_scenario

_TASK = tracking.Task("rate_model", _native.RATE_BINS_BPM, 5, 14, 10, 200_000, 4e-3)
# The rate is that of the pulses that have arrived within the last 8 s of the heart.
_OLDEST_S, _NEWEST_S = 7.7, 0.1
_STOPPED_S = 3


def _draw_clip(random: Generator, resting: Sequence[Pulse], wrists: Sequence[Exercise]) -> Clip:
    if random.random() < 0.09:
        moving = random.random() < 0.45
        return draw_scenario(random, random.uniform(60, 150) if moving else 30, moving=moving)
    chance = random.random()
    if chance < 0.26:
        return clips.in_motion(random, resting, wrists, random.uniform(70, 200))
    if chance < 0.31:
        return clips.recorded_wrist(random, pick(random, wrists), 100)
    if chance < 0.39:
        clip = clips.stopping(random, resting, 50)
    elif chance < 0.41:
        clip = clips.misread(random, resting, 50)
    elif chance < 0.52:
        clip = clips.rounded(random, resting, 40)
    elif chance < 0.545:
        clip = clips.pounding(random, random.uniform(90, 200))
    elif chance < 0.575:
        clip = clips.buried(random, resting, random.uniform(40, 90))
    elif chance < 0.605:
        return slow_pulse(random, resting, random.uniform(40, 100))
    elif chance < 0.63:
        return sudden_scenario(random, 50)
    elif chance < 0.73:
        return rare_shape(random, resting, random.uniform(30, 90))
    else:
        clip = clips.at_rest(random, resting, wrists, random.uniform(20, 55))
    (wave,), count = clip.waves, len(clip.known)
    if random.random() < 0.04 and not clip.foreign.any():
        wave, _ = disturbances.hobby_sensor(random, wave)
    others = [
        wave + log_uniform(random, 0.005, 3) * disturbances.noise(random, count)
        for _ in range(random.choice(3, p=[0.6, 0.25, 0.15]))
    ]
    still_g = np.zeros((count, 3)) if random.random() < 0.25 else None
    waves = random.permutation(np.array([wave, *others]))
    return dataclasses.replace(clip, waves=waves, acceleration_g=still_g)


def _labels(clip: Clip, times_s: Array) -> Array:
    def at(time_s: float) -> int:
        return max(0, round(time_s * RATE_HZ))

    bpm = np.full(len(times_s), np.nan)
    beating = (
        np.interp(clip.upstrokes_s * RATE_HZ, np.arange(len(clip.present)), clip.present) > 0.2
    )
    upstrokes_s = clip.upstrokes_s[beating]
    for index, now_s in enumerate(times_s):
        window = slice(at(now_s - _OLDEST_S), at(now_s))
        present = clip.present[window]
        lately = present[-_STOPPED_S * RATE_HZ :]
        beats_s = upstrokes_s[(upstrokes_s > now_s - _OLDEST_S) & (upstrokes_s < now_s - _NEWEST_S)]
        if not lately.any():
            bpm[index] = tracking.NO_RATE
        elif lately.min() > 0.5 and np.diff(present).min() >= 0 and len(beats_s) > 1:
            bpm[index] = 60 / np.diff(beats_s).mean() if clip.known[window].all() else np.nan
    return bpm


def _draw(
    random: Generator, resting: Sequence[Pulse], wrists: Sequence[Exercise]
) -> tracking.Example:
    clip = _draw_clip(random, resting, wrists)
    times_s, rows, counted_bpm = clips.probed(random, clip, "rate")
    bpm = _labels(clip, times_s)
    # Early beats that leave no trace may go uncounted. Taught to expect them, the network would
    # doubt every slow pulse.
    is_bigeminy = np.abs(bpm / counted_bpm - 2) < 0.3
    if clip.acceleration_g is None or not clip.acceleration_g.any():
        bpm[is_bigeminy] = np.nan
    return rows, bpm, np.diff(times_s, prepend=-9) > 2.5


def main() -> None:
    options = network.arguments(__doc__, steps=9000, refinable=True)
    random = np.random.default_rng(options.seed)
    fitted, left_out = (
        functools.partial(
            _draw,
            random,
            people.resting(options.recordings, folds),
            people.exercising(options.recordings, folds),
        )
        for folds in (options.fitted_folds, {options.fold})
    )
    tracking.train(_TASK, random, fitted, left_out, options)


if __name__ == "__main__":
    main()
