"""The spectrum of the latest signal, and its course over the last minutes."""

from __future__ import annotations

import math

import numpy as np

from ppgmonitor.live.history import History
from ppgmonitor.model import Array

WINDOW_S = 8
PADDING = 4
FLOOR_DB = -200.0
SPECTROGRAM_S = 120
RATES_PER_MIN = np.arange(24.0, 252.0, 2.0)


def amplitude_spectrum(values: Array, rate_hz: float) -> tuple[Array, Array]:
    """Return frequencies, and the amplitude of a sine at each; level and slope are taken out."""
    position = np.linspace(-1.0, 1.0, len(values))
    level = np.nan_to_num(values - np.nanmean(values))
    level -= position * (level @ position) / (position @ position)
    taper = np.hanning(len(values))
    size = 1 << math.ceil(math.log2(PADDING * len(values)))
    amplitudes = np.abs(np.fft.rfft(level * taper, size)) * 2 / taper.sum()
    return np.arange(len(amplitudes), dtype=float) * (rate_hz / size), amplitudes


def decibels(amplitudes: Array) -> Array:
    return np.asarray(20 * np.log10(np.maximum(amplitudes, 10 ** (FLOOR_DB / 20))))


class Spectrogram:
    """One spectrum a second at `RATES_PER_MIN`, each as a share of its own peak."""

    def __init__(self) -> None:
        self._columns: dict[int, Array] = {}

    def catch_up(self, history: History, channel: int) -> None:
        """Add the seconds that are new and still in the history."""
        now = int(history.end_s)
        if now in self._columns or not (history.info and history.has_wave):
            return
        self._columns = {
            second: column
            for second, column in self._columns.items()
            if second > now - SPECTROGRAM_S
        }
        for second in range(max(WINDOW_S, now - int(history.span_s) + WINDOW_S + 1), now + 1):
            if second not in self._columns:
                values = history.signals(second - WINDOW_S, second).filtered[:, channel]
                self._columns[second] = _column(values, history.info.rate_hz)

    def image(self, end_s: float) -> Array:
        """Return (seconds, rates) up to `end_s`, with zeros where nothing is known."""
        seconds = range(int(end_s) - SPECTROGRAM_S + 1, int(end_s) + 1)
        blank = np.zeros(len(RATES_PER_MIN))
        return np.array([self._columns.get(second, blank) for second in seconds])

    def frozen(self) -> Spectrogram:
        copy = Spectrogram()
        copy._columns = dict(self._columns)
        return copy


def _column(values: Array, rate_hz: float) -> Array:
    if len(values) < WINDOW_S * rate_hz * 0.9:
        return np.zeros(len(RATES_PER_MIN))
    column = np.interp(RATES_PER_MIN / 60, *amplitude_spectrum(values, rate_hz))
    return np.asarray(column / (column.max() or 1.0))
