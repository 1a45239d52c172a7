"""A moving arm as its accelerometer and its light sensor see it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import signal

from training.disturbances import noise, spell
from training.people import RATE_HZ, Array, Exercise
from training.rhythms import log_uniform, pick, wander

_HARMONICS = np.arange(1, 9)  # of the stride, which is two steps


@dataclass(frozen=True)
class Motion:
    acceleration_g: Array  # (n, 3), without gravity
    artefacts: Array  # (channels, n), with a spread of about 1 in full motion
    effort: Array  # 0 at rest, 1 in a fast run
    steps_per_min: Array  # 0 where the motion has no known rhythm


def draw_motion(
    random: Generator, wrists: Sequence[Exercise], times_s: Array, channels: int
) -> Motion:
    """Return rest, then up to three activities in turn, each with its own way into the light."""
    duration_s = times_s[-1]
    changes_s = np.sort(random.uniform(0, duration_s, random.integers(0, 4)))
    edges_s = [random.choice([-9, random.uniform(0, 0.3) * duration_s]), *changes_s, 1e9]
    ease_s = log_uniform(random, 0.5, 6)
    count = len(times_s)
    total = Motion(np.zeros((count, 3)), np.zeros((channels, count)), *np.zeros((2, count)))
    for start_s, end_s in zip(np.maximum.accumulate(edges_s), edges_s[1:], strict=False):
        share = np.clip(np.minimum(times_s - start_s, end_s - times_s) / ease_s + 0.5, 0, 1)
        span = np.flatnonzero(share)
        choice = random.random()
        if len(span) < 3 * RATE_HZ or (choice < 0.12 and len(changes_s)):
            continue
        now = slice(span[0], span[-1] + 1)
        if choice < 0.32:
            part = _recorded(random, pick(random, wrists), len(span), channels)
        else:
            part = (_restless if choice < 0.5 else _stepping)(random, times_s[now], channels)
        total.acceleration_g[now] += share[now, None] * part.acceleration_g
        total.artefacts[:, now] += share[now] * part.artefacts * log_uniform(random, 0.6, 1.6)
        total.effort[now] += share[now] * part.effort
        total.steps_per_min[now] += share[now] * part.steps_per_min
    return total


def _recorded(random: Generator, wrist: Exercise, count: int, channels: int) -> Motion:
    tempo = min(random.uniform(0.8, 1.55), (len(wrist.wave) - 1) / count)
    places = random.uniform(0, len(wrist.wave) - tempo * count) + tempo * np.arange(count)
    played = [
        np.interp(places, np.arange(len(series)), series)
        for series in (wrist.artefact, *wrist.acceleration_g.T)
    ]
    artefact, axes_g = played[0], np.column_stack(played[1:])
    axes_g = (axes_g - axes_g.mean(axis=0)) * tempo**2 * log_uniform(random, 0.8, 2.5)
    artefact = (artefact - artefact.mean()) / _pulse_band(artefact).std()
    others = [random.uniform(0, 0.6) * _coupled(random, axes_g) for _ in range(channels - 1)]
    artefacts = np.array([artefact, *(artefact + other for other in others)])
    return Motion(axes_g, artefacts, np.full(count, min(1, 0.2 + axes_g.std())), np.zeros(count))


def _stepping(random: Generator, times_s: Array, channels: int) -> Motion:
    running = random.random() < 0.55
    per_min = random.uniform(135, 195) if running else random.uniform(60, 140)
    pace = log_uniform(random, 0.003, 0.04) * wander(random, times_s, random.uniform(6, 25))
    pace += log_uniform(random, 0.002, 0.03) * wander(random, times_s, 1.5)
    stride = math.tau * np.cumsum(per_min / 120 * np.exp(pace)) / RATE_HZ
    turns = np.exp(1j * np.outer(_HARMONICS, stride))
    sizes = np.array([0.7, 1, 0.3, 0.3, 0.1, 0.12, 0.04, 0.05])

    def lines(spread: float, sway: float) -> Array:
        phases = np.exp(math.tau * 1j * random.random(len(sizes)))
        gains = sizes * random.lognormal(0, spread, len(sizes)) * phases
        swaying = gains[:, None] * turns
        for harmonic in range(4):
            swaying[harmonic] *= 1 + sway * (
                wander(random, times_s, 5) + 1j * wander(random, times_s, 5)
            )
        return np.asarray(swaying.real.sum(axis=0))

    axes_g = np.column_stack([lines(0.7, 0.12) for _ in range(3)])
    axes_g += log_uniform(random, 0.03, 0.4) * _swings(random, times_s)
    size_g = log_uniform(random, 0.25, 1.1) if running else log_uniform(random, 0.03, 0.35)
    axes_g *= size_g / axes_g.std()
    # Motion couples non-linearly into the light, so its lines have sizes of their own.
    bent, sway = random.choice([0.05, 0.4, 1, 2]), log_uniform(random, 0.08, 0.6)
    broad = log_uniform(random, 0.04, 0.7)
    sources = [
        _coupled(random, axes_g) + bent * lines(0.9, sway) + broad * noise(random, len(times_s))
        for _ in range(channels + 1)
    ]
    effort = np.full(len(times_s), (per_min - 60) / 135 if running else 0.3 * per_min / 140)
    return Motion(axes_g, _seen_by_each(random, sources), effort, per_min * np.exp(pace))


def _restless(random: Generator, times_s: Array, channels: int) -> Motion:
    envelope = np.exp(random.uniform(0, 1) * wander(random, times_s, random.uniform(1, 6)))
    if random.random() < 0.4:
        envelope *= np.minimum(1, sum(spell(random, times_s, 1, 10) for _ in range(4)))
    size_g = log_uniform(random, 0.01, 0.7)
    axes_g = size_g * envelope[:, None] * _swings(random, times_s)
    # The accelerometer does not feel the fingers and tendons.
    unfelt = log_uniform(random, 0.05, 2)
    sources = [
        _coupled(random, axes_g)
        + unfelt * envelope * wander(random, times_s, log_uniform(random, 0.15, 0.7))
        for _ in range(channels + 1)
    ]
    effort = np.full(len(times_s), 0.4 * size_g)
    return Motion(axes_g, _seen_by_each(random, sources), effort, 0 * effort)


def _swings(random: Generator, times_s: Array) -> Array:
    scale_s = log_uniform(random, 0.1, 0.6)
    return np.column_stack(
        [wander(random, times_s, scale_s) + 0.3 * wander(random, times_s, 0.07) for _ in range(3)]
    )


def _coupled(random: Generator, axes_g: Array) -> Array:
    """Return the axes as tissue passes them on: mixed, late, smoothed, with a drifting gain."""
    decay = math.exp(-1 / (RATE_HZ * log_uniform(random, 0.01, 0.3)))
    mixed = np.roll(axes_g @ random.standard_normal(3), random.integers(0, 15))
    moved = signal.lfilter([1 - decay], [1, -decay], mixed)
    drift = random.uniform(0, 0.4) * wander(random, np.arange(len(moved)) / RATE_HZ, 8)
    return np.asarray(moved / (moved.std() + 1e-9) * np.exp(drift))


def _seen_by_each(random: Generator, sources: list[Array]) -> Array:
    """Return each channel's artefact: the first source, which all share, and one of its own."""
    artefacts = sources[0] + random.uniform(0.1, 1.2) * np.array(sources[1:])
    return np.asarray(artefacts / (_pulse_band(artefacts[0]).std() + 1e-9))


_BAND = signal.butter(2, 0.7, "high", fs=RATE_HZ, output="sos")


def _pulse_band(wave: Array) -> Array:
    return np.asarray(signal.sosfilt(_BAND, wave - wave[0]))
