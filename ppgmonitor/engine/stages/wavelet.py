"""Wavelet denoising by lifting."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ppgmonitor import _native
from ppgmonitor.engine.stages.base import Coefficients, Complex, Layout, Stage
from ppgmonitor.engine.stages.parameters import q15_full_scale, setting
from ppgmonitor.model import Array, InputError

_MEDIAN_PER_SIGMA = 0.6745
_SLIDING_COEFFICIENTS = 128
_Q15_ONE = 32768


class Step(NamedTuple):
    """`target[n] += c0·other[n + shift] + c1·other[n + shift + 1]`, between evens and odds."""

    to_odd: bool
    shift: int
    c0: float
    c1: float


class Lifting(NamedTuple):
    steps: tuple[Step, ...]
    scale: float  # that would make the even samples the orthonormal approximation


LIFTINGS = {
    # Euclid's algorithm on db4's polyphase matrix has many outcomes. In this one every
    # coefficient is below 1, so it fits Q15.
    "db4": Lifting(
        (
            Step(True, 0, 0.0, -0.3222758880002811),
            Step(False, -1, 0.29195312600347534, 0.7346312579208225),
            Step(True, -1, 0.17267310081004783, -0.540028283419714),
            Step(False, 1, -0.36483834388117864, 0.06472423932208017),
            Step(True, -2, -0.03262364945797306, 0.0),
        ),
        0.8421450430697313,
    ),
    "haar": Lifting((Step(True, 0, -1.0, 0.0), Step(False, 0, 0.5, 0.0)), math.sqrt(2)),
}


class Framing(NamedTuple):
    levels: int
    window: int
    hop: int
    overlap: int


@dataclass(frozen=True, kw_only=True)
class Wavelet(Stage):
    """Shrinks the details above `keep_below_hz`. Baseline and motion lie below, and stay.

    Every `hop_s`, the last `window_s` are denoised; the delay is `hop_s + overlap_s`.
    """

    kind = "wavelet"
    title = "Wavelet denoising"
    linear = False

    wavelet: str = setting("db4", "Wavelet", choices=tuple(LIFTINGS))
    shrinkage: str = setting("soft", "Shrinkage", choices=("soft", "hard"))
    threshold: str = setting("universal", "Threshold", choices=("universal", "adaptive"))
    keep_below_hz: float = setting(6.25, "Keep below", unit="Hz", low=1.5, high=50)
    window_s: float = setting(5.12, "Window", unit="s", low=1, high=20)
    hop_s: float = setting(0.64, "Hop", unit="s", low=0.05, high=20)
    overlap_s: float = setting(0.64, "Overlap", unit="s", low=0, high=10)
    precision: str = setting("float64", "Arithmetic", choices=("float64", "q15"))
    full_scale: float = q15_full_scale()

    def __post_init__(self) -> None:
        super().__post_init__()
        longest_s = self.window_s - self.overlap_s
        if not self.overlap_s <= self.hop_s <= longest_s + 1e-9:
            raise InputError(
                f"hop_s must lie between overlap_s ({self.overlap_s:g}) and window_s − overlap_s "
                f"({longest_s:g}), got {self.hop_s:g}"
            )

    def framing(self, rate_hz: float) -> Framing:
        """Return the number of levels, and the lengths in frames."""
        levels = max(1, round(math.log2(rate_hz / 2 / self.keep_below_hz)))
        window = math.ceil(self.window_s * rate_hz / 2**levels - 1e-6) * 2**levels
        hop, overlap = (int(span_s * rate_hz + 1e-6) for span_s in (self.hop_s, self.overlap_s))
        return Framing(levels, window, hop, overlap)

    def summary(self, rate_hz: float) -> str:
        levels = self.framing(rate_hz).levels
        band = f"above {rate_hz / 2 ** (levels + 1):.3g} Hz"
        return f"{self.wavelet}, {self.threshold} {self.shrinkage} threshold {band}"

    def build(self, layout: Layout) -> list[_native.Stage]:
        levels, window, hop, overlap = self.framing(layout.rate_hz)
        steps, scale = LIFTINGS[self.wavelet]
        weights = [self._rounded(np.array([step.c0, step.c1])) for step in steps]
        stage = _native.wavelet(
            layout.channels,
            steps=[(s.to_odd, s.shift, c0, c1) for s, (c0, c1) in zip(steps, weights, strict=True)],
            levels=levels,
            level_gain=1 / scale,
            threshold_per_median=math.sqrt(2 * math.log(window)) / _MEDIAN_PER_SIGMA,
            soft=self.shrinkage == "soft",
            sliding=_SLIDING_COEFFICIENTS if self.threshold == "adaptive" else 0,
            window=window,
            hop=hop,
            taper=self._rounded(np.hanning(2 * overlap + 3)[1 : overlap + 1]),
            q15=self.precision == "q15",
            full_scale=self.full_scale,
        )
        return [stage]

    def latency_frames(self, rate_hz: float) -> float:
        framing = self.framing(rate_hz)
        return framing.hop + framing.overlap - 1

    def transfer(self, unit_delay: Complex, rate_hz: float) -> Complex:
        """Return the response when every detail falls below the threshold."""
        steps, scale = LIFTINGS[self.wavelet]
        total = np.ones_like(unit_delay)
        for level in range(self.framing(rate_hz).levels):
            z = unit_delay ** -(2**level)
            halves = [np.ones_like(z), z]
            for to_odd, shift, c0, c1 in steps:
                other = halves[not to_odd] * z ** (2 * shift)
                halves[to_odd] = halves[to_odd] + other * (c0 + c1 * z * z)
            total *= np.abs(scale * halves[0]) ** 2 / 2
        return total

    def coefficients(self, rate_hz: float) -> tuple[Coefficients, ...]:
        steps = LIFTINGS[self.wavelet].steps
        places = ", ".join(f"{'odd' if s.to_odd else 'even'} {s.shift:+d}" for s in steps)
        rule = f"target[n] += c0 * other[n + k] + c1 * other[n + k + 1]; target and k: {places}"
        return (Coefficients("lifting", rule, np.array([(s.c0, s.c1) for s in steps])),)

    def _rounded(self, values: Array) -> list[float]:
        if self.precision == "q15":
            values = np.round(values * _Q15_ONE) / _Q15_ONE
        return [float(value) for value in values]
