"""The simulator as a source: its packets, its troubles and its names."""

import collections
import itertools
import tracemalloc

import numpy as np
import pytest

from ppgmonitor.devices.simulator import (
    SCENARIOS,
    Episode,
    Scenario,
    Trouble,
    scenario_named,
    simulate,
)
from ppgmonitor.model import Acceleration, Frames, InputError, Marker, Origin, Temperature


def of_kind(simulation, kind):
    return [packet for packet in simulation.packets() if isinstance(packet, kind)]


def troubled(trouble):
    """Return a simulation with the trouble from 20 to 30 s, and the infrared counts of then."""
    simulation = simulate(Scenario(episodes=(Episode(trouble, 20, 30),)))
    frames = simulation.frames()
    return simulation, frames.values[(frames.times_s >= 21) & (frames.times_s < 29), 1]


@pytest.mark.parametrize("block_s", [0.037, 1, 1000])
def test_the_block_size_changes_no_sample(block_s):
    whole, cut = simulate(SCENARIOS["demo"]), simulate(SCENARIOS["demo"], block_s=block_s)
    blocks, moves = of_kind(cut, Frames), of_kind(cut, Acceleration)
    assert np.array_equal(np.concatenate([b.values for b in blocks]), whole.frames().values)
    assert np.array_equal(np.concatenate([b.times_s for b in blocks]), whole.frames().times_s)
    assert np.array_equal(
        np.concatenate([m.values_g for m in moves]), whole.acceleration().values_g
    )
    assert of_kind(cut, Marker | Temperature) == of_kind(whole, Marker | Temperature)
    assert max(np.ptp(block.times_s) for block in blocks) <= block_s


def test_the_seed_alone_decides_the_samples():
    first, again, other = (simulate(Scenario(seed=seed)).frames().values for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_the_grid_is_even_across_pages_at_an_odd_rate():
    times_s = simulate(Scenario(duration_s=200, rate_hz=29.97)).frames().times_s
    assert times_s[0] == 0
    assert np.allclose(np.diff(times_s), 1 / 29.97)


def test_a_day_streams_in_bounded_memory():
    tracemalloc.start()
    packets = simulate(Scenario(duration_s=86_400), block_s=60).packets()
    collections.deque(itertools.islice(packets, 200), maxlen=0)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 15e6


@pytest.mark.parametrize(
    ("trouble", "frames"),
    [(Trouble.GAP, 0), (Trouble.SLOWED, 400), (Trouble.HOT, 400), (Trouble.DROPS, 720)],
)
def test_frames_go_missing(trouble, frames):
    assert len(troubled(trouble)[1]) == pytest.approx(frames, rel=0.04)


def test_only_a_hot_sensor_reports_its_temperature():
    celsius = {p.time_s: p.celsius for p in of_kind(troubled(Trouble.HOT)[0], Temperature)}
    assert celsius[5] < 40
    assert min(celsius[second] for second in range(20, 30)) >= 42
    assert celsius[45] < 40
    assert not of_kind(troubled(Trouble.SLOWED)[0], Temperature)


@pytest.mark.parametrize(
    ("trouble", "low", "high"),
    [
        (Trouble.FINGER_OFF, 1400, 1600),
        (Trouble.SATURATED, 2**18 - 1, 2**18 - 1),
        (Trouble.NO_PULSE, 125_000, 135_000),
    ],
)
def test_a_hidden_pulse_is_in_neither_signal_nor_truth(trouble, low, high):
    simulation, counts = troubled(trouble)
    beats_s = simulation.truth.beat_times_s
    assert low <= counts.min() <= counts.max() <= high
    assert np.abs(counts[10:] - counts[:-10]).max() < 300  # a beat rises by 2,000
    assert not np.any((beats_s >= 20) & (beats_s < 30))
    assert np.isnan(simulation.truth.intervals_ms[beats_s >= 30][0])


def test_a_slipping_sensor_slides_away():
    assert troubled(Trouble.SLIPPING)[1][-1] < 0.8 * 130_000


@pytest.mark.parametrize("name", SCENARIOS)
def test_every_named_scenario_plays_and_says_that_it_is_simulated(name):
    simulation = simulate(scenario_named(f"{name},duration_s=5"))
    assert simulation.info.origin is Origin.SIMULATED
    assert simulation.frames().values.shape[1] == len(simulation.info.channels)


def test_the_demo_names_each_trouble_as_it_starts():
    demo = scenario_named("demo")
    named_s = {marker.time_s for marker in of_kind(simulate(demo), Marker)}
    assert {e.start_s for e in demo.episodes if e.trouble is not Trouble.GAP} <= named_s


def test_settings_follow_the_name():
    scenario = scenario_named("Rest, bpm=110, channels=16, accelerometer_hz=0, irregular=yes")
    info = simulate(scenario).info
    assert (scenario.bpm, scenario.irregular, info.has_acceleration) == (110, True, False)
    assert len({channel.name for channel in info.channels}) == 16


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no scenario ''.*rest"),
        ("rest,pulse=3", "no setting 'pulse'.*bpm"),
        ("rest,bpm=fast", "'fast' is no value"),
        ("rest,bpm=nan", "bpm must lie between 30 and 240"),
        ("rest,rate_hz=5", "rate_hz must lie between 10 and 2000, got 5"),
        ("rest,duration_s=inf", "duration_s must lie"),
        ("rest,channels=17", "between 1 and 16, got 17"),
        ("rest,polarity=0", "polarity must be 1 or -1"),
        ("rest,seed=-1", "seed must lie"),
    ],
)
def test_a_bad_scenario_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        scenario_named(text)
