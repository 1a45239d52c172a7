import numpy as np
import pytest
from scipy import signal

from ppgmonitor.devices.simulator import Episode, Trouble
from ppgmonitor.engine import PRESET_NAMES, Settings, load_preset
from ppgmonitor.model import AlphaProfile, RateSource, Reason, Role
from tests.engine.running import (
    beat_f1,
    column,
    first_reading_s,
    one_channel,
    recording_of,
    results_of,
    share_shown,
    simulated,
    withheld,
)


@pytest.mark.parametrize("polarity", [1, -1])
@pytest.mark.parametrize("rate_hz", [20, 30, 100, 500, 2000])
@pytest.mark.parametrize("bpm", [30, 45, 72, 120, 180, 240])
def test_every_rate_at_every_sample_rate_either_way_up(bpm, rate_hz, polarity):
    results, truth = simulated(
        bpm=bpm, rate_hz=rate_hz, polarity=polarity, duration_s=30, roles=(Role.PPG,)
    )
    assert column(results, "hr_bpm", 10) == pytest.approx(truth.mean_bpm(), rel=0.03)
    assert beat_f1(results, truth.beat_times_s) > 0.95
    assert set(column(results, "polarity", 10)) == {polarity}


def bump(phase, at, width):
    return np.exp(-0.5 * np.square((phase % (2 * np.pi) - at) / width))


TEXTBOOK_PULSES = {
    "two harmonics": lambda x: np.sin(x) + 0.4 * np.sin(2 * x),
    "three harmonics": lambda x: np.sin(x) + 0.5 * np.sin(2 * x) + 0.2 * np.sin(3 * x),
    "two bumps": lambda x: bump(x, 1.6, 0.5) + 0.4 * bump(x, 3.5, 0.65),
    "nearly symmetric": lambda x: np.sin(x) + 0.3 * np.sin(2 * x + 1),
}


@pytest.mark.parametrize("noise", [0, 0.02])
@pytest.mark.parametrize("polarity", [1, -1])
@pytest.mark.parametrize("bpm", [50, 72, 110])
@pytest.mark.parametrize("shape", TEXTBOOK_PULSES)
def test_a_perfectly_even_pulse_from_a_formula_is_no_impostor(shape, bpm, polarity, noise):
    wave = TEXTBOOK_PULSES[shape](2 * np.pi * bpm / 60 * np.arange(0, 60, 0.01))
    wave += np.random.default_rng(bpm).normal(0, noise, len(wave))
    results = results_of(recording_of(50_000 + 500 * polarity * wave, 100))
    assert share_shown(results, "hr_bpm", 10) >= 0.9
    assert np.nanmax(np.abs(column(results, "hr_bpm", 10) - bpm)) < 2


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("bpm", [40, 50, 72, 120, 240])
def test_the_first_reading_comes_within_6_s(bpm, seed):
    results, truth = simulated(bpm=bpm, seed=seed, duration_s=10)
    first_s = first_reading_s(results)
    assert first_s <= 6
    assert column(results, "hr_bpm", first_s)[0] == pytest.approx(truth.mean_bpm(), rel=0.06)


@pytest.mark.parametrize("name", PRESET_NAMES)
def test_every_preset_finds_the_beats_where_they_are(name):
    results, truth = simulated(Settings(load_preset(name)))
    assert column(results, "hr_bpm", 10) == pytest.approx(72, abs=2)
    assert beat_f1(results, truth.beat_times_s) > 0.97


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_scale_does_not_matter(scale):
    _, values, _ = one_channel()
    plain, scaled = (results_of(recording_of(values * by, 100)) for by in (1, scale))
    assert column(scaled, "hr_bpm", 6) == pytest.approx(column(plain, "hr_bpm", 6), abs=0.01)


def test_beats_are_timed_between_samples_and_reported_promptly():
    results, truth = simulated(rate_hz=25, variability=0.05)
    beats = results.beats
    nearest = np.abs(beats.column("time_s")[:, None] - truth.beat_times_s).argmin(axis=1)
    errors_ms = np.abs(beats.column("interval_ms") - truth.intervals_ms[nearest])
    assert np.mean(np.isfinite(errors_ms)) > 0.9
    assert np.nanmean(errors_ms) < 5
    assert np.median(beats.column("reported_s") - beats.column("time_s")) < 0.3


@pytest.mark.parametrize("seed", range(3))
def test_an_irregular_rhythm_is_followed(seed):
    results, truth = simulated(bpm=95, irregular=True, seed=seed, duration_s=120)
    bpm = column(results, "hr_bpm", 10)
    true_bpm = [truth.mean_bpm(end_s - 7.5, end_s) for end_s in column(results, "time_s", 10)]
    assert np.mean(np.isfinite(bpm)) > 0.95
    assert np.nanmean(np.abs(bpm - true_bpm)) < 3
    assert beat_f1(results, truth.beat_times_s) > 0.98


