"""Exponential moving averages. Corners are kept in hertz, and α follows from the rate."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ppgmonitor import _native
from ppgmonitor.engine.stages.base import (
    Coefficients,
    Complex,
    Layout,
    Stage,
    below_nyquist,
    check_ascending,
)
from ppgmonitor.engine.stages.parameters import frequency, q15_full_scale, setting
from ppgmonitor.model import InputError

_WHEN_ADAPTIVE = ("adaptive", (True,))


def alpha_for(corner_hz: float, rate_hz: float) -> float:
    """Return the EMA weight whose corner lies at `corner_hz`."""
    corner_hz = below_nyquist("corner_hz", corner_hz, rate_hz)
    return -math.expm1(-math.tau * corner_hz / rate_hz)


def corner_for(alpha: float, rate_hz: float) -> float:
    """Return the corner in hertz of an EMA with this weight."""
    if not 0 < alpha < 1:
        raise InputError(f"alpha must lie between 0 and 1, got {alpha:g}")
    return -math.log1p(-alpha) * rate_hz / math.tau


def alpha_for_mean(points: float) -> float:
    """Return the weight that stands in for a moving mean of so many points."""
    if not points > 1:
        raise InputError(f"points must lie above 1, got {points:g}")
    return 2 / (points + 1)


@dataclass(frozen=True, kw_only=True)
class Ema(Stage):
    """One to three equal EMAs. `corner_hz` is the corner of them all together."""

    subtract: ClassVar[bool]

    corner_hz: float = frequency(1.0, "Corner")
    cascade: int = setting(1, "Stages", low=1, high=3)
    adaptive: bool = setting(False, "Follow motion")
    motion_corner_hz: float = frequency(1.0, "Corner in motion", only_with=_WHEN_ADAPTIVE)
    precision: str = setting("float64", "Arithmetic", choices=("float64", "float32", "q15"))
    recentre: bool = setting(True, "Re-centre", only_with=("precision", ("float32",)))
    full_scale: float = q15_full_scale()

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.adaptive:
            check_ascending(self, "corner_hz", "motion_corner_hz", or_equal=True)

    def alpha(self, rate_hz: float) -> float:
        """Return each stage's weight at rest."""
        return self._alpha_at(self.corner_hz, rate_hz)

    def motion_alpha(self, rate_hz: float) -> float | None:
        """Return each stage's weight in full motion."""
        if not self.adaptive:
            return None
        below_nyquist("motion_corner_hz", self.motion_corner_hz, rate_hz)
        return self._alpha_at(self.motion_corner_hz, rate_hz)

    def summary(self, rate_hz: float) -> str:
        text = f"{self.corner_hz:.3g} Hz, α {self.alpha(rate_hz):.3g}"
        if self.adaptive:
            text += f" to {self.motion_alpha(rate_hz):.3g}"
        return text if self.cascade == 1 else f"{text}, {self.cascade} stages"

    def build(self, layout: Layout) -> list[_native.Stage]:
        return self.build_lanes([self.corner_hz] * layout.channels, layout.rate_hz)

    def build_lanes(self, corners_hz: Sequence[float], rate_hz: float) -> list[_native.Stage]:
        """Design the native stages with a corner of its own for each channel."""
        alphas = [self._alpha_at(corner_hz, rate_hz) for corner_hz in corners_hz]
        arithmetic = self.precision, self.recentre, self.full_scale
        one = _native.ema(rate_hz, alphas, self.subtract, self.motion_alpha(rate_hz), *arithmetic)
        return [one] * self.cascade

    def transfer(self, unit_delay: Complex, rate_hz: float) -> Complex:
        alpha = self.alpha(rate_hz)
        mean = alpha / (1 - (1 - alpha) * unit_delay)
        return np.asarray((1 - mean if self.subtract else mean) ** self.cascade, np.complex128)

    def coefficients(self, rate_hz: float) -> tuple[Coefficients, ...]:
        rule = "y += alpha * (x - y); the output is " + ("x - y" if self.subtract else "y")
        rest = Coefficients("alpha", rule, np.full(self.cascade, self.alpha(rate_hz)))
        if (motion_alpha := self.motion_alpha(rate_hz)) is None:
            return (rest,)
        return rest, Coefficients("motion_alpha", "alpha in full motion", np.array([motion_alpha]))

    def _alpha_at(self, corner_hz: float, rate_hz: float) -> float:
        """Return the weight that gives the cascade the gain that one EMA has at its corner."""
        corner_hz = below_nyquist("corner_hz", corner_hz, rate_hz)
        alpha = alpha_for(corner_hz, rate_hz)
        if self.cascade == 1:
            return alpha
        chord = 2 * math.sin(math.pi * corner_hz / rate_hz)
        # A smoother's power gain is 1 / (1 + (chord/k)²) and a remover's, relative to its passband,
        # about 1 / (1 + (k/chord)²), where k = α / √(1 − α).
        sign = 1 if self.subtract else -1
        loss = (alpha / math.sqrt(1 - alpha) / chord) ** (2 * sign)
        k = chord * math.expm1(math.log1p(loss) / self.cascade) ** (sign / 2)
        return float(2 * k / (k + math.hypot(k, 2)))


@dataclass(frozen=True, kw_only=True)
class EmaBaseline(Ema):
    """Removes the baseline: `x − y`. Motion over 0.3 g raises α, up to the corner in motion."""

    kind = "ema-baseline"
    title = "EMA baseline remover"
    subtract = True

    corner_hz: float = frequency(0.5, "Corner")
    motion_corner_hz: float = frequency(3.55, "Corner in motion", only_with=_WHEN_ADAPTIVE)


@dataclass(frozen=True, kw_only=True)
class EmaSmoother(Ema):
    """Smooths: `y`. Motion of 0.5 m/s², or a surge of variance, gives the corner in motion."""

    kind = "ema-smoother"
    title = "EMA smoother"
    subtract = False

    corner_hz: float = frequency(3.55, "Corner")
    motion_corner_hz: float = frequency(6.86, "Corner in motion", only_with=_WHEN_ADAPTIVE)


@dataclass(frozen=True, kw_only=True)
class EmaBandPass(Stage):
    """A slow EMA removed, then a fast one. It is too gentle to serve as a mains filter."""

    kind = "ema-band-pass"
    title = "Two-EMA band-pass"

    low_hz: float = frequency(0.485, "Lower corner")
    high_hz: float = frequency(5.68, "Upper corner")

    def __post_init__(self) -> None:
        super().__post_init__()
        check_ascending(self, "low_hz", "high_hz")

    def summary(self, rate_hz: float) -> str:
        return "; ".join(part.summary(rate_hz) for part in self._parts(rate_hz))

    def build(self, layout: Layout) -> list[_native.Stage]:
        return [stage for part in self._parts(layout.rate_hz) for stage in part.build(layout)]

    def transfer(self, unit_delay: Complex, rate_hz: float) -> Complex:
        slow, fast = self._parts(rate_hz)
        return slow.transfer(unit_delay, rate_hz) * fast.transfer(unit_delay, rate_hz)

    def coefficients(self, rate_hz: float) -> tuple[Coefficients, ...]:
        alphas = np.array([part.alpha(rate_hz) for part in self._parts(rate_hz)])
        rule = "slow += alpha[0] * (x - slow); y += alpha[1] * (x - slow - y)"
        return (Coefficients("alpha", rule, alphas),)

    def _parts(self, rate_hz: float) -> tuple[Ema, Ema]:
        below_nyquist("high_hz", self.high_hz, rate_hz)
        return EmaBaseline(corner_hz=self.low_hz), EmaSmoother(corner_hz=self.high_hz)
