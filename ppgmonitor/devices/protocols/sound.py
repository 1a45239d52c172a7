"""A pulse wave on a sound card's input: as it is, or as the strength of a carrier tone."""

from __future__ import annotations

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ppgmonitor.devices.options import LOWEST_CARRIER_HZ
from ppgmonitor.model import Array

_TAPS_PER_OUTPUT = 12
_CUTOFF_SHARE = 0.3  # of the output rate: flat to a tenth of it, 80 dB down from half of it
_KAISER_BETA = 8.0
CARRIER_WIDTH_HZ = 30.0
_CARRIER_SHARE = 0.5  # of all the power above the lowest carrier
_CARRIER_OVER_PULSE = 0.25
_FAINTEST_SHARE = 0.02  # of all the power, or a harmonic of the hum would do


def find_carrier_hz(sound: Array, rate_hz: float) -> float | None:
    """Return the tone that dominates `sound` (n, channels), unless the slow waves outweigh it."""
    tapered = (sound - sound.mean(axis=0)) * np.hanning(len(sound))[:, None]
    power = (np.abs(np.fft.rfft(tapered, axis=0)) ** 2).sum(axis=1)
    frequencies_hz = np.fft.rfftfreq(len(sound), 1 / rate_hz)
    is_high = frequencies_hz >= LOWEST_CARRIER_HZ
    peak_hz = frequencies_hz[np.argmax(power * is_high)]
    is_near = is_high & (np.abs(frequencies_hz - peak_hz) <= CARRIER_WIDTH_HZ)
    tone = power[is_near].sum()
    # Mains hum lies between the two, and counts for neither.
    slow = power[frequencies_hz <= CARRIER_WIDTH_HZ].sum()
    if tone <= max(_CARRIER_SHARE * power[is_high].sum(), _CARRIER_OVER_PULSE * slow):
        return None
    if tone < _FAINTEST_SHARE * power.sum():
        return None
    return float(np.average(frequencies_hz[is_near], weights=power[is_near]))


class Demodulator:
    """Decimates sound to about `wanted_hz`; with a carrier, to that tone's amplitude.

    The amplitude does not depend on the tone's phase, nor on a few hertz of error in `carrier_hz`.
    """

    def __init__(self, rate_hz: float, wanted_hz: float, carrier_hz: float | None = None) -> None:
        self._factor = max(1, round(rate_hz / wanted_hz))
        self.rate_hz = rate_hz / self._factor
        places = np.arange(_TAPS_PER_OUTPUT * self._factor + 1.0)
        # The filter must also keep the tone's mirror image out.
        cutoff_hz = min(_CUTOFF_SHARE * self.rate_hz, (carrier_hz or math.inf) / 2)
        taps = np.sinc(2 * cutoff_hz / rate_hz * (places - places.mean()))
        taps *= np.kaiser(len(places), _KAISER_BETA)
        taps /= taps.sum()
        # Turning the taps rather than the sound leaves the magnitude the same, and costs nothing.
        turns = math.tau * (carrier_hz or 0.0) / rate_hz * places
        in_quadrature = (2 * taps * np.cos(turns), 2 * taps * np.sin(turns))
        self._taps = np.array(in_quadrature if carrier_hz else (taps,))
        self._rest: Array | None = None

    def feed(self, sound: Array) -> Array:
        """Take sound (n, channels), cut anywhere, and return the samples (m, channels) it ends."""
        rows = np.ascontiguousarray(sound.T)  # the sums are several times faster along a row
        rows = rows if self._rest is None else np.hstack((self._rest, rows))
        if rows.shape[1] < self._taps.shape[1]:
            self._rest = rows
            return np.empty((0, len(rows)))
        windows = sliding_window_view(rows, self._taps.shape[1], axis=1)[:, :: self._factor]
        self._rest = rows[:, windows.shape[1] * self._factor :]
        parts = np.einsum("cmt,pt->mcp", windows, self._taps)
        samples: Array = parts[..., 0] if parts.shape[2] == 1 else np.linalg.norm(parts, axis=2)
        return samples