def test_weak_premature_beats_are_counted_but_not_timed():
    feet_s = np.cumsum(np.r_[np.full(25, 0.8), np.tile([0.46, 1.04], 20)])
    heights = np.r_[np.ones(25), np.tile([0.35, 1], 20)]
    ages = np.maximum(np.arange(0, feet_s[-1] + 0.7, 0.01)[:, None] - feet_s, 0) / 0.14
    results = results_of(recording_of((ages * np.exp(1 - ages)) ** 2 @ heights, 100))
    assert beat_f1(results, feet_s + 0.14) > 0.97
    assert np.nanmedian(column(results, "hr_bpm", 32)) == pytest.approx(80, abs=5)
    assert np.isnan(results.beats.column("interval_ms")[-30:]).all()


@pytest.mark.parametrize(("before", "after"), [(60, 130), (150, 70), (80, 40)])
def test_a_sudden_change_is_followed(before, after):
    results, _ = simulated(bpm=((30, before), (31, after)))
    assert column(results, "hr_bpm", 44) == pytest.approx(after, rel=0.04)


@pytest.mark.parametrize("bpm", [35, 50, 90])
def test_a_large_dicrotic_wave_is_no_beat(bpm):
    results, _ = simulated(bpm=bpm, dicrotic=0.6)
    assert column(results, "hr_bpm", 10) == pytest.approx(bpm, rel=0.04)


@pytest.mark.parametrize("bpm", [withheld(45), 55, 95])
def test_the_rebound_of_a_capacitor_coupled_sensor_is_no_beat(bpm):
    _, values, _ = one_channel(bpm=bpm, polarity=1, dicrotic=0.35)
    ringing = signal.sosfilt(signal.butter(1, (2, 5), "band", fs=100, output="sos"), values)
    results = results_of(recording_of(ringing[300:], 100))
    assert column(results, "hr_bpm", 10) == pytest.approx(bpm, rel=0.04)


def test_in_noise_as_high_as_the_pulse_no_rate_is_wrong():
    results, _ = simulated(noise=1.0, roles=(Role.PPG,))
    assert np.nanmax(np.abs(column(results, "hr_bpm") - 72)) < 6


@pytest.mark.parametrize("noise", [0.6, 1.0])
def test_in_noise_the_spectrum_carries_the_rate(noise):
    results, _ = simulated(noise=noise, roles=(Role.PPG,))
    bpm = column(results, "hr_bpm", 20)
    assert np.mean(np.isfinite(bpm)) > 0.8
    assert np.nanmax(np.abs(bpm - 72)) < 6
    assert RateSource.TRACKER in column(results, "hr_source")


@pytest.mark.parametrize("bpm", [45, 72, 150])
@pytest.mark.parametrize("noise", [0.005, 0.05])
def test_when_the_pulse_stops_the_number_goes(bpm, noise):
    stop = Episode(Trouble.NO_PULSE, 30, 60)
    results, _ = simulated(bpm=bpm, noise=noise, episodes=(stop,), duration_s=80)
    for vital in ("hr_bpm", "spo2_pct", "resp_per_min", "rmssd_ms"):
        assert np.isnan(column(results, vital, 35, 60)).all()
    assert set(column(results, "hr_reason", 40, 60)) == {Reason.NO_PULSE}
    assert column(results, "hr_bpm", 70) == pytest.approx(bpm, rel=0.04)


@pytest.mark.parametrize("fault", [0.0, 262143.0, np.nan])
def test_a_dead_or_saturated_channel_is_left_out(fault):
    _, values, _ = one_channel()
    noise = np.random.default_rng(0).normal(1e5, 500, len(values))
    results = results_of(recording_of(np.c_[np.full_like(values, fault), noise, values], 100))
    assert set(column(results, "channel", 8)) == {2}
    assert column(results, "hr_bpm", 8) == pytest.approx(72, abs=2)


def test_ambient_light_is_never_searched():
    _, values, _ = one_channel()
    both = recording_of(np.c_[values, 0 * values], 100, roles=[Role.AMBIENT, Role.GREEN])
    assert np.isnan(column(results_of(both), "hr_bpm")).all()


def profile_like(results, **changes):
    known = {
        "polarity": int(column(results, "polarity")[-1]),
        "channel": (channel := int(column(results, "channel")[-1])),
        "typical_bpm": np.nanmedian(column(results, "hr_bpm")),
        "typical_amplitude": np.nanmedian(results.beats.column("ac")[:, channel]),
    }
    return Settings(
        profile=AlphaProfile(8, 0.5, 8, 0.5, rate_hz=100, calibrated_unix_s=0, **known | changes)
    )


def test_a_profile_brings_the_first_reading_sooner():
    known = profile_like(simulated()[0])
    cold_s, warm_s = (
        np.mean([first_reading_s(simulated(each, seed=n, duration_s=8)[0]) for n in range(1, 7)])
        for each in (None, known)
    )
    assert warm_s < 0.75 * cold_s


@pytest.mark.parametrize(
    "wrong", [{"typical_bpm": 150}, {"typical_amplitude": 1e6}, {"polarity": 1}, {"channel": 9}]
)
def test_a_wrong_profile_gives_no_wrong_number(wrong):
    results, _ = simulated(profile_like(simulated()[0], **wrong), seed=1)
    assert first_reading_s(results) <= 10
    assert np.nanmax(np.abs(column(results, "hr_bpm") - 72)) < 5
