"""Clean pulses for training: simulated ones of many shapes, and stretches of recorded ones."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from scipy import ndimage, signal

from training.people import RATE_HZ, Array, Pulse
from training.rhythms import (
    IRREGULAR_KINDS,
    KINDS,
    LOOKALIKE_KINDS,
    Beats,
    draw_beats,
    log_uniform,
    pick,
    resting_bpm,
    wander,
)

_LEAD_S = 4  # beats begin this long before the first sample
_SHAPE_S = np.arange(0, 3, 0.002)
_KIND_SHARES = (0.5, 0.07, 0.15, 0.2, 0.08)


def draw_pulse(random: Generator, people: Sequence[Pulse], duration_s: float) -> Pulse:
    if random.random() < 0.5:
        return recorded(random, pick(random, people), duration_s)
    return of_kind(random, str(random.choice(KINDS, p=_KIND_SHARES)), duration_s)


def of_kind(random: Generator, kind: str, duration_s: float) -> Pulse:
    seconds_s = np.arange(-_LEAD_S, duration_s + 20, 0.5)
    bpm = resting_bpm(random, seconds_s)
    if kind in ("premature", "fibrillation", *LOOKALIKE_KINDS):
        bpm = np.clip(bpm, 42, 180 if kind == "fibrillation" else 150)
    pulse = simulated(random, draw_beats(random, kind, seconds_s, bpm), duration_s)
    return dataclasses.replace(pulse, irregular=kind in IRREGULAR_KINDS)


def pulse_at(random: Generator, bpm: Array, duration_s: float) -> Pulse:
    """Return a sinus rhythm that follows `bpm`, which has a value for each second."""
    seconds_s = np.arange(-_LEAD_S, duration_s + 20, 0.5)
    course = np.interp(seconds_s, np.arange(len(bpm)), bpm)
    return simulated(random, draw_beats(random, "sinus", seconds_s, course), duration_s)


def recorded(random: Generator, person: Pulse, duration_s: float, wanted_bpm: float = 0) -> Pulse:
    """Return a stretch of a recording, played at `wanted_bpm`, or else at a random tempo."""
    bpm = 60 / np.median(np.diff(person.upstrokes_s))
    spread = random.choice([1.15, 1.9])
    tempo = np.clip(log_uniform(random, 1 / spread, spread), 31 / bpm, 235 / bpm)
    tempo = max(wanted_bpm / bpm, 0.55) if wanted_bpm else tempo
    length_s = (len(person.wave) - 1) / RATE_HZ
    tempo = min(tempo, length_s / duration_s)
    start_s = random.uniform(0, max(0, length_s - tempo * duration_s))
    places = start_s * RATE_HZ + tempo * np.arange(round(duration_s * RATE_HZ))
    index = np.minimum(places.astype(int), len(person.wave) - 2)
    wave = person.wave[index] + (places - index) * (person.wave[index + 1] - person.wave[index])
    upstrokes_s = (person.upstrokes_s - start_s) / tempo
    upstrokes_s = upstrokes_s[(upstrokes_s > -_LEAD_S) & (upstrokes_s < duration_s + _LEAD_S)]
    wave -= wave.mean()
    if random.random() < 0.5:
        wave = _reshaped(random, wave, tempo, 60 / bpm)
    per_min = None if person.breaths_per_min is None else tempo * person.breaths_per_min[index]
    return Pulse(wave, upstrokes_s, person.known[index], person.irregular, per_min)


def _reshaped(random: Generator, wave: Array, tempo: float, interval_s: float) -> Array:
    """Return the wave as other arteries would shape it: sharper or blunter, or reflected."""
    if random.random() < 0.5:
        lag = round(RATE_HZ * min(random.uniform(0.22, 0.45), 0.6 * interval_s) / tempo)
        reflected = ndimage.gaussian_filter1d(wave, RATE_HZ * random.uniform(0.02, 0.06) / tempo)
        wave = (
            wave + random.uniform(0.1, 0.45) * np.r_[np.full(lag, reflected[0]), reflected[:-lag]]
        )
    slow = ndimage.uniform_filter1d(wave, round(2 * RATE_HZ * interval_s / tempo))
    bend = random.uniform(-1, 2.2)
    bent = np.expm1(bend * np.tanh(wave - slow)) / bend
    return np.asarray(slow + bent / (np.ptp(np.percentile(bent, [3, 97])) + 1e-3))


def simulated(
    random: Generator, beats: Beats, duration_s: float, *, breathes: bool = True
) -> Pulse:
    times_s = np.arange(round(duration_s * RATE_HZ)) / RATE_HZ
    shape = _shape(random)
    feet_s = beats.times_s
    usual_s = ndimage.uniform_filter1d(np.gradient(feet_s), 9)
    # Systole shortens less than the interval does, except in signals that others have simulated.
    widths = (usual_s / 0.83) ** random.choice([0.3, 0.45, 0.6, 1], p=[0.2, 0.35, 0.3, 0.15])
    breath = np.sin(math.tau * (times_s + wander(random, times_s, 6)) / random.uniform(1.8, 9))
    depth = random.choice([0, 1], p=[0.12, 0.88]) * random.uniform(0, 1) ** 2 * breathes
    heights = beats.heights * (1 + 0.35 * depth * np.interp(feet_s, times_s, breath))
    heights *= np.exp(0.12 * depth * random.standard_normal(len(heights)))

    latest = np.searchsorted(feet_s, times_s) - 1
    wave = np.zeros(len(times_s))
    overlaps = random.random() < 0.75  # else each wave runs off before the next begins
    for back in range(4 if overlaps else 1):
        beat = np.maximum(latest - back, 0)
        age_s = (times_s - feet_s[beat]) / widths[beat]
        wave += (latest >= back) * heights[beat] * np.interp(age_s, _SHAPE_S, shape, 0, 0)
    if not overlaps:
        wave *= (1 - (np.interp(times_s, feet_s, np.arange(len(feet_s))) % 1) ** 5) ** 2
    height = np.ptp(np.percentile(wave, [3, 97])) + 1e-9
    wave = (wave - wave.mean()) / height + depth * random.uniform(-0.7, 0.7) * breath
    upstrokes_s = feet_s + widths * _SHAPE_S[np.gradient(shape).argmax()]
    return Pulse(wave, upstrokes_s, np.ones(len(wave), bool))


def textbook(random: Generator, duration_s: float) -> Pulse:
    """Return one cycle over and over, as a formula, a patient simulator or a pacemaker gives it."""
    draw, phases = random.uniform, np.arange(0, 1, 0.002)
    cycle: Array
    match random.integers(3):
        case 0:
            cycle = _lopsided_harmonics(random, phases)
        case 1:
            later = draw(0.22, 0.42), draw(0.06, 0.15), draw(0.2, 0.65)
            bumps = [
                height * np.exp(-0.5 * np.square(((phases - at + 0.3) % 1 - 0.5) / width))
                for at, width, height in ((0, draw(0.045, 0.11), 1), later)
            ]
            cycle = np.sum(bumps, axis=0)
        case _:
            ages_s = 0.83 * (phases + np.arange(3)[:, None])
            cycle = np.interp(ages_s, _SHAPE_S, _shape(random)).sum(axis=0)
    times_s = np.arange(round(duration_s * RATE_HZ)) / RATE_HZ
    bpm = draw(45, 125) if random.random() < 0.6 else log_uniform(random, 30, 240)
    drift = random.choice([0, log_uniform(random, 0.002, 0.04)], p=[0.7, 0.3])
    count = draw(0, 1) + np.cumsum(np.exp(drift * wander(random, times_s, 3))) * bpm / 60 / RATE_HZ
    wave = np.interp(count, phases, (cycle - cycle.mean()) / np.ptp(cycle), period=1)
    upstrokes = np.arange(count[-1]) + phases[np.gradient(cycle).argmax()]
    upstrokes = upstrokes[(upstrokes > count[0]) & (upstrokes < count[-1])]
    return Pulse(wave, np.interp(upstrokes, count, times_s), np.ones(len(wave), bool))


def _lopsided_harmonics(random: Generator, phases: Array) -> Array:
    """Return a few harmonics that rise faster than they fall. Symmetric ones could be a lamp."""
    while True:
        second = random.uniform(0.2, 0.6)
        heights = np.array([1, second, random.choice([0, random.uniform(0.1, 0.6)]) * second])
        shifts = np.r_[0, random.choice([0, 1], p=[0.3, 0.7]) * random.uniform(-1.3, 1.3, 2)]
        cycle = heights @ np.sin(math.tau * np.outer([1, 2, 3], phases) + shifts[:, None])
        if np.gradient(cycle).max() > -1.25 * np.gradient(cycle).min():
            return np.asarray(cycle)


def _shape(random: Generator) -> Array:
    """Return one beat at 72 bpm: a forward wave, its reflections, and the run-off."""

    def bell(centre_s: float, width_s: float) -> Array:
        return np.exp(-0.5 * np.square((_SHAPE_S - centre_s) / width_s))

    draw = random.uniform
    rise_s = log_uniform(random, 0.085, 0.3)
    if random.random() < 0.3:
        order = draw(2, 5)
        forward = (_SHAPE_S / rise_s * np.exp(1 - _SHAPE_S / rise_s)) ** order
    else:
        rising = np.square(np.sin(math.pi / 2 * _SHAPE_S / rise_s))
        forward = np.where(rise_s > _SHAPE_S, rising, bell(rise_s, rise_s * draw(0.36, 0.8)))
    tidal = random.choice([0, draw(0, 0.7)]) * bell(rise_s + draw(0.08, 0.15), draw(0.04, 0.08))
    dicrotic = draw(0, 0.62) * bell(rise_s + draw(0.2, 0.38), draw(0.05, 0.15))
    decay = math.exp(-0.002 / log_uniform(random, 0.1, 0.7))
    run_off = signal.lfilter([1 - decay], [1, -decay], forward)
    share = random.choice([0, draw(0, 0.5), draw(0.3, 0.85)], p=[0.2, 0.45, 0.35])
    if share == 0:
        dicrotic += 0.15 * bell(rise_s + 0.25, 0.1)  # a lone bell is symmetric, like a fan's shadow
    onset = np.minimum(_SHAPE_S / rise_s, 1) ** 2
    waves = (1 - share) * forward + share * run_off / run_off.max()
    return np.asarray(waves + onset * (tidal + dicrotic) * (1 - 0.6 * share))
