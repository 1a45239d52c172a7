"""What reaches a sensor beside the pulse, and what sensors do to it. Heights are in pulses."""

from __future__ import annotations

import functools
import math

import numpy as np
from numpy.random import Generator
from scipy import signal

from training.people import RATE_HZ, Array
from training.rhythms import log_uniform, wander


def noise(random: Generator, count: int) -> Array:
    """Return noise with a spread of 1: white, drifting, or confined to a band."""
    hertz = np.fft.rfftfreq(count, 1 / RATE_HZ).clip(0.05)
    gains = hertz ** -random.choice([0, 0, 0.5, 1, random.uniform(0, 2)])
    if random.random() < 0.5:
        order = random.choice([2, 4])
        gains /= np.sqrt(1 + (log_uniform(random, 0.3, 1.2) / hertz) ** (2 * order))
        gains /= np.sqrt(1 + (hertz / log_uniform(random, 2, 9)) ** (2 * order))
    values = np.fft.irfft(np.fft.rfft(random.standard_normal(count)) * gains, count)
    return np.asarray(values / values.std())


def spell(random: Generator, times_s: Array, shortest_s: float, longest_s: float) -> Array:
    """Return 1 for one random stretch and 0 around it, with soft edges."""
    length_s = log_uniform(random, shortest_s, longest_s)
    start_s = random.uniform(-length_s / 2, times_s[-1] - min(length_s, times_s[-1]) / 2)
    inside_s = np.minimum(times_s - start_s, start_s + length_s - times_s)
    return np.asarray(np.clip(inside_s / log_uniform(random, 0.1, 1), 0, 1))


def jolts(random: Generator, times_s: Array) -> Array:
    """Return a burst of restless movement, a knock, or a step in the level."""
    size = log_uniform(random, 0.3, 12)
    if random.random() < 0.7:
        swings = wander(random, times_s, log_uniform(random, 0.12, 0.8))
        swings += random.uniform(0, 0.5) * wander(random, times_s, 0.1)
        return np.asarray(size * swings * spell(random, times_s, 0.5, 12))
    age_s = np.maximum(times_s - random.uniform(0, times_s[-1]), 0)
    rise = 1 - np.exp(-age_s / log_uniform(random, 0.005, 0.3))
    fall = np.exp(-age_s / log_uniform(random, 0.1, 100))
    return np.asarray(random.choice([-1, 1]) * size * random.choice([1, 5]) * rise * fall)


def venous_waves(random: Generator, times_s: Array, *, panting: bool = False) -> Array:
    """Return the slow waves of breathing and posture, which at a wrist can dwarf the pulse."""
    breath_s = random.uniform(1.1, 2.8) if panting else random.uniform(2.8, 10)
    breaths = (times_s + (0.4 if panting else 1.2) * wander(random, times_s, 5)) / breath_s
    lopsided = random.uniform(0, 0.25) * np.sin(
        2 * math.tau * breaths + random.uniform(0, math.tau)
    )
    waves = (np.sin(math.tau * breaths) + lopsided) * np.exp(0.4 * wander(random, times_s, 6))
    return np.asarray(waves + random.random() * wander(random, times_s, random.uniform(1.2, 4)))


def hum(random: Generator, times_s: Array) -> Array:
    """Return mains hum that the sample rate has folded down."""
    return np.sin(math.tau * random.uniform(3.6, 30) * times_s + random.uniform(0, math.tau))


