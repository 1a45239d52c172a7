import numpy as np
import pytest

from ppgmonitor.engine import fit_spo2_curve
from ppgmonitor.model import InputError


def test_a_wide_desaturation_gives_the_sensors_own_curve():
    ratios = np.linspace(0.45, 1.3, 20)
    curve = fit_spo2_curve(ratios, 106 - 12 * ratios - 10 * ratios**2)
    assert (curve.c0, curve.c1, curve.c2) == pytest.approx((106, -12, -10))
    assert curve.calibrated


def test_readings_at_one_saturation_only_shift_the_line():
    curve = fit_spo2_curve([0.6, 0.62, 0.58], [98, 98, 97])
    assert (curve.c1, curve.percent_at(0.6)) == pytest.approx((-25, 98))


@pytest.mark.parametrize(
    ("ratios", "reference_pct", "cause"),
    [
        ([0.5, 0.6], [97, 95], "at least 3 pairs"),
        ([0.5, 0.6, np.nan], [97, 95, 90], "ratio must lie"),
        ([0.5, 0.6, 0.7], [97, 95, 104], "got 104"),
        ([2.0, 1.5, 1.0], [98, 90, 80], "swapped"),
    ],
)
def test_unusable_readings_are_refused(ratios, reference_pct, cause):
    with pytest.raises(InputError, match=cause):
        fit_spo2_curve(ratios, reference_pct)
