"""Filters over a sliding window, to compare the others against. Each delays by half of it."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from ppgmonitor import _native
from ppgmonitor.engine.stages.base import Coefficients, Complex, Layout, Stage, below_nyquist
from ppgmonitor.engine.stages.parameters import frequency, setting
from ppgmonitor.model import Array, InputError


def _window(default_s: float) -> float:
    return setting(default_s, "Window", unit="s", low=0.001, high=4)


@dataclass(frozen=True, kw_only=True)
class _Windowed(Stage):
    window_s: float = _window(0.21)

    def length(self, rate_hz: float) -> int:
        """Return the window in frames."""
        return max(1, round(self.window_s * rate_hz))

    def summary(self, rate_hz: float) -> str:
        return f"{self.window_s:g} s, {self.length(rate_hz)} points"

    def latency_frames(self, rate_hz: float) -> float:
        return (self.length(rate_hz) - 1) / 2


@dataclass(frozen=True, kw_only=True)
class _Convolution(_Windowed):
    @abstractmethod
    def taps(self, rate_hz: float) -> Array: ...

    def build(self, layout: Layout) -> list[_native.Stage]:
        return [_native.fir(layout.channels, self.taps(layout.rate_hz).tolist())]

    def transfer(self, unit_delay: Complex, rate_hz: float) -> Complex:
        delayed: Complex = np.polyval(self.taps(rate_hz), unit_delay)
        return delayed * unit_delay ** -self.latency_frames(rate_hz)

    def coefficients(self, rate_hz: float) -> tuple[Coefficients, ...]:
        return (Coefficients("taps", "y[n] = sum of taps[k] * x[n - k]", self.taps(rate_hz)),)


@dataclass(frozen=True, kw_only=True)
class MovingMean(_Convolution):
    kind = "mean"
    title = "Moving mean"

    window_s: float = _window(0.3)

    def taps(self, rate_hz: float) -> Array:
        return np.full(self.length(rate_hz), 1 / self.length(rate_hz))


@dataclass(frozen=True, kw_only=True)
class MovingMedian(_Windowed):
    kind = "median"
    title = "Moving median"
    linear = False

    def length(self, rate_hz: float) -> int:
        return super().length(rate_hz) | 1

    def build(self, layout: Layout) -> list[_native.Stage]:
        return [_native.median(layout.channels, self.length(layout.rate_hz))]


@dataclass(frozen=True, kw_only=True)
class SavitzkyGolay(_Convolution):
    """The middle of a polynomial that is fitted to the window."""

    kind = "savitzky-golay"
    title = "Savitzky-Golay"

    degree: int = setting(3, "Degree", low=1, high=6)

    def length(self, rate_hz: float) -> int:
        return super().length(rate_hz) | 1

    def taps(self, rate_hz: float) -> Array:
        length = self.length(rate_hz)
        if length <= self.degree:
            raise InputError(
                f"window_s must hold more points than the degree ({self.degree}), "
                f"got {self.window_s:g} s, which is {length} at {rate_hz:g} Hz"
            )
        basis = np.vander(np.linspace(-1, 1, length), self.degree + 1)
        return np.asarray(basis[length // 2] @ np.linalg.pinv(basis), dtype=np.float64)


@dataclass(frozen=True, kw_only=True)
class Fir(_Convolution):
    """A linear-phase low-pass: a sinc under a Hamming window, 6 dB down at its corner."""

    kind = "fir"
    title = "FIR low-pass"

    window_s: float = _window(0.6)
    corner_hz: float = frequency(5.0, "Corner")

    def summary(self, rate_hz: float) -> str:
        return f"{self.corner_hz:.3g} Hz, {self.length(rate_hz)} taps"

    def taps(self, rate_hz: float) -> Array:
        corner_hz = below_nyquist("corner_hz", self.corner_hz, rate_hz)
        length = self.length(rate_hz)
        times_s = (np.arange(length) - (length - 1) / 2) / rate_hz
        taps: Array = np.sinc(2 * corner_hz * times_s) * np.hamming(length)
        return taps / float(taps.sum())
