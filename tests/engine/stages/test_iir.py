import numpy as np
import pytest
from scipy import signal

from ppgmonitor.filters import (
    BandPass,
    EmaSmoother,
    Filter,
    HighPass,
    LowPass,
    MainsNotch,
    response,
)
from ppgmonitor.model import InputError
from tests.engine.stages.signals import noisy_pulse, raw_counts, rms, sine_response, times

BANDS = [
    (HighPass, {"corner_hz": 0.4}, "highpass"),
    (LowPass, {"corner_hz": 8}, "lowpass"),
    (BandPass, {"low_hz": 0.5, "high_hz": 4}, "bandpass"),
    (BandPass, {"low_hz": 0.8, "high_hz": 3}, "bandpass"),
    (BandPass, {"low_hz": 0.5, "high_hz": 8}, "bandpass"),
]
FAMILIES = {
    "butterworth": lambda order, *band, **more: signal.butter(order, *band, **more),
    "chebyshev1": lambda order, *band, **more: signal.cheby1(order, 0.5, *band, **more),
    "chebyshev2": lambda order, *band, **more: signal.cheby2(order, 40, *band, **more),
    "elliptic": lambda order, *band, **more: signal.ellip(order, 0.5, 40, *band, **more),
}


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("kind", "edges", "band"), BANDS)
def test_every_design_matches_scipy_both_causal_and_offline(kind, edges, band, family):
    for order, rate_hz in zip(range(2, 9), (2000, 500, 100, 20, 125, 30, 250), strict=True):
        x = 3 + noisy_pulse(4, rate_hz, 2)
        edges_hz = np.squeeze(list(edges.values()))
        sos = FAMILIES[family](order, edges_hz, band, output="sos", fs=rate_hz)
        primed = signal.sosfilt_zi(sos)[:, :, None] * x[0]
        ours = Filter(kind(order=order, family=family, **edges), rate_hz, 2)
        np.testing.assert_allclose(ours.process(x), signal.sosfilt(sos, x, 0, primed)[0], atol=1e-7)
        np.testing.assert_allclose(ours.offline(x), signal.sosfiltfilt(sos, x, 0), atol=1e-7)


def test_the_causal_high_pass_shifts_the_pulse_and_the_offline_one_does_not():
    causal = response(HighPass(), 100, 1.0)
    assert causal.phase_deg[0] == pytest.approx(61, abs=0.5)
    assert causal.group_delay_s[0] == pytest.approx(0.18, abs=0.005)

    t = times(60, 100)
    noise = np.random.default_rng(0).normal(0, 0.1, len(t))
    x = np.cos(2 * np.pi * t) + 2 * np.sin(2 * np.pi * 0.2 * t) + noise
    out = Filter(HighPass(), 100).offline(x)
    expected = signal.sosfiltfilt(signal.butter(4, 0.4, "highpass", output="sos", fs=100), x)
    assert rms(out - expected) < 0.005 * rms(expected)
    assert abs(np.angle(np.mean(out * np.exp(-2j * np.pi * t)))) / (2 * np.pi) < 0.005


@pytest.mark.parametrize(("rate_hz", "most_pct"), [(100, 0.01), (500, 0.1), (1000, 0.5)])
def test_float32_holds_on_raw_counts_where_the_transposed_form_does_not(rate_hz, most_pct):
    x = raw_counts(60, rate_hz)[:, 0]
    exact = Filter(HighPass(), rate_hz).process(x)
    ours = Filter(HighPass(precision="float32"), rate_hz).process(x)
    sos = signal.butter(4, 0.4, "highpass", output="sos", fs=rate_hz).astype(np.float32)
    transposed = signal.sosfilt(sos, x.astype(np.float32))
    ours_pct, transposed_pct = (
        np.abs(y - exact)[30 * rate_hz :].max() / 10 for y in (ours, transposed)
    )
    assert 0 < ours_pct < most_pct < transposed_pct / 10


def test_anchoring_clears_the_error_every_1024_samples():
    x = raw_counts(30, 1000)
    errors = Filter(HighPass(precision="float32"), 1000).process(x) - Filter(
        HighPass(), 1000
    ).process(x)
    assert rms(errors[1024::1024]) < 0.01 * rms(errors[1023::1024])


def test_anchoring_rescues_a_float32_low_pass_on_raw_counts():
    x = raw_counts(30, 1000)
    exact = Filter(LowPass(), 1000).process(x)
    plain, anchored = (
        np.abs(Filter(LowPass(precision="float32", anchored=on), 1000).process(x) - exact).max()
        for on in (False, True)
    )
    assert anchored < 0.2 < 2 < plain


def test_a_design_that_float32_cannot_hold_is_refused():
    with pytest.raises(InputError, match="not stable in float32 at 2000 Hz"):
        Filter(HighPass(corner_hz=0.01, precision="float32"), 2000)


def test_the_notch_matches_scipy():
    b, a = signal.iirnotch(50, 25, fs=500)
    np.testing.assert_allclose(MainsNotch(mains="50").sections(500), [[*b, *a[1:]]])


@pytest.mark.parametrize(
    ("rate_hz", "mains_hz"),
    [(500, 50), (250, 60), (100, 50), (100, 60), (64, 50), (30, 50), (25, 60)],
)
def test_the_notch_follows_the_alias_and_spares_the_pulse(rate_hz, mains_hz):
    hum = np.cos(2 * np.pi * mains_hz * times(10, rate_hz) + 0.3)
    assert rms(Filter(MainsNotch(), rate_hz).process(hum)[5 * rate_hz :]) < 1e-3
    assert abs(sine_response(Filter(MainsNotch(), rate_hz).process, 2, rate_hz)) > 0.99


def test_an_alias_among_the_pulse_is_notched_only_on_request():
    assert MainsNotch(mains="60").centres_hz(64) == []
    assert MainsNotch(mains="60", lowest_hz=3).centres_hz(64) == [4]
    x = noisy_pulse(1, 25)
    assert np.array_equal(Filter(MainsNotch(mains="50"), 25).process(x), x)


def test_an_ema_is_no_mains_filter():
    fast = EmaSmoother(corner_hz=28.4)  # α = 0.3 at 500 Hz
    assert response(fast, 500, 50).gain_db[0] == pytest.approx(-6, abs=0.5)
    assert response(MainsNotch(), 500, 50).gain_db[0] < -100


def test_the_notch_says_which_hum_an_alias_stands_for():
    assert MainsNotch().summary(500) == "50 Hz, 60 Hz"
    assert MainsNotch().summary(100) == "50 Hz, 60 Hz as its alias 40 Hz"
