"""Clips from the program's own simulator, whose shapes and motion differ from those made here."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.random import Generator

from ppgmonitor.devices.simulator import Episode, Impostor, Scenario, Trouble, simulate
from ppgmonitor.model import Role
from training.clips import Clip
from training.people import RATE_HZ
from training.rhythms import log_uniform

EVEN = {"irregular": False, "premature_every": 0, "dropped_every": 0}


def slow_scenario(random: Generator, duration_s: float) -> Clip:
    """Return a bradycardia whose dicrotic wave comes so late that it could pass for a beat."""
    shape = {"dicrotic": random.uniform(0.3, 0.6), "dicrotic_s": random.uniform(0.3, 0.43)}
    bpm = random.uniform(30, 52)
    return draw_scenario(random, duration_s, moving=False, impostors=False, bpm=bpm, **shape | EVEN)


def sudden_scenario(random: Generator, duration_s: float) -> Clip:
    """Return a rate that leaps, as when a tachycardia begins or ends, or a block sets in."""
    at_s, slow_bpm = random.uniform(0.3, 0.6) * duration_s, random.uniform(35, 100)
    before, after = random.permutation([slow_bpm, slow_bpm * random.uniform(1.4, 2.4)])
    bpm = (at_s, before), (at_s + log_uniform(random, 0.3, 4), after)
    return draw_scenario(random, duration_s, moving=False, impostors=False, bpm=bpm, **EVEN)


def draw_scenario(
    random: Generator, duration_s: float, *, moving: bool, impostors: bool = True, **fixed: Any
) -> Clip:
    fields = _person(random) | fixed
    bpm = fields["bpm"]
    episodes = []
    if random.random() < (0.4 if moving else 0.08):
        start_s = random.choice([-9, random.uniform(0.2, 0.7) * duration_s])
        episodes.append(Episode(Trouble.NO_PULSE, start_s))
    if moving:
        trouble = Trouble.STEPS if random.random() < 0.7 else Trouble.MOTION
        start_s = random.choice([0, random.uniform(0.1, 0.4) * duration_s], p=[0.3, 0.7])
        end_s = start_s + random.uniform(0.2, 1.5) * duration_s
        episodes.append(Episode(trouble, start_s, end_s, log_uniform(random, 0.2, 3)))
        fields["cadence_per_min"] = random.uniform(55, 190)
        faster = min(bpm + random.uniform(0, 80) * (trouble is Trouble.STEPS), 240)
        fields["bpm"] = ((start_s, bpm), (start_s + random.uniform(40, 120), faster))
    elif impostors and random.random() < 0.15:
        fields["impostor"] = Impostor(random.choice(list(Impostor)))

    simulation = simulate(Scenario(duration_s=duration_s, episodes=tuple(episodes), **fields))
    frames, moves, truth = simulation.frames(), simulation.acceleration(), simulation.truth
    light = frames.values.T
    waves = (1 - light / light.mean(axis=1, keepdims=True)) / 0.02
    times_s = np.arange(len(frames.times_s)) / RATE_HZ
    axes_g = np.column_stack([np.interp(times_s, moves.times_s, axis) for axis in moves.values_g.T])
    present = truth.has_pulse(times_s).astype(float)
    foreign = np.full(len(times_s), float("impostor" in fields))
    rises_s = truth.beat_times_s[:, None] - np.arange(0, 0.2, 0.005)
    steepest = (truth.pulse(rises_s) - truth.pulse(rises_s - 0.005)).argmax(axis=1)
    upstrokes_s = truth.beat_times_s - 0.005 * steepest
    known = (times_s > 0.2) & (times_s < duration_s - 0.3)
    return Clip(
        waves, upstrokes_s, known, present, foreign, axes_g if random.random() < 0.7 else None
    )


def _person(random: Generator) -> dict[str, Any]:
    usual = random.random() < 0.6
    fields: dict[str, Any] = {
        "seed": int(random.integers(1000, 2**31)),  # tests use the small ones
        "rate_hz": RATE_HZ,
        "roles": (Role.RED, Role.INFRARED, Role.GREEN) if random.random() < 0.5 else (Role.PPG,),
        "bpm": random.uniform(50, 110) if usual else log_uniform(random, 30, 240),
        "variability": random.choice([0, 0.02, random.uniform(0, 0.08)]),
        "dicrotic": random.choice([0.22, random.uniform(0, 0.6)]),
        "breathing": random.choice([0, 1, random.uniform(0, 3)]),
        "resp_per_min": random.uniform(6, 25),
        "noise": random.choice([0.005, log_uniform(random, 0.002, 0.5)]),
        "drift": random.choice([0.5, random.uniform(0, 3)]),
    }
    chance = random.random()
    if chance < 0.12 and usual:
        fields["irregular"] = True
    elif chance < 0.35 and usual:
        fields["premature_every"] = int(random.integers(2, 9))
    elif chance < 0.42 and usual:
        fields["dropped_every"] = int(random.integers(3, 9))
    elif fields["bpm"] < 60:
        fields["dicrotic_s"] = random.uniform(0.3, 0.42)
    return fields
