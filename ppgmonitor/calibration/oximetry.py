"""Collecting a reference oximeter's readings for a sensor, and fitting its SpO2 curve to them."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np

from ppgmonitor.engine import fit_spo2_curve
from ppgmonitor.live.measurement import Measurement
from ppgmonitor.model import InputError, Spo2Curve
from ppgmonitor.model.errors import check_range
from ppgmonitor.store import SensorSetup

REFERENCE_LIMITS_PCT = (50.0, 100.0)
STEADY_S = 5
# Two oximeters lag by different times, so their readings match only while the value rests.
_MOST_RATIO_SPREAD = 0.08
_TELLING_RATIOS = (0.5, 1.0)  # about those of a healthy and of a low saturation
_HEALTHY_PCT = (80, 115)


def steady_ratio(measurement: Measurement, since_s: float = 0.0) -> float:
    """Return the ratio of ratios of the last seconds, or raise `InputError` with why there is none.

    Readings up to `since_s` are left out.
    """
    reading = measurement.reading
    if reading.spo2_ratio is None:
        raise InputError(reading.spo2_reason.text.lower() or "no ratio is being measured")
    _, ratios = measurement.history.trend(
        "spo2_ratio", max(reading.time_s - STEADY_S, since_s) + 0.5
    )
    if np.isfinite(ratios).sum() < STEADY_S or np.ptp(ratios) > _MOST_RATIO_SPREAD:
        raise InputError(f"waiting for {STEADY_S} s of a steady ratio")
    return float(np.median(ratios))


def percent_in(text: str) -> float:
    """Read a typed percentage, such as "97" or "96,5 %"."""
    try:
        return float(text.strip().removesuffix("%").replace(",", "."))
    except ValueError:
        raise InputError(f"a reference SpO2 must be a number, got {text!r}") from None


def with_point(setup: SensorSetup, ratio: float, reference_pct: float) -> SensorSetup:
    check_range("a reference SpO2", reference_pct, REFERENCE_LIMITS_PCT)
    points = (*setup.reference_points, (ratio, reference_pct))
    return dataclasses.replace(setup, reference_points=points)


def without_point(setup: SensorSetup, index: int) -> SensorSetup:
    points = setup.reference_points[:index] + setup.reference_points[index + 1 :]
    return dataclasses.replace(setup, reference_points=points)


def fitted(setup: SensorSetup) -> SensorSetup:
    """Raise `InputError` if the points cannot give a curve."""
    ratios, references_pct = np.reshape(setup.reference_points, (-1, 2)).T
    return dataclasses.replace(setup, spo2_curve=fit_spo2_curve(ratios, references_pct))


def with_typed_curve(setup: SensorSetup, texts: Sequence[str]) -> SensorSetup:
    """Take c0, c1 and c2 as a data sheet gives them. An empty one is 0."""
    try:
        c0, c1, c2 = (float(t.strip().replace(",", ".").replace("−", "-") or 0) for t in texts)
    except ValueError:
        raise InputError("each of the three coefficients must be a number") from None
    curve = Spo2Curve(c0, c1, c2, calibrated=True)
    healthy_pct, low_pct = map(curve.percent_at, _TELLING_RATIOS)
    if not (_HEALTHY_PCT[0] <= healthy_pct <= _HEALTHY_PCT[1] and 0 < low_pct < healthy_pct):
        raise InputError(
            f"a curve must give {_HEALTHY_PCT[0]} to {_HEALTHY_PCT[1]} % at R = "
            f"{_TELLING_RATIOS[0]:g} and less at R = {_TELLING_RATIOS[1]:g}; "
            f"this one gives {healthy_pct:.0f} and {low_pct:.0f} %"
        )
    return dataclasses.replace(setup, spo2_curve=curve)


def unfitted(setup: SensorSetup) -> SensorSetup:
    return dataclasses.replace(setup, spo2_curve=Spo2Curve())


def swapped(setup: SensorSetup) -> SensorSetup:
    """Exchange red and infrared. That inverts each ratio, so the curve must be fitted anew."""
    points = tuple((1 / ratio, percent) for ratio, percent in setup.reference_points)
    return SensorSetup(Spo2Curve(), not setup.swap_red_ir, points)


def describe_fit(setup: SensorSetup) -> str:
    """Say how well the curve meets the points, and over which saturations it was checked."""
    if not setup.spo2_curve.calibrated:
        return "Uncalibrated: this is the textbook line, which fits no sensor exactly."
    if not setup.reference_points:
        return "There are no readings to check this curve against."
    errors = [setup.spo2_curve.percent_at(ratio) - pct for ratio, pct in setup.reference_points]
    references_pct = [percent for _, percent in setup.reference_points]
    return (
        f"{np.sqrt(np.mean(np.square(errors))):.1f} points RMS from the readings. "
        f"Unchecked outside {min(references_pct):g} to {max(references_pct):g} %."
    )
