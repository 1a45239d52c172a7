"""Times for frames that arrive without any: a sample count fitted to their arrival."""

from __future__ import annotations

from ppgmonitor import _native
from ppgmonitor.model import Array


class ArrivalClock:
    """Gives even, rising times to frames that come in bursts, and measures their true rate.

    `rate_hz` is the stated rate, if there is one. Lost frames become a gap, and a change of rate
    is followed within 2 s. Use it from one thread.
    """

    def __init__(self, rate_hz: float | None = None) -> None:
        self._native = _native.ArrivalClock(rate_hz or 0.0)

    @property
    def rate_hz(self) -> float | None:
        """The measured rate; at first the stated one, or None."""
        return self._native.rate_hz() or None

    def stamp(self, count: int, arrival_s: float) -> Array:
        """Return the times of `count` frames, of which the last arrived at `arrival_s`."""
        return self._native.stamp([max(count, 0)], [arrival_s], [0])
