"""What every stage promises, whatever its method."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ppgmonitor import filters as f
from ppgmonitor.engine.simd import simd_path, simd_paths, use_simd_path
from tests.engine.stages.signals import noisy_pulse, pulse, raw_counts, sine_response, times

VARIANTS = [
    *(stage_type() for stage_type in f.STAGE_TYPES.values()),
    f.EmaBaseline(cascade=3, adaptive=True),
    f.EmaSmoother(cascade=2, adaptive=True),
    f.EmaBaseline(precision="float32"),
    f.EmaSmoother(precision="q15", full_scale=2**18),
    f.HighPass(precision="float32"),
    f.BandPass(family="elliptic", order=5),
    f.Kalman(coupled=True),
    f.Wavelet(threshold="adaptive", shrinkage="hard"),
    f.Wavelet(wavelet="haar", precision="q15", full_scale=2**18),
]


@pytest.fixture(params=VARIANTS, ids=lambda stage: stage.kind, scope="module")
def stage(request):
    return request.param


def rough_input(channels=3):
    """Raw counts with a step, missing samples, and motion that is only partly known."""
    x = raw_counts(25, 100, channels)
    x[900:] += 20_000
    x[:7, 0] = x[500:520, -1] = np.nan
    motion_g = np.abs(np.sin(times(25, 100)))
    motion_g[1500:] = np.nan
    return x, motion_g


@given(cuts=st.lists(st.integers(0, 2500), max_size=12), channels=st.sampled_from([1, 3, 4]))
def test_any_cutting_into_blocks_gives_the_same_bits(stage, cuts, channels):
    x, motion_g = rough_input(channels)
    cut = f.Filter(stage, 100, channels)
    blocks = zip(np.split(x, sorted(cuts)), np.split(motion_g, sorted(cuts)), strict=True)
    pieces = np.concatenate([cut.split(*block) for block in blocks], axis=1)
    assert np.array_equal(pieces, f.Filter(stage, 100, channels).split(x, motion_g))


def test_every_simd_path_gives_the_same_bits(stage):
    x, motion_g = rough_input(7)
    before, outputs = simd_path(), set()
    try:
        for path in simd_paths():
            use_simd_path(path)
            outputs.add(f.Filter(stage, 100, 7).process(x, motion_g).tobytes())
    finally:
        use_simd_path(before)
    assert len(outputs) == 1


def test_each_channel_has_its_own_state(stage):
    x = raw_counts(15, 100, 6) * np.linspace(0.5, 1, 6)
    assert np.array_equal(
        f.Filter(stage, 100, 6).process(x)[:, 5], f.Filter(stage, 100).process(x[:, 5])
    )


def test_there_is_no_start_up_ramp(stage):
    x = np.full((300, 2), 200_000.0)
    x[:5, 1] = np.nan
    assert np.ptp(f.Filter(stage, 100, 2).process(x)[5:]) < 1e-6


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, 1e300])
@pytest.mark.parametrize("channels", [3, 4])
def test_a_sample_that_is_no_number_repeats_the_one_before(stage, bad, channels):
    x = raw_counts(8, 100, channels)
    held, broken = x.copy(), x.copy()
    held[250:260, 1], broken[250:260, 1] = x[249, 1], bad
    for run in (f.Filter.process, f.Filter.offline):
        ours, expected = (run(f.Filter(stage, 100, channels), y) for y in (broken, held))
        assert np.array_equal(ours, expected)


def test_state_can_be_saved_restored_and_reset(stage):
    x, motion_g = rough_input()
    first, second = f.Filter(stage, 100, 3), f.Filter(stage, 100, 3)
    start = first.process(x[:777], motion_g[:777])
    assert second.restore_state(first.save_state())
    assert np.array_equal(first.process(x[777:]), second.process(x[777:]))
    first.reset()
    assert np.array_equal(first.process(x[:777], motion_g[:777]), start)


def test_offline_has_no_delay_and_leaves_the_stream_alone(stage):
    ours = f.Filter(stage, 100)
    state = ours.save_state()
    gain = sine_response(lambda x: ours.offline(np.tile(1000 * x, 2))[: len(x)], 1.25, 100)
    assert abs(np.angle(gain)) / (2 * np.pi * 1.25) < 0.002
    assert ours.save_state() == state


@pytest.mark.parametrize("frames", [0, 1, 2, 9])
def test_offline_takes_the_shortest_signals(stage, frames):
    out = f.Filter(stage, 100, 2).offline(noisy_pulse(1, 100, 2)[:frames])
    assert out.shape == (frames, 2)
    assert np.isfinite(out).all()


@pytest.mark.parametrize("rate_hz", [25, 250])
@pytest.mark.parametrize("stage_type", f.STAGE_TYPES.values())
def test_the_stated_response_is_the_measured_one(stage_type, rate_hz):
    stage = f.Kalman(adaptive=False) if stage_type is f.Kalman else stage_type()
    for frequency_hz in (0.5, 1.25, 4) if stage.linear or stage_type is f.Kalman else (0.5,):
        stated = f.response(stage, rate_hz, frequency_hz)
        expected = 10 ** (stated.gain_db[0] / 20) * np.exp(1j * np.radians(stated.phase_deg[0]))
        measured = sine_response(f.Filter(stage, rate_hz).process, frequency_hz, rate_hz)
        assert measured == pytest.approx(expected, abs=0.02 if stage.kind == "median" else 0.002)


def test_24_hours_leave_no_drift(stage):
    """The input repeats every 256 s, as do all hops and anchors; so must the output."""
    rate_hz, period_s = 25, 256 if stage.kind != "wavelet" else 64
    t = times(period_s, rate_hz)
    x = raw_counts(period_s, rate_hz, 2) + 5000 * np.sin(2 * np.pi * t / period_s)[:, None]
    x += 500 * pulse(t)[:, None]
    ours = f.Filter(stage, rate_hz, 2)
    early = [ours.process(x) for _ in range(3)][-1]
    for _ in range(24 * 3600 // period_s):
        late = ours.process(x)
    assert np.abs(late - early).max() < 1e-4 * 1000
