"""Test signals for the filters."""

import numpy as np

RATES_HZ = (20, 25, 30, 64, 100, 125, 500, 2000)


def times(duration_s, rate_hz):
    return np.arange(round(duration_s * rate_hz)) / rate_hz


def pulse(times_s, bpm=75.0, rise_s=0.14):
    """A pulse of height 1 that rises in `rise_s` and falls over the rest of the beat."""
    period_s = 60 / bpm
    phase_s = times_s % period_s
    falling = 1 - (phase_s - rise_s) / (period_s - rise_s)
    return np.where(phase_s < rise_s, np.sin(np.pi / 2 * phase_s / rise_s) ** 2, falling**2)


def noisy_pulse(duration_s, rate_hz, channels=1, noise=0.05, seed=0):
    t = times(duration_s, rate_hz)
    return pulse(t)[:, None] + np.random.default_rng(seed).normal(0, noise, (len(t), channels))


def raw_counts(duration_s, rate_hz, channels=1):
    """A pulse of 1,000 counts on a level of 200,000."""
    return np.round(200_000 + 1000 * noisy_pulse(duration_s, rate_hz, channels, noise=0.01))


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def sine_response(run, frequency_hz, rate_hz, duration_s=40):
    """Measure the complex gain of `run` on the second half of a sine."""
    t = times(duration_s, rate_hz)
    out, half = run(np.cos(2 * np.pi * frequency_hz * t)), len(t) // 2
    return 2 * np.mean((out * np.exp(-2j * np.pi * frequency_hz * t))[half:])
