"""Pulses that are rare in life and easy to misread, which training therefore sees more often."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from training import clips, disturbances
from training.people import Pulse
from training.pulses import draw_pulse, pulse_at, recorded
from training.rhythms import pick
from training.scenarios import EVEN, draw_scenario, slow_scenario


def rare_shape(random: Generator, resting: Sequence[Pulse], duration_s: float) -> clips.Clip:
    chance = random.random()
    if chance < 0.15:
        return clips.flawless(random, duration_s)
    if chance < 0.21:
        return slow_scenario(random, duration_s)
    if chance < 0.28:
        return clips.bigeminy(random, duration_s)
    if chance < 0.32:
        return clips.buried(random, resting, duration_s)
    if chance < 0.49:
        return clips.rounded(random, resting, duration_s)
    if chance < 0.58:
        clip = clips.through_a_sensor(random, draw_pulse(random, resting, duration_s), 0.05)
    else:
        clip = draw_scenario(random, duration_s, moving=False, impostors=False)
    return _behind(random, clip, hobby=chance < 0.66)


def slow_pulse(random: Generator, resting: Sequence[Pulse], duration_s: float) -> clips.Clip:
    """Return an even pulse under 65 bpm, which is far commoner than the bigeminy it resembles."""
    bpm, hobby = random.uniform(38, 65), random.random() < 0.5
    if random.random() < 0.4:
        clip = draw_scenario(random, duration_s, moving=False, impostors=False, bpm=bpm, **EVEN)
        return _behind(random, clip, hobby=hobby)
    if random.random() < 0.5:
        pulse = recorded(random, pick(random, resting), duration_s, bpm)
    else:
        pulse = pulse_at(random, np.array([bpm]), duration_s)
    clip = clips.through_a_sensor(random, pulse, 0.05)
    return _behind(random, clip, hobby=True) if hobby else clip


def _behind(random: Generator, clip: clips.Clip, *, hobby: bool) -> clips.Clip:
    sensor = disturbances.hobby_sensor if hobby else disturbances.front_end
    wave, delay_s = sensor(random, clip.waves[-1])
    return replace(clip, waves=wave[None], upstrokes_s=clip.upstrokes_s + delay_s)
