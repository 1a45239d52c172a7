import numpy as np
import pytest

from ppgmonitor.filters import Filter, StepRemover, load_preset
from tests.engine.stages.signals import RATES_HZ, noisy_pulse, pulse, times


def removed(x, rate_hz, motion_g=None):
    return Filter(StepRemover(), rate_hz).split(x, motion_g)[1]


@pytest.mark.parametrize("rate_hz", RATES_HZ)
@pytest.mark.parametrize("size", [8, -30, 500])
def test_the_default_chain_does_not_ring_after_a_step_at_any_phase(rate_hz, size):
    t = times(8, rate_hz)[:, None]
    smooth = noisy_pulse(8, rate_hz, 16, noise=0.005)
    stepped = smooth + size * (t > np.linspace(4, 4.8, 16))
    ours, ideal = (
        Filter(load_preset("default"), rate_hz, 16).process(x) for x in (stepped, smooth)
    )
    # A step that falls on an upstroke hides one frame's rise.
    assert np.abs(ours - ideal).max() < max(0.1, 20 / rate_hz)


def test_the_step_goes_to_the_baseline_of_its_own_channel():
    x = noisy_pulse(6, 100, 3, noise=0.005)
    x[350:, 1] += 40
    _, baseline = Filter(StepRemover(), 100, 3).split(x)
    np.testing.assert_allclose(baseline[350:], np.tile([0, 40, 0], (250, 1)), atol=0.05)


@pytest.mark.parametrize(("rate_hz", "frames"), [(100, 2), (500, 8)])
def test_a_step_may_take_a_few_frames(rate_hz, frames):
    x = pulse(times(6, rate_hz))
    ramp = np.clip((np.arange(len(x)) - 3.5 * rate_hz) / frames, 0, 1)
    np.testing.assert_allclose(removed(x + 50 * ramp, rate_hz), 50 * ramp, atol=0.2)


def test_a_run_of_gain_steps_is_followed():
    t = times(10, 100)
    stairs = 20 * np.floor(np.clip(t - 3, 0, 3) / 0.5)
    np.testing.assert_allclose(removed(pulse(t) + stairs, 100), stairs, atol=0.3)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
@pytest.mark.parametrize(("bpm", "rise_s"), [(30, 0.12), (45, 0.08), (75, 0.07), (240, 0.06)])
@pytest.mark.parametrize("noise", [0, 0.002, 0.02])
def test_no_upstroke_is_a_step_even_after_a_flat_stretch(rate_hz, bpm, rise_s, noise):
    onsets_s = 3 + np.linspace(0, 1 / rate_hz, 16)
    since_s = times(8, rate_hz)[:, None] - onsets_s
    x = np.where(since_s > 0, pulse(since_s, bpm, rise_s), 0)
    x += np.random.default_rng(0).normal(0, noise, x.shape)
    _, baseline = Filter(StepRemover(), rate_hz, 16).split(x)
    # The first upstroke may be on trial for a quarter of a second.
    assert np.abs(baseline[round(3.35 * rate_hz) :]).max() <= 5 * noise


@pytest.mark.parametrize("rate_hz", RATES_HZ)
@pytest.mark.parametrize("swing_hz", [0.5, 2.5, 6])
def test_a_sudden_movement_is_not_a_step(rate_hz, swing_hz):
    t = times(8, rate_hz)
    x = pulse(t) + 50 * np.sin(2 * np.pi * swing_hz * np.maximum(t - 4.01, 0))
    assert not removed(x, rate_hz)[t > 4.2].any()


def test_a_jump_while_the_accelerometer_shakes_is_not_a_step():
    t = times(6, 100)
    assert not removed(pulse(t) + 50 * (t > 4), 100, np.where(t > 3.9, 1.0, 0))[100:].any()


def test_a_spike_leaves_no_offset():
    x = pulse(times(6, 25))
    x[100] += 50
    assert not removed(x, 25)[102:].any()


def test_a_square_wave_comes_through():
    x = (times(10, 100) % 1 > 0.5).astype(float)
    assert np.ptp(removed(x, 100)[200:]) == 0
