"""Seeded randomness in separate streams, so that changing one part leaves the others alone."""

from __future__ import annotations

import math
import zlib

import numpy as np

from ppgmonitor.model import Array


def generator(seed: int, stream: str, page: int = 0) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(stream.encode()), page])


class Wander:
    """A smooth random signal of unit power within a band, which can be read at any time."""

    def __init__(
        self, seed: int, stream: str, band_hz: tuple[float, float], tones: int = 4
    ) -> None:
        random = generator(seed, stream)
        # One tone in each slice of the band, so that no seed leaves a part of it empty.
        places = (np.arange(tones) + random.random(tones)) / tones
        self._hz = band_hz[0] * (band_hz[1] / band_hz[0]) ** places
        self._phases = random.uniform(0, math.tau, tones)

    def __call__(self, times_s: Array) -> Array:
        total = np.zeros_like(times_s)
        for hz, phase in zip(self._hz, self._phases, strict=True):
            total += np.sin(math.tau * hz * times_s + phase)
        return total * math.sqrt(2 / len(self._hz))
