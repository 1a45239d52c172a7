"""Fits a sensor's SpO2 curve to the readings of a reference oximeter."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ppgmonitor.model import Array, InputError, Spo2Curve

_LEAST_PAIRS = 3
# Over a narrower span of saturations, the readings' own error would set the slope.
_SLOPE_SPAN_PCT = 6.0
_BEND_SPAN_PCT = 15.0
_BEND_PAIRS = 12
_BEND_MISFIT = 0.5  # of a line's, or the bend is likely to be noise
_LEAST_CORRELATION = 0.6
_USUAL_RATIOS = (0.4, 1.5)


def _falls(curve: Spo2Curve, ratios: Array) -> bool:
    ends = np.array([min(ratios.min(), _USUAL_RATIOS[0]), max(ratios.max(), _USUAL_RATIOS[1])])
    return bool(np.all(curve.c1 + 2 * curve.c2 * ends < 0))


def _misfit(curve: Spo2Curve, ratios: Array, reference_pct: Array) -> float:
    return float(np.square([*map(curve.percent_at, ratios)] - reference_pct).sum())


def _polynomial(ratios: Array, reference_pct: Array, degree: int) -> Spo2Curve:
    fitted = np.polynomial.Polynomial.fit(ratios, reference_pct, degree).convert().coef
    c0, c1, c2 = [*map(float, fitted.real), 0.0, 0.0][:3]
    return Spo2Curve(c0, c1, c2, calibrated=True)


def fit_spo2_curve(ratios: ArrayLike, reference_pct: ArrayLike) -> Spo2Curve:
    """Return the curve through pairs of `Reading.spo2_ratio` and a reference SpO2.

    Readings within 6 points of each other only shift the default line. Wider ones give a line of
    their own, and 12 or more over 15 points a parabola, if that falls all the way and fits much
    better.
    """
    x, y = np.asarray(ratios, dtype=float), np.asarray(reference_pct, dtype=float)
    if x.ndim != 1 or x.shape != y.shape or len(x) < _LEAST_PAIRS:
        raise InputError(
            f"a curve needs at least {_LEAST_PAIRS} pairs of ratio and reference, "
            f"got {x.size} ratios and {y.size} references"
        )
    if (bad := x[~((x > 0) & (x < 10))]).size:
        raise InputError(f"a ratio must lie between 0 and 10, got {bad[0]:g}")
    if (bad := y[~((y >= 50) & (y <= 100))]).size:
        raise InputError(f"a reference SpO2 must lie between 50 and 100 %, got {bad[0]:g}")
    if np.ptp(y) < _SLOPE_SPAN_PCT:
        slope = Spo2Curve().c1
        return Spo2Curve(float(np.median(y - slope * x)), slope, calibrated=True)
    if np.ptp(x) == 0 or np.corrcoef(x, y)[0, 1] > -_LEAST_CORRELATION:
        raise InputError(
            "the ratio does not fall as the reference SpO2 rises: "
            "check the readings, and whether red and infrared are swapped"
        )
    line = _polynomial(x, y, 1)
    if len(np.unique(x)) >= _BEND_PAIRS and np.ptp(y) >= _BEND_SPAN_PCT:
        bent = _polynomial(x, y, 2)
        if _falls(bent, x) and _misfit(bent, x, y) < _BEND_MISFIT * _misfit(line, x, y):
            return bent
    return line
