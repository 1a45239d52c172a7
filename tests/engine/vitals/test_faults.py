"""Sensors, links and settings that must not change the rate."""

import itertools

import numpy as np
import pytest

from ppgmonitor.devices.simulator import Episode, Scenario, Trouble, simulate
from ppgmonitor.engine import PRESET_NAMES, Pipeline, Preset, Settings, join_results, load_preset
from ppgmonitor.model import FrameFlag, Frames, Reason, Role
from tests.engine.running import beat_f1, column, results_of, share_shown, simulated

STEEP = Preset.from_toml('[[stage]]\nkind = "high-pass"\ncorner_hz = 0.7\norder = 4')


def assert_right(results, truth, start_s=10):
    assert share_shown(results, "hr_bpm", start_s) > 0.96
    assert np.nanmax(np.abs(column(results, "hr_bpm") - truth.mean_bpm())) < 10
    assert np.nanmax(np.abs(column(results, "hr_bpm", start_s) - truth.mean_bpm())) < 3
    assert beat_f1(results, truth.beat_times_s) > 0.96


@pytest.mark.parametrize("dicrotic", [0.1, 0.45])
@pytest.mark.parametrize("coupling_hz", [0.3, 0.7])
@pytest.mark.parametrize("bpm", [48, 78, 130])
def test_a_coupling_capacitor(bpm, coupling_hz, dicrotic):
    sensor = {"coupling_hz": coupling_hz, "polarity": 1, "roles": (Role.PPG,)}
    assert_right(*simulated(bpm=bpm, dicrotic=dicrotic, **sensor))


@pytest.mark.parametrize("bpm", [36, 44])
def test_a_slow_pulse_with_a_late_second_wave_is_not_doubled(bpm):
    results, _ = simulated(bpm=bpm, dicrotic=0.45, dicrotic_s=0.4, roles=(Role.PPG,))
    assert np.nanmax(np.abs(column(results, "hr_bpm") - bpm)) < 3


@pytest.mark.parametrize("bpm", [60, 70, 110])
def test_a_perfectly_even_pulse_counts(bpm):
    assert_right(*simulated(bpm=bpm, variability=0, breathing=0, drift=0, noise=0.002))


@pytest.mark.parametrize("rate_hz", [25, 100, 500])
@pytest.mark.parametrize(
    ("trouble", "counts"),
    [
        (Trouble.DROPOUTS, 0),
        (Trouble.DROPOUTS, -999),
        (Trouble.DROPOUTS, 262143),
        (Trouble.GLITCHES, 0),
    ],
)
def test_outliers_are_repaired_and_flagged(trouble, counts, rate_hz):
    results, truth = simulated(
        episodes=(Episode(trouble),), dropout_counts=counts, rate_hz=rate_hz, signals=True
    )
    assert_right(results, truth)
    assert column(results, "spo2_pct", 12) == pytest.approx(97, abs=1.5)
    repaired = np.count_nonzero(results.signals.flags & FrameFlag.REPAIRED)
    assert repaired >= 20
    assert column(results, "repaired_frames")[-1] == pytest.approx(repaired, rel=0.05)


@pytest.mark.parametrize("bpm", [30, 72, 240])
@pytest.mark.parametrize("rate_hz", [10, 25, 500])
def test_a_clean_pulse_is_not_repaired(rate_hz, bpm):
    results, _ = simulated(rate_hz=rate_hz, bpm=bpm, duration_s=30)
    assert not column(results, "repaired_frames").any()


def test_a_hole_in_one_channel_is_flagged_and_gives_no_spo2():
    results, truth = simulated(episodes=(Episode(Trouble.HOLE, 20, 45),), signals=True)
    flagged_s = results.signals.times_s[results.signals.flags & FrameFlag.REPAIRED > 0]
    assert (flagged_s[0], flagged_s[-1], len(flagged_s)) == pytest.approx((20, 44.99, 2500))
    assert np.isnan(column(results, "spo2_pct", 32, 45)).all()
    assert share_shown(results, "hr_bpm", 30) > 0.9
    assert np.nanmax(np.abs(column(results, "hr_bpm") - truth.mean_bpm())) < 5


def test_no_filter_chain_or_change_of_it_alters_a_vital():
    simulation = simulate(Scenario(duration_s=90), block_s=7)
    chains = itertools.cycle([STEEP, *map(load_preset, PRESET_NAMES), Preset("none", ())])
    pipeline, parts = Pipeline(simulation.info), []
    for packet in simulation.packets():
        parts.append(pipeline.push(packet))
        if isinstance(packet, Frames):
            pipeline.configure(Settings(next(chains)))
    switched, steady = join_results([*parts, pipeline.finish()]), results_of(simulation)
    assert switched.beats.records.tobytes() == steady.beats.records.tobytes()
    for name in ("hr_bpm", "spo2_pct", "resp_per_min", "rmssd_ms", "rhythm", "state", "gate"):
        np.testing.assert_array_equal(column(switched, name), column(steady, name))


@pytest.mark.parametrize("bpm", [55, 110])
def test_the_wavelet_preset_holds_when_the_sensor_slows_to_half(bpm):
    slowed = {"rate_hz": 30, "episodes": (Episode(Trouble.SLOWED, 20),)}
    results, truth = simulated(Settings(load_preset("wavelet")), bpm=bpm, **slowed)
    true_bpm = [truth.mean_bpm(end_s - 7, end_s) for end_s in column(results, "time_s", 10)]
    assert column(results, "hr_bpm", 10) == pytest.approx(true_bpm, abs=2)


@pytest.mark.parametrize("name", PRESET_NAMES)
@pytest.mark.parametrize(("rate_hz", "bpm"), [(10, 55), (10, 100), (12.5, 72), (16, 140)])
def test_a_slow_sensor_gives_the_rate_and_withholds_what_needs_timing(rate_hz, bpm, name):
    results, truth = simulated(Settings(load_preset(name)), rate_hz=rate_hz, bpm=bpm)
    assert column(results, "hr_bpm", 10) == pytest.approx(truth.mean_bpm(), rel=0.04)
    assert set(column(results, "prv_reason", 15)) == {Reason.LOW_RATE}
    assert np.isnan(results.beats.column("interval_ms")).all()


@pytest.mark.parametrize("spo2_pct", [95, 97, 99])
def test_swapped_colours_are_suspected(spo2_pct):
    results, _ = simulated(Settings(swap_red_ir=True), spo2_pct=spo2_pct)
    assert set(column(results, "spo2_reason", 10)) == {Reason.COLOURS_SWAPPED}


def test_a_true_desaturation_is_shown_without_suspicion():
    results, _ = simulated(spo2_pct=((15, 97), (40, 65)))
    assert set(column(results, "spo2_reason", 10)) == {Reason.NONE}
    assert column(results, "spo2_pct", 50) == pytest.approx(65, abs=1.5)


def test_a_low_value_from_the_start_is_flagged_but_not_hidden():
    results, _ = simulated(spo2_pct=65)
    assert column(results, "spo2_pct", 10) == pytest.approx(65, abs=1.5)


def test_a_monitors_scaled_trace_has_no_perfusion():
    results, _ = simulated(polarity=1, perfusion_pct=18, roles=(Role.PPG,))
    assert share_shown(results, "hr_bpm", 10) == 1
    assert share_shown(results, "perfusion_pct") == 0
