import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from ppgmonitor.filters import Filter, Fir, MovingMean, MovingMedian, SavitzkyGolay
from ppgmonitor.model import InputError
from tests.engine.stages.signals import noisy_pulse


@pytest.mark.parametrize(
    ("stage", "taps"),
    [
        (MovingMean(), np.full(30, 1 / 30)),
        (MovingMean(window_s=0.001), [1.0]),
        (SavitzkyGolay(), signal.savgol_coeffs(21, 3)),
        (SavitzkyGolay(window_s=0.5, degree=6), signal.savgol_coeffs(51, 6)),
        (Fir(), signal.firwin(60, 5, fs=100)),
    ],
)
def test_convolutions_match_scipy(stage, taps):
    x = noisy_pulse(6, 100, 3)
    expected = x[0] + signal.lfilter(taps, 1, x - x[0], axis=0)
    np.testing.assert_allclose(Filter(stage, 100, 3).process(x), expected, atol=1e-7)


@pytest.mark.parametrize("points", [1, 3, 21, 301])
def test_the_median_matches_numpy_even_with_ties(points):
    x = np.round(noisy_pulse(8, 100, 5, noise=0.3), 1)
    windows = sliding_window_view(np.pad(x, ((points - 1, 0), (0, 0)), "edge"), points, axis=0)
    out = Filter(MovingMedian(window_s=points / 100), 100, 5).process(x)
    assert np.array_equal(out, np.median(windows, axis=-1))


def test_offline_the_window_is_centred():
    x = noisy_pulse(6, 100)[:, 0]
    median, fitted = (Filter(stage, 100).offline(x) for stage in (MovingMedian(), SavitzkyGolay()))
    assert np.array_equal(median[10:-10], signal.medfilt(x, 21)[10:-10])
    np.testing.assert_allclose(fitted[10:-10], signal.savgol_filter(x, 21, 3)[10:-10])


def test_a_fit_needs_more_points_than_its_degree():
    with pytest.raises(InputError, match=r"more points than the degree \(3\), got 0.1 s"):
        Filter(SavitzkyGolay(window_s=0.1), 20)
