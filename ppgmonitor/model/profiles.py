"""What is learnt about one user on one sensor, and about a sensor itself."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class AlphaProfile:
    """A user's calibrated filter corners. They are in hertz, so they hold at any sample rate."""

    smoothing_hz: float
    baseline_hz: float
    motion_smoothing_hz: float  # how far motion may move the smoothing corner
    motion_baseline_hz: float
    polarity: int  # +1: systole points up, -1: down
    channel: int
    typical_bpm: float
    typical_amplitude: float  # of the pulse in that channel, in the sensor's units
    rate_hz: float  # at calibration
    calibrated_unix_s: float
    # Each candidate that was tried: smoothing_hz, baseline_hz, score_db, within the bounds.
    scores: tuple[tuple[float, float, float, bool], ...] = ()
    even_pulse: bool = True  # neither irregular nor with premature beats, at calibration


@dataclass(frozen=True)
class Spo2Curve:
    """SpO2 in percent as `c0 + c1·R + c2·R²`, where R is the ratio of ratios.

    The default is the textbook line, which fits no sensor exactly.
    """

    c0: float = 110.0
    c1: float = -25.0
    c2: float = 0.0
    calibrated: bool = False

    def percent_at(self, ratio: float) -> float:
        return self.c0 + ratio * (self.c1 + ratio * self.c2)
