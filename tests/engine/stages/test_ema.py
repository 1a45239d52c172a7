import numpy as np
import pytest
from scipy.signal import lfilter

from ppgmonitor.filters import (
    EmaBandPass,
    EmaBaseline,
    EmaSmoother,
    Filter,
    alpha_for,
    alpha_for_mean,
    corner_for,
    response,
)
from ppgmonitor.model import InputError
from tests.engine.stages.signals import noisy_pulse, pulse, raw_counts, times

G = 9.80665


def ema(x, alpha):
    return x[0] + lfilter([alpha], [1, alpha - 1], x - x[0], axis=0)


def varying_ema(x, alphas):
    mean, out = x[0], []
    for sample, alpha in zip(x, alphas, strict=True):
        mean += alpha * (sample - mean)
        out.append(mean)
    return np.array(out)


def smoother(alpha, **settings):
    return EmaSmoother(corner_hz=corner_for(alpha, 100), **settings)


def test_alpha_follows_from_the_corner_and_back():
    assert alpha_for(0.5, 100) == pytest.approx(0.031, abs=1e-4)
    assert corner_for(alpha_for(3.0, 64), 64) == pytest.approx(3.0)
    assert alpha_for_mean(9) == 0.2


@pytest.mark.parametrize("alpha", [0, 1, -0.1, float("nan")])
def test_alpha_lies_between_0_and_1(alpha):
    with pytest.raises(InputError, match="alpha must lie between 0 and 1"):
        corner_for(alpha, 100)


@pytest.mark.parametrize("cascade", [1, 2, 3])
@pytest.mark.parametrize("kind", [EmaBaseline, EmaSmoother])
def test_cascades_match_lfilter(kind, cascade):
    x = expected = raw_counts(10, 100, 3)
    stage = kind(cascade=cascade)
    for _ in range(cascade):
        mean = ema(expected, stage.alpha(100))
        expected = expected - mean if kind is EmaBaseline else mean
    np.testing.assert_allclose(Filter(stage, 100, 3).process(x), expected, rtol=0, atol=1e-7)


def test_the_baseline_is_an_output_too():
    x = raw_counts(5, 100)
    _, baseline = Filter(EmaBaseline(), 100).split(x)
    np.testing.assert_allclose(baseline, ema(x, alpha_for(0.5, 100)))


@pytest.mark.parametrize("rate_hz", [25, 100, 2000])
@pytest.mark.parametrize("cascade", [1, 2, 3])
@pytest.mark.parametrize(("kind", "corner_hz"), [(EmaBaseline, 0.5), (EmaSmoother, 3.0)])
def test_a_cascade_has_the_corner_asked_for(kind, corner_hz, cascade, rate_hz):
    stage = kind(corner_hz=corner_hz, cascade=cascade)
    passband_hz = rate_hz / 2 if kind is EmaBaseline else 0
    corner_db, passband_db = response(stage, rate_hz, [corner_hz, passband_hz]).gain_db
    assert corner_db - passband_db == pytest.approx(-3.0, abs=0.25)


def test_the_true_costs_of_common_recipes():
    two_removers = response([EmaBaseline(corner_hz=0.7)] * 2, 2000, 1.09)
    assert two_removers.gain_db[0] == pytest.approx(-3, abs=0.05)
    remover = response(EmaBaseline(corner_hz=0.5), 100, 1.0)
    assert remover.phase_deg[0] == pytest.approx(26.6, abs=0.1)
    assert remover.group_delay_s[0] == pytest.approx(0.064, abs=0.001)
    assert response(smoother(0.038), 100, 0).group_delay_s[0] == pytest.approx(0.253, abs=0.001)
    three_smoothers = response([smoother(0.1)] * 3, 100, [2, 5])
    np.testing.assert_allclose(three_smoothers.gain_db, [-11.5, -30], atol=0.3)


def test_the_two_ema_band_pass_matches_its_formula():
    x = noisy_pulse(10, 100)
    stage = EmaBandPass(low_hz=corner_for(0.03, 100), high_hz=corner_for(0.3, 100))
    np.testing.assert_allclose(
        Filter(stage, 100).process(x), ema(x - ema(x, 0.03), 0.3), atol=1e-12
    )


