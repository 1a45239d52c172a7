"""Counts of light whose top bits a board's firmware cuts off, so that they wrap round."""

from __future__ import annotations

import math

import numpy as np

from ppgmonitor.model import Array

_SPAN = 1 << 16
_EDGE = _SPAN // 8
_CORNER_HZ = 0.05  # below the slowest breathing


class LevelFree:
    """Joins the wraps of 16-bit counts whose DC level is lost for good.

    What is left of the level would give a false SpO2 and perfusion index, so it decays to zero.
    This first-order high-pass can be undone, and so loses nothing that was sent.
    """

    def __init__(self, rate_hz: float) -> None:
        self._decay = math.exp(-math.tau * _CORNER_HZ / rate_hz)
        self._last: Array | None = None
        self._output: Array | float = 0.0

    def feed(self, counts: Array) -> Array:
        """Take one packet's counts (n, channels)."""
        steps = np.diff(counts, axis=0, prepend=counts[:1] if self._last is None else self._last)
        steps = (steps + _SPAN / 2) % _SPAN - _SPAN / 2
        decays = self._decay ** np.arange(1.0, len(counts) + 1)[:, None]
        wave: Array = decays * (self._output + np.cumsum(steps / decays, axis=0))
        self._last, self._output = counts[-1:], wave[-1]
        return wave


class TopBit:
    """Puts back the one bit that 17-bit counts lose, from where they cross half of the scale.

    Until they first cross it, they are taken to lie in the lower half.
    """

    def __init__(self) -> None:
        self._last: Array | None = None
        self._is_upper = np.zeros(1, bool)

    def feed(self, counts: Array) -> Array:
        """Take counts (n, channels)."""
        steps = np.diff(counts, axis=0, prepend=counts[:1] if self._last is None else self._last)
        self._last = counts[-1:]
        is_upper = np.broadcast_to(self._is_upper, counts.shape).copy()
        for row, channel in np.argwhere(np.abs(steps) > _SPAN - _EDGE):
            is_upper[row:, channel] = steps[row, channel] < 0
        self._is_upper = is_upper[-1]
        return np.where(is_upper, counts + _SPAN, counts)
