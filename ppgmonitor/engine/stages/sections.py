"""Second-order sections, as rows of b0, b1, b2, a1, a2.

Butterworth filters and notches are designed here, so that the presets start without SciPy.
"""

from __future__ import annotations

import cmath
import math

import numpy as np

from ppgmonitor.engine.stages.base import Complex
from ppgmonitor.model import Array

Section = tuple[float, float, float, float, float]


def butterworth(band: str, order: int, edges_hz: tuple[float, ...], rate_hz: float) -> Array:
    """Design a "lowpass", "highpass" or "bandpass" filter, each section with unit gain."""
    edges = [math.tan(math.pi * edge_hz / rate_hz) for edge_hz in edges_hz]
    # One of each conjugate pair of the analogue prototype, the best damped first.
    poles = [cmath.exp(1j * math.pi * (0.5 + (k + 0.5) / order)) for k in range(order // 2)][::-1]
    if band == "bandpass":
        return np.array(_band_sections(poles, order % 2 == 1, *edges))
    sign = 1 if band == "lowpass" else -1
    rows = [_first_order(edges[0], sign)] if order % 2 else []
    for pole in poles:
        a1, a2 = _denominator(edges[0] * pole, edges[0] * pole.conjugate())
        gain = (1 + sign * a1 + a2) / 4
        rows.append((gain, 2 * sign * gain, gain, a1, a2))
    return np.array(rows)


def notch(centre_hz: float, width_hz: float, rate_hz: float) -> Section:
    """Design a notch that is 3 dB down at `width_hz / 2` to either side."""
    gain = 1 / (1 + math.tan(math.pi * width_hz / rate_hz))
    cosine = math.cos(math.tau * centre_hz / rate_hz)
    if cosine < -1 + 1e-9:  # at half the rate, one pole would cancel a zero on the unit circle
        return gain, gain, 0.0, 2 * gain - 1, 0.0
    return gain, -2 * gain * cosine, gain, -2 * gain * cosine, 2 * gain - 1


def sections_transfer(sections: Array, unit_delay: Complex) -> Complex:
    total = np.ones_like(unit_delay)
    for b0, b1, b2, a1, a2 in sections:
        total *= (b0 + unit_delay * (b1 + unit_delay * b2)) / (
            1 + unit_delay * (a1 + unit_delay * a2)
        )
    return total


def _denominator(first: complex, second: complex) -> tuple[float, float]:
    """Return a1 and a2 for two analogue poles, by the bilinear transform."""
    p, q = (1 + first) / (1 - first), (1 + second) / (1 - second)
    return -(p + q).real, (p * q).real


def _first_order(edge: float, sign: int) -> Section:
    a1 = (edge - 1) / (edge + 1)
    gain = (1 + sign * a1) / 2
    return gain, sign * gain, 0.0, a1, 0.0


def _band_sections(poles: list[complex], odd: bool, low: float, high: float) -> list[Section]:
    def split(pole: complex) -> tuple[complex, complex]:
        middle = pole * (high - low) / 2
        spread = cmath.sqrt(middle * middle - low * high)
        return middle + spread, middle - spread

    pairs = [split(-1)] if odd else []
    pairs += [(half, half.conjugate()) for pole in poles for half in split(pole)]
    centre = cmath.exp(-2j * math.atan(math.sqrt(low * high)))
    rows = []
    for pair in pairs:
        a1, a2 = _denominator(*pair)
        gain = abs((1 + centre * (a1 + centre * a2)) / (1 - centre * centre))
        rows.append((gain, 0.0, -gain, a1, a2))
    return rows