def test_motion_raises_the_baseline_weight():
    x, motion_g = noisy_pulse(10, 100)[:, 0], np.linspace(0, 3, 1000)
    stage = EmaBaseline(adaptive=True, motion_corner_hz=corner_for(0.2, 100))
    alphas = np.minimum(0.2, alpha_for(0.5, 100) * (1 + 4 * np.maximum(0, motion_g - 0.3)))
    out = Filter(stage, 100).process(x, motion_g)
    np.testing.assert_allclose(out, x - varying_ema(x, alphas), atol=1e-12)


def test_motion_raises_the_smoothing_weight():
    x, motion_g = noisy_pulse(10, 100)[:, 0], np.linspace(0, 0.1, 1000)
    stage = smoother(0.05, adaptive=True, motion_corner_hz=corner_for(0.2, 100))
    alphas = 0.05 + 0.15 * np.minimum(1, motion_g * G / 0.5)
    out = Filter(stage, 100).process(x, motion_g)
    np.testing.assert_allclose(out, varying_ema(x, alphas), atol=1e-12)


@pytest.mark.parametrize("scale", [1e-3, 1e5])
def test_without_an_accelerometer_a_surge_of_variance_counts_as_motion(scale):
    t = times(50, 100)
    x = scale * (50 + pulse(t) + 5 * np.sin(9 * t) * ((t > 30) & (t < 34)))
    stage = smoother(0.05, adaptive=True, motion_corner_hz=corner_for(0.2, 100))
    y = Filter(stage, 100).process(x)
    alphas = np.diff(y[1:]) / (x[2:] - y[1:-1])
    np.testing.assert_allclose(alphas[:2990], 0.05, atol=1e-6)
    np.testing.assert_allclose(alphas[3050:3300], 0.2, atol=1e-6)
    np.testing.assert_allclose(alphas[4000:], 0.05, atol=1e-6)


@pytest.mark.parametrize("kind", [EmaBaseline, EmaSmoother])
def test_q15_equals_integer_firmware(kind):
    x = np.random.default_rng(1).integers(-40_000, 40_000, 2000)
    stage = kind(precision="q15")
    alpha = round(stage.alpha(100) * 32768)
    samples = [int(sample) for sample in np.clip(x, -32768, 32767)]
    state, expected = samples[0] << 16, []
    for sample in samples:
        state += (alpha * ((sample << 16) - state) + (1 << 14)) >> 15
        mean = (state + (1 << 15)) >> 16
        expected.append(max(-32768, min(32767, sample - mean)) if kind is EmaBaseline else mean)
    assert Filter(stage, 100).process(x).tolist() == expected


@pytest.mark.parametrize("target", [1000, -1000])
def test_q15_does_not_stall_short_of_its_input(target):
    stage = smoother(1 / 32, precision="q15")
    assert Filter(stage, 100).process(np.r_[0, np.full(1000, target)])[-1] == target


def test_q15_takes_any_full_scale():
    x = raw_counts(5, 100)
    coarse = Filter(EmaSmoother(precision="q15", full_scale=2**18), 100).process(x)
    assert np.all(coarse % 8 == 0)
    np.testing.assert_allclose(coarse, Filter(EmaSmoother(), 100).process(x), atol=8)


def test_float32_is_real_single_precision():
    x = raw_counts(3, 100)[:, 0].astype(np.float32)
    expected = varying_ema(x, np.full(len(x), alpha_for(3.55, 100), np.float32))
    out = Filter(EmaSmoother(precision="float32", recentre=False), 100).process(x)
    assert out.tolist() == expected.tolist()


@pytest.mark.parametrize("kind", [EmaBaseline, EmaSmoother])
def test_recentring_keeps_float32_exact_on_a_drifting_level(kind):
    x = raw_counts(60, 2000) + 500 * times(60, 2000)[:, None]
    exact = Filter(kind(), 2000).process(x)
    plain, recentred = (
        np.abs(Filter(kind(precision="float32", recentre=on), 2000).process(x) - exact).max()
        for on in (False, True)
    )
    assert recentred < 0.01 < 5 * 0.01 < plain
