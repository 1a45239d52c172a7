"""Changing a running chain, and resuming after a gap."""

from itertools import permutations

import numpy as np
import pytest

from ppgmonitor import _native
from ppgmonitor import filters as f
from ppgmonitor.engine.presets import native_chain
from ppgmonitor.engine.stages.base import Layout
from tests.engine.stages.signals import RATES_HZ, pulse, raw_counts, times


def chain(name, rate_hz=100, channels=1):
    return native_chain(f.load_preset(name).stages, Layout(rate_hz, channels))


@pytest.mark.parametrize(("old", "new"), list(permutations(f.PRESET_NAMES, 2)))
def test_a_switch_goes_from_one_steady_output_to_the_other(old, new):
    x = raw_counts(30, 100)[:, 0] + 300 * times(30, 100)
    before, after = chain(old).process(x), chain(new).process(x)
    switch = _native.ChainSwitch(chain(old))
    first = switch.process(x[:2000])
    switch.switch_to(chain(new))
    rest = switch.process(x[2000:])

    assert np.array_equal(first, before[:2000])
    share = np.clip(np.arange(1, 1001) / 50, 0, 1)
    expected = before[2000:] + share**2 * (3 - 2 * share) * (after - before)[2000:]
    # These two learn from the noise, so a shorter past leaves them a little different.
    np.testing.assert_allclose(rest, expected, atol=40 if new in ("kalman", "wavelet") else 0.2)
    assert switch.delay_s == chain(new).delay_s


def test_dragging_a_slider_ends_at_its_last_value_with_no_jump():
    def tuned(corner_hz):
        return native_chain([f.EmaBaseline(), f.EmaSmoother(corner_hz=corner_hz)], Layout(100, 1))

    x = 200_000 + 1000 * pulse(times(20, 100))
    switch = _native.ChainSwitch(tuned(1.0))
    pieces = [switch.process(x[:1000])]
    for block, corner_hz in zip(x[1000:1300].reshape(-1, 5), np.linspace(1, 9, 60), strict=True):
        switch.switch_to(tuned(corner_hz))
        pieces.append(switch.process(block))
    out, final = np.concatenate([*pieces, switch.process(x[1300:])]), tuned(9.0).process(x)
    np.testing.assert_allclose(out[1400:], final[1400:], atol=1e-6)
    assert np.abs(np.diff(out)).max() <= np.abs(np.diff(final)).max()


def test_a_switch_does_not_warm_up_across_a_gap():
    x = raw_counts(10, 100)[:, 0]
    switch = _native.ChainSwitch(chain("ema"))
    switch.process(x * 3)
    switch.soft_reset(5.0)
    switch.switch_to(chain("butterworth"))
    assert np.array_equal(switch.process(x), chain("butterworth").process(x))


@pytest.mark.parametrize("rate_hz", RATES_HZ)
@pytest.mark.parametrize("name", f.PRESET_NAMES)
def test_after_a_long_gap_neither_the_new_level_nor_the_old_pulse_shows(name, rate_hz):
    beats = pulse(times(10, rate_hz)[:, None] + np.linspace(0, 0.8, 16))
    outputs = []
    for gap_s, level in ((0.6, 500.0), (60.0, -30.0)):
        ours = chain(name, rate_hz, 16)
        ours.process(100 + beats)
        ours.soft_reset(gap_s)
        outputs.append(ours.process(level + beats))
    assert np.abs(outputs).max() < 1.1
    np.testing.assert_allclose(*(out[rate_hz // 10 + 1 :] for out in outputs), atol=1e-3)


@pytest.mark.parametrize(("gap_s", "kept"), [(0.5, 0.5), (0.9, 0.1), (1.0, 0), (1e9, 0)])
def test_the_pulsatile_state_fades_over_the_gaps_first_second(gap_s, kept):
    ours = chain("default")
    last = ours.process(raw_counts(5, 100)[:, 0])[-1]
    ours.soft_reset(gap_s)
    filtered, baseline = ours.split(np.full(20, 7.0))
    assert filtered[0] == pytest.approx(kept * last)
    assert not filtered[10:].any()
    assert np.all(baseline == 7)
