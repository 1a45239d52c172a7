"""The simulated signal holds what its truth says, judged by plain numpy and SciPy."""

import numpy as np
import pytest
from scipy import signal

from ppgmonitor.devices.simulator import Episode, Scenario, Trouble, simulate
from ppgmonitor.model import Role, Spo2Curve

QUIET = {"noise": 0, "drift": 0, "breathing": 0}


def strongest_hz(values, rate_hz, low_hz, high_hz):
    hz, power = signal.periodogram(values, rate_hz, "hann", 16 * len(values))
    band = (hz >= low_hz) & (hz <= high_hz)
    return hz[band][power[band].argmax()]


@pytest.mark.parametrize("polarity", [1, -1])
@pytest.mark.parametrize(("bpm", "rate_hz"), [(30, 20), (72, 100), (150, 30), (240, 2000)])
def test_the_peaks_of_the_counts_are_the_true_beats(bpm, rate_hz, polarity):
    simulation = simulate(Scenario(bpm=bpm, rate_hz=rate_hz, polarity=polarity, **QUIET))
    frames, truth = simulation.frames(), simulation.truth
    upright = polarity * frames.values[:, 1]
    peaks, _ = signal.find_peaks(upright, prominence=0.5 * np.ptp(upright))
    found_s = frames.times_s[peaks]
    inner_s = truth.beat_times_s[1:-1]
    assert len(inner_s) <= len(found_s) <= len(truth.beat_times_s)
    assert np.abs(found_s[:, None] - inner_s).min(axis=0).max() <= 1 / rate_hz + 0.002
    assert truth.mean_bpm() == pytest.approx(bpm, rel=0.01)


def test_the_rate_follows_its_course():
    truth = simulate(Scenario(duration_s=180, bpm=((60, 50), (120, 200)))).truth
    assert truth.mean_bpm(0, 60) == pytest.approx(50, rel=0.02)
    assert truth.mean_bpm(85, 95) == pytest.approx(125, rel=0.03)
    assert truth.mean_bpm(120, 180) == pytest.approx(200, rel=0.02)


def test_an_irregular_rhythm_varies_widely_around_the_rate_for_hours():
    truth = simulate(Scenario(duration_s=7200, bpm=100, irregular=True)).truth
    assert truth.mean_bpm() == pytest.approx(100, rel=0.002)
    assert truth.rmssd_ms() > 120
    assert truth.intervals_ms[1:].min() > 250


@pytest.mark.parametrize(("dicrotic", "peaks_per_beat"), [(0.22, 2), (0, 1)])
def test_the_dicrotic_wave_is_a_second_peak(dicrotic, peaks_per_beat):
    truth = simulate(Scenario(dicrotic=dicrotic)).truth
    ten_beats_s = np.arange(truth.beat_times_s[0], truth.beat_times_s[10], 0.002) - 0.05
    assert len(signal.find_peaks(truth.pulse(ten_beats_s))[0]) == 10 * peaks_per_beat


@pytest.mark.parametrize("spo2_pct", [70, 85, 100])
def test_the_ratio_of_ratios_gives_the_oxygen(spo2_pct):
    values = simulate(Scenario(spo2_pct=spo2_pct, perfusion_pct=3, **QUIET)).frames().values
    red, infrared, _ = np.ptp(values, axis=0) / values.mean(axis=0)
    assert Spo2Curve().percent_at(red / infrared) == pytest.approx(spo2_pct, abs=0.1)
    assert 100 * infrared == pytest.approx(3, rel=0.02)


def test_breathing_marks_baseline_amplitude_and_interval():
    simulation = simulate(Scenario(duration_s=180, resp_per_min=18, bpm=90))
    truth = simulation.truth
    grid_s = np.arange(1, 179, 0.25)
    heights = np.interp(grid_s, truth.beat_times_s, truth.pulse(truth.beat_times_s))
    intervals = np.interp(grid_s, truth.beat_times_s[1:], truth.intervals_ms[1:])
    for values, rate_hz in ((simulation.frames().values[:, 1], 100), (heights, 4), (intervals, 4)):
        assert 60 * strongest_hz(values, rate_hz, 0.1, 0.7) == pytest.approx(18, abs=0.3)


def test_mains_hums_at_its_frequency_and_ambient_light_has_no_pulse():
    scenario = Scenario(rate_hz=250, mains=0.3, mains_hz=60, roles=(Role.PPG, Role.AMBIENT))
    simulation = simulate(scenario)
    frames = simulation.frames()
    assert strongest_hz(frames.values[:, 0], 250, 20, 125) == pytest.approx(60, abs=0.1)
    pulse = simulation.truth.pulse(frames.times_s)
    assert abs(np.corrcoef(frames.values[:, 1], pulse)[0, 1]) < 0.05


def test_the_accelerometer_explains_the_motion_in_the_light():
    simulation = simulate(Scenario(perfusion_pct=0, drift=0, episodes=(Episode(Trouble.MOTION),)))
    frames, moves = simulation.frames(), simulation.acceleration()
    axes = [np.interp(frames.times_s - 0.04, moves.times_s, axis) for axis in moves.values_g.T]
    model = np.column_stack([*axes, np.ones(len(frames.times_s))])
    light = frames.values[:, 1]
    left = light - model @ np.linalg.lstsq(model, light, rcond=None)[0]
    assert left.std() < 0.1 * light.std()
    assert np.linalg.norm(moves.values_g.std(axis=0)) == pytest.approx(0.4, rel=0.1)


def test_steps_without_a_pulse_have_a_rhythm_but_no_beats():
    steps = (Episode(Trouble.STEPS),)
    simulation = simulate(Scenario(perfusion_pct=0, cadence_per_min=120, episodes=steps))
    assert strongest_hz(simulation.frames().values[:, 1], 100, 0.5, 4) == pytest.approx(2, abs=0.02)
    assert len(simulation.truth.beat_times_s) == 0
    assert np.isnan(simulation.truth.bpm_at(30))