def impostor(random: Generator, times_s: Array) -> Array:
    """Return a regular wave that no heart made."""
    draw = random.uniform
    periods_s = np.full(int(6 * times_s[-1]) + 20, 1 / log_uniform(random, 0.35, 4.5))
    periods_s *= 1 + random.choice([0, log_uniform(random, 0.002, 0.08)]) * random.normal(
        size=len(periods_s)
    )
    ends_s = np.cumsum(periods_s) - draw(1, 2) * periods_s[0]
    phase = np.interp(times_s, ends_s, np.arange(len(ends_s))) % 1

    def bump(at: float, width: float) -> Array:
        return np.exp(-0.5 * np.square(((phase - at + 0.5) % 1 - 0.5) / width))

    wave: Array
    match random.integers(9):
        case 0 | 1:
            wave = np.sin(math.tau * phase) / 2
        case 2:
            wave = np.sin(math.pi * phase) ** random.choice([1, draw(0.5, 4)])
        case 3:
            wave = (phase < draw(0.05, 0.95)).astype(float)
        case 4:
            wave = bump(0.5, draw(0.02, 0.2))
        case 5:
            wave = phase
        case 6:
            wave = np.minimum(np.abs(2 * phase - 1) * random.choice([1, draw(1, 4)]), 1)
        case 7:
            wave = np.maximum(np.sin(math.tau * phase), draw(-0.7, 0.3))
        case _:  # an electrocardiogram
            width = draw(0.008, 0.03)
            wave = bump(0.25, width) - draw(0, 0.5) * bump(0.25 + 2.5 * width, width)
            wave += draw(-0.2, 0.45) * bump(draw(0.5, 0.7), draw(0.04, 0.09))
            wave += draw(0, 0.15) * bump(0.08, 0.03)
    return np.asarray(random.choice([-1, 1]) * (wave - wave.mean()))


def front_end(random: Generator, wave: Array) -> tuple[Array, float]:
    """Return the wave behind a sensor's analogue filters, and the delay of its upstrokes."""
    delay_s = 0.0
    if random.random() < 0.4:
        order = random.choice([1, 2, 2, 4], p=[0.4, 0.3, 0.2, 0.1])
        corner_hz = log_uniform(random, 0.25, 2 if order == 1 else 0.8)
        wave = _filtered(wave, order, corner_hz, "high")
        delay_s -= 0.012 * corner_hz * order
    if random.random() < 0.35:
        order, corner_hz = random.choice([1, 2, 2, 4]), log_uniform(random, 3, 12)
        wave = _filtered(wave, order, corner_hz, "low")
        delay_s += {1: 0.11, 2: 0.23, 4: 0.44}[order] / corner_hz
    return wave, delay_s


def hobby_sensor(random: Generator, wave: Array) -> tuple[Array, float]:
    """The same for a narrow band-pass, which leaves little more than the wave's slope."""
    low_hz, high_hz = random.uniform(1.2, 2.8), random.uniform(3.5, 7)
    for _ in range(random.choice([1, 1, 2])):
        wave = _filtered(wave, 1, low_hz, "high")
    return _filtered(wave, 1, high_hz, "low"), 0.11 / high_hz - 0.015 * low_hz


def _filtered(wave: Array, order: int, corner_hz: float, kind: str) -> Array:
    return np.asarray(
        signal.sosfilt(_sections(order, float(f"{corner_hz:.2g}"), kind), wave - wave[0])
    )


@functools.cache
def _sections(order: int, corner_hz: float, kind: str) -> Array:
    return np.asarray(signal.butter(order, corner_hz, kind, fs=RATE_HZ, output="sos"))


def sample_rate_hz(random: Generator) -> float:
    return float(
        random.choice([100, 50, 30, 25, 20, 15, 10], p=[0.55, 0.1, 0.11, 0.13, 0.04, 0.04, 0.03])
    )


def digitised(random: Generator, wave: Array, rate_hz: float) -> Array:
    """Return the samples that an ADC takes of the wave, at times coarse or clipped."""
    values = np.interp(np.arange(0, len(wave) - 0.5, RATE_HZ / rate_hz), np.arange(len(wave)), wave)
    if random.random() < 0.06:
        values = np.clip(values, *np.percentile(values, random.uniform([0, 80], [20, 100])))
    if random.random() < 0.12:
        step = 1 / log_uniform(random, 8, 100)
        values = step * np.round(values / step)
    return np.asarray(values)
