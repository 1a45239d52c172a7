"""The sounds, as mono samples of amplitude at most 1."""

from __future__ import annotations

import functools
import math

import numpy as np

from ppgmonitor.live.alarms.kinds import Priority
from ppgmonitor.model import Array

RATE_HZ = 48_000
FULL_OXYGEN_HZ = 880.0
PERCENT_PER_OCTAVE = 24  # a quarter tone for each percent, which the ear notices
_EDGE_S = 0.015

# Pitch, the length of a note, and when each starts. More and faster notes mean more urgency.
_BURSTS = {
    Priority.HIGH: (523.0, 0.12, (0, 0.2, 0.4, 0.8, 1.0, 1.7, 1.9, 2.1, 2.5, 2.7)),
    Priority.MEDIUM: (440.0, 0.2, (0, 0.36, 0.72)),
    Priority.LOW: (349.0, 0.2, (0, 0.4)),
}
_RICH = (1.0, 0.6, 0.45, 0.35, 0.25)  # overtones let a listener find where an alarm comes from


@functools.cache
def alarm_burst(priority: Priority) -> Array:
    pitch_hz, length_s, starts_s = _BURSTS[priority]
    note = _note(pitch_hz, length_s, _RICH)
    burst = np.zeros(round(starts_s[-1] * RATE_HZ) + len(note))
    for start_s in starts_s:
        first = round(start_s * RATE_HZ)
        burst[first : first + len(note)] = note
    return burst


def pulse_tone(spo2_pct: float | None) -> Array:
    """Return a beep whose pitch falls with SpO2; without SpO2, a dull tick that claims none."""
    if spo2_pct is None:
        return _note(220.0, 0.04, (1.0, 0.5))
    return _note(FULL_OXYGEN_HZ * 2 ** ((round(spo2_pct) - 100) / PERCENT_PER_OCTAVE), 0.08, (1.0,))


def _note(pitch_hz: float, length_s: float, harmonics: tuple[float, ...]) -> Array:
    times_s = np.arange(round(length_s * RATE_HZ)) / RATE_HZ
    orders = np.arange(1, len(harmonics) + 1)
    wave = (np.sin(math.tau * pitch_hz * np.outer(times_s, orders)) * harmonics).sum(axis=1)
    edges = np.minimum(np.minimum(times_s, times_s[::-1]) / _EDGE_S, 1)  # a hard edge would click
    return np.asarray(wave / np.abs(wave).max() * np.sin(math.pi / 2 * edges) ** 2)
