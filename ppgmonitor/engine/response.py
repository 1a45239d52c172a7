"""What a row of stages does to each frequency, and to the timing of a pulse."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ppgmonitor.engine.stages.base import Complex, Stage
from ppgmonitor.model import Array

_FLOOR_DB = -200.0

# The pulse that delays are stated for: 75 bpm, a systolic and a diastolic wave.
_PULSE_PERIOD_S = 0.8
_PULSE_WAVES = ((1.0, 0.2, 0.07), (0.45, 0.42, 0.11))  # height, centre_s, width_s
_PULSE_HARMONICS = 12
_PULSE_POINTS = 4000


@dataclass(frozen=True, eq=False)
class Response:
    """The causal response at rest. Each array has a value for each frequency."""

    frequencies_hz: Array
    gain_db: Array
    phase_deg: Array
    group_delay_s: Array
    upstroke_delay_s: float


def response_of(
    stages: Sequence[Stage], rate_hz: float, frequencies_hz: ArrayLike | None
) -> Response:
    if frequencies_hz is None:
        frequencies_hz = np.geomspace(0.05, 0.499 * rate_hz, 400)
    at_hz = np.atleast_1d(np.asarray(frequencies_hz, dtype=np.float64))
    nudge_hz = 1e-5
    here, beside = (_transfer(stages, rate_hz, at_hz + shift) for shift in (0, nudge_hz))
    latency_s = _latency_s(stages, rate_hz)
    return Response(
        frequencies_hz=at_hz,
        gain_db=20 * np.log10(np.maximum(np.abs(here), 10 ** (_FLOOR_DB / 20))),
        phase_deg=np.degrees(np.unwrap(np.angle(here))) - 360 * at_hz * latency_s,
        group_delay_s=latency_s + np.angle(here * beside.conj()) / (2 * np.pi * nudge_hz),
        upstroke_delay_s=upstroke_delay_of(stages, rate_hz),
    )


def upstroke_delay_of(stages: Sequence[Stage], rate_hz: float) -> float:
    """Return how much later a typical pulse's steepest rise comes out. A high-pass advances it."""
    harmonics_hz = np.arange(1, _PULSE_HARMONICS + 1) / _PULSE_PERIOD_S
    harmonics_hz = harmonics_hz[harmonics_hz < rate_hz / 2]
    omega = 2 * np.pi * harmonics_hz
    slope = (
        1j
        * omega
        * sum(
            height * width_s * np.exp(-((omega * width_s) ** 2) / 2 - 1j * omega * centre_s)
            for height, centre_s, width_s in _PULSE_WAVES
        )
    )
    before_s, after_s = (
        np.fft.irfft(np.r_[0, spectrum], _PULSE_POINTS).argmax() * _PULSE_PERIOD_S / _PULSE_POINTS
        for spectrum in (slope, slope * _transfer(stages, rate_hz, harmonics_hz))
    )
    return float(after_s - before_s) + _latency_s(stages, rate_hz)


def _transfer(stages: Sequence[Stage], rate_hz: float, frequencies_hz: Array) -> Complex:
    unit_delay: Complex = np.exp(-2j * np.pi * frequencies_hz / rate_hz)
    total = np.ones_like(unit_delay)
    for stage in stages:
        total *= stage.transfer(unit_delay, rate_hz)
    return total


def _latency_s(stages: Sequence[Stage], rate_hz: float) -> float:
    return sum(stage.latency_frames(rate_hz) for stage in stages) / rate_hz
