"""Checks a sample rate that is only a guess against the pulse that it would give."""

from __future__ import annotations

import numpy as np

from ppgmonitor.engine import Pipeline
from ppgmonitor.ingest import shapes
from ppgmonitor.ingest.time_base import Block
from ppgmonitor.model import Array, Channel, Frames, Role, StreamInfo

CHECKED_S = 30.0
CHECKED_ROWS = 3000  # at least, since the guess may be far too slow
POSSIBLE_BPM = (25.0, 250.0)
RESTING_BPM = (45.0, 120.0)

_LEAST_PROMINENCE = 0.6  # of a peak in the autocorrelation
_LEAST_CYCLE_ROWS = 8
_LEAST_CYCLES = 4
_MAINS_HZ = (50, 60, 100, 120)


def pulse_bpm(head: Block, rate_hz: float) -> float | None:
    """Return the median pulse rate that the engine finds in some rows, or None."""
    channels = tuple(Channel(str(i), Role.PPG) for i in range(head.values.shape[1]))
    pipeline = Pipeline(StreamInfo(channels, rate_hz), signals=False, check_units=False)
    frames = Frames(head.times_s - head.times_s[:1], np.ascontiguousarray(head.values))
    rates_bpm = shapes.known(pipeline.push(frames).readings.column("hr_bpm"))
    return float(np.median(rates_bpm)) if len(rates_bpm) else None


def cycles_per_min(wave: Array, rate_hz: float) -> float | None:
    """Return how often the wave repeats, by the first clear peak of its autocorrelation.

    Unlike the engine, this finds a cycle of any length. Mains hum does not count.
    """
    wave = shapes.known(wave)
    if len(wave) < _LEAST_CYCLES * _LEAST_CYCLE_ROWS or not 0 < (spread := wave.std()) < np.inf:
        return None
    size = 1 << (2 * len(wave)).bit_length()
    power = np.abs(np.fft.rfft((wave - wave.mean()) / spread, size)) ** 2
    correlation = np.fft.irfft(power)[: len(wave) // _LEAST_CYCLES] / len(wave)
    rising = np.flatnonzero(correlation - np.minimum.accumulate(correlation) > _LEAST_PROMINENCE)
    if not len(rising):
        return None
    rows = int(rising[0] + correlation[rising[0] : rising[0] * 3 // 2 + 1].argmax())
    is_hum = any(abs(rows - rate_hz / mains_hz) < 1 for mains_hz in _MAINS_HZ)
    return None if is_hum or rows < _LEAST_CYCLE_ROWS else 60 * rate_hz / rows
