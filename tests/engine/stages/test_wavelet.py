import numpy as np
import pytest
import pywt

from ppgmonitor.engine.stages.wavelet import LIFTINGS
from ppgmonitor.filters import Filter, Wavelet
from ppgmonitor.model import InputError
from tests.engine.stages.signals import RATES_HZ, noisy_pulse, pulse, rms, times

WHOLE_WINDOWS = {"hop_s": 5.12, "overlap_s": 0}


def sliding_sigma(details):
    count = min(128, len(details))
    starts = np.clip(np.arange(len(details)) - count // 2, 0, len(details) - count)
    return np.array([np.median(np.abs(details[at : at + count])) for at in starts]) / 0.6745


def denoised(window, name="db4", shrinkage="soft", threshold="universal", levels=3):
    """By PyWavelets. In place, db4's coefficients sit one position away from where it has them."""
    offset = 1 if name == "db4" else 0
    factor, approximation, kept = np.sqrt(2 * np.log(len(window))), window, []
    for level in range(levels):
        approximation, details = pywt.dwt(approximation, name, "periodization")
        approximation, details = np.roll(approximation, -offset), np.roll(details, offset)
        if threshold == "adaptive":
            sigma = sliding_sigma(details)
        elif level == 0:
            sigma = np.median(np.abs(details)) / 0.6745
        kept.append(pywt.threshold(details, factor * sigma, shrinkage))
    for details in reversed(kept):
        halves = np.roll(approximation, offset), np.roll(details, -offset)
        approximation = pywt.idwt(*halves, name, "periodization")
    return approximation


def one_window(stage, x, rate_hz=100):
    return Filter(stage, rate_hz).process(np.r_[x, x])[len(x) - 1 : -1]


@pytest.mark.parametrize("threshold", ["universal", "adaptive"])
@pytest.mark.parametrize("shrinkage", ["soft", "hard"])
@pytest.mark.parametrize("name", ["db4", "haar"])
@pytest.mark.parametrize(("rate_hz", "levels"), [(25, 1), (100, 3), (125, 3), (400, 5)])
def test_a_window_matches_pywavelets(name, shrinkage, threshold, rate_hz, levels):
    x = noisy_pulse(5.12, rate_hz, noise=0.02)[:, 0]
    x[::97] += 1  # details that outlast any threshold
    stage = Wavelet(wavelet=name, shrinkage=shrinkage, threshold=threshold, **WHOLE_WINDOWS)
    expected = denoised(x, name, shrinkage, threshold, levels)
    np.testing.assert_allclose(one_window(stage, x, rate_hz), expected, atol=1e-9)


@pytest.mark.parametrize("name", ["db4", "haar"])
@pytest.mark.parametrize(("rate_hz", "levels"), [(100, 3), (400, 5)])
@pytest.mark.parametrize("hop_s", [0.08, 0.64, 2.56])
def test_a_short_hop_gives_the_end_of_the_whole_window_denoised(name, rate_hz, levels, hop_s):
    x = noisy_pulse(5.12, rate_hz, noise=0.02)[:, 0]
    stage = Wavelet(wavelet=name, threshold="adaptive", hop_s=hop_s, overlap_s=0)
    hop = stage.framing(rate_hz).hop
    expected = denoised(x, name, threshold="adaptive", levels=levels)[-hop:]
    np.testing.assert_allclose(one_window(stage, x, rate_hz)[:hop], expected, atol=1e-9)


def test_windows_overlap_by_64_and_cross_fade_with_a_hann_taper():
    x = noisy_pulse(30, 100)[:, 0]
    stage = Wavelet(hop_s=4.48)
    assert stage.framing(100) == (3, 512, 448, 64)
    assert stage.latency_frames(100) == 511
    earlier, later = denoised(x[384:896]), denoised(x[832:1344])
    rising = np.sin(np.pi / 2 * np.arange(1, 65) / 65) ** 2
    expected = np.r_[(1 - rising) * earlier[-64:] + rising * later[:64], later[64:448]]
    np.testing.assert_allclose(
        Filter(stage, 100).process(x)[832 + 511 :][:448], expected, atol=1e-9
    )


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_live_denoising_keeps_its_seconds_and_bands_at_any_rate(rate_hz):
    stage = Wavelet()
    levels, window, *_ = stage.framing(rate_hz)
    assert 6.25 / 1.42 < rate_hz / 2 ** (levels + 1) < 6.25 * 1.42
    assert window / rate_hz == pytest.approx(5.12, abs=0.1)
    latency = int(stage.latency_frames(rate_hz))
    assert latency / rate_hz <= 1.28
    x, clean = noisy_pulse(12, rate_hz, noise=0.2)[:, 0], pulse(times(12, rate_hz))
    errors = Filter(stage, rate_hz).process(x)[latency:] - clean[:-latency]
    assert rms(errors) < 0.2 * (0.85 if rate_hz < 60 else 0.55)


def test_denoising_starts_before_the_first_window_is_full():
    x, clean = noisy_pulse(3, 100, noise=0.2)[:, 0], pulse(times(3, 100))
    assert rms(Filter(Wavelet(), 100).process(x)[127:] - clean[:-127]) < 0.12


def test_baseline_and_motion_in_the_pulse_band_stay():
    t = times(20, 100)
    slow = 10 * np.sin(2 * np.pi * 0.2 * t) + np.sin(2 * np.pi * 2 * t)
    x = slow + np.random.default_rng(0).normal(0, 0.05, len(t))
    assert rms(Filter(Wavelet(), 100).offline(x) - slow) < 0.03


def integer_denoised(window, name):
    steps, scale = LIFTINGS[name]
    x = window.astype(np.int64)

    def lift(values, step, sign):
        target, other = (values[1::2], values[::2])[:: 1 if step.to_odd else -1]
        total = round(step.c0 * 32768) * np.roll(other, -step.shift)
        total += round(step.c1 * 32768) * np.roll(other, -step.shift - 1)
        target += sign * ((total + (1 << 14)) >> 15)

    for level in range(3):
        for step in steps:
            lift(x[:: 2**level], step, 1)
        details = x[2**level :: 2 ** (level + 1)]
        if level == 0:
            threshold = np.median(np.abs(details)) / 0.6745 * np.sqrt(2 * np.log(len(x)))
        limit = int(threshold / scale**level + 0.5)
        details -= np.clip(details, -limit, limit)
    for level in (2, 1, 0):
        for step in reversed(steps):
            lift(x[:: 2**level], step, -1)
    return np.clip(x, -32768, 32767)


@pytest.mark.parametrize("name", ["db4", "haar"])
def test_q15_equals_integer_firmware_and_is_close_to_double(name):
    x = np.clip(np.round(34_000 * noisy_pulse(5.12, 100)[:, 0]), -32768, 32767)
    out = one_window(Wavelet(wavelet=name, precision="q15", **WHOLE_WINDOWS), x)
    assert out.tolist() == integer_denoised(x, name).tolist()
    np.testing.assert_allclose(out, np.minimum(denoised(x, name), 32767), atol=8)


def test_every_lifting_coefficient_fits_q15():
    values = [c for steps, _ in LIFTINGS.values() for step in steps for c in (step.c0, step.c1)]
    assert min(values) >= -1
    assert max(values) < 1


def test_a_hop_that_does_not_fit_the_window_is_refused():
    with pytest.raises(InputError, match=r"hop_s must lie between .*0.64.* and .*4.48.*, got 5"):
        Wavelet(hop_s=5)
