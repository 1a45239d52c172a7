"""The adaptive Kalman filter."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ppgmonitor import _native
from ppgmonitor.engine.stages.base import Coefficients, Complex, Layout, Stage
from ppgmonitor.engine.stages.parameters import setting

TIME_UNIT_S = 0.01  # of Q and R, whatever the rate
_WHEN_COUPLED = ("coupled", (True,))


@dataclass(frozen=True, kw_only=True)
class Kalman(Stage):
    """Tracks intensity and slope. Q and R are shares of the signal's variance, per 10 ms.

    If `coupled`, red and infrared share a four-state filter; any other channel keeps its own.
    """

    kind = "kalman"
    title = "Kalman"
    linear = False

    process_noise: float = setting(0.01, "Process noise Q", low=1e-5, high=10)
    measurement_noise: float = setting(1.0, "Measurement noise R", low=0.01, high=10)
    adaptive: bool = setting(True, "Adapt R")
    window_s: float = setting(1.0, "Innovation window", unit="s", low=0.25, high=10)
    coupled: bool = setting(False, "Couple red and infrared")
    pulse_coupling: float = setting(
        0.9, "Pulse correlation", low=0, high=0.99, only_with=_WHEN_COUPLED
    )
    noise_coupling: float = setting(
        0.3, "Noise correlation", low=0, high=0.99, only_with=_WHEN_COUPLED
    )

    def summary(self, rate_hz: float) -> str:
        noise = f"R {'from ' if self.adaptive else ''}{self.measurement_noise:g}"
        return f"Q {self.process_noise:g}, {noise}" + (", red + infrared" if self.coupled else "")

    def build(self, layout: Layout) -> list[_native.Stage]:
        stage = _native.kalman(
            layout.channels,
            layout.rate_hz,
            dt=_time_step(layout.rate_hz),
            process_noise=self.process_noise,
            measurement_noise=self.measurement_noise,
            adaptive=self.adaptive,
            window=round(self.window_s * layout.rate_hz),
            pair=layout.red_and_infrared if self.coupled else None,
            pulse_coupling=self.pulse_coupling,
            noise_coupling=self.noise_coupling,
        )
        return [stage]

    def transfer(self, unit_delay: Complex, rate_hz: float) -> Complex:
        alpha, beta = self._steady_gains(rate_hz)
        poles = 1 + unit_delay * (alpha + beta - 2 + unit_delay * (1 - alpha))
        return (alpha + (beta - alpha) * unit_delay) / poles

    def coefficients(self, rate_hz: float) -> tuple[Coefficients, ...]:
        rule = "steady gains: y += v; e = x - y; y += gains[0] * e; v += gains[1] * e"
        return (Coefficients("gains", rule, np.array(self._steady_gains(rate_hz))),)

    def _steady_gains(self, rate_hz: float) -> tuple[float, float]:
        """Return the gains that one channel settles at with the starting R, the slope per frame."""
        dt = _time_step(rate_hz)
        ratio = self.process_noise * dt * dt / self.measurement_noise
        # In the steady state β² = dt²·ratio·(1 − α) and α² + αβ − 2β = ratio·(1 − α).
        low, high = 0.0, 1.0
        for _ in range(60):
            alpha = (low + high) / 2
            beta = dt * math.sqrt(ratio * (1 - alpha))
            too_high = alpha * alpha + (alpha - 2) * beta > ratio * (1 - alpha)
            low, high = (low, alpha) if too_high else (alpha, high)
        return alpha, beta


def _time_step(rate_hz: float) -> float:
    return 1 / (rate_hz * TIME_UNIT_S)
