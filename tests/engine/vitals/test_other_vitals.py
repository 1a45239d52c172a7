import numpy as np
import pytest

from ppgmonitor.engine import Settings
from ppgmonitor.model import Reason, Role, Spo2Curve
from tests.engine.running import column, one_channel, recording_of, results_of, simulated, withheld


@pytest.mark.parametrize("polarity", [1, -1])
@pytest.mark.parametrize("spo2_pct", [70, 80, 90, 95, 100])
def test_spo2(spo2_pct, polarity):
    results, _ = simulated(spo2_pct=spo2_pct, polarity=polarity, duration_s=30)
    assert column(results, "spo2_pct", 8) == pytest.approx(spo2_pct, abs=1)


def test_spo2_follows_the_sensors_curve_and_the_swap():
    ratio = column(simulated(spo2_pct=90)[0], "spo2_ratio")[-1]
    own, _ = simulated(Settings(spo2_curve=Spo2Curve(104, -17)), spo2_pct=90)
    assert column(own, "spo2_pct")[-1] == pytest.approx(104 - 17 * ratio)
    swapped, _ = simulated(Settings(swap_red_ir=True), spo2_pct=90)
    assert column(swapped, "spo2_ratio")[-1] == pytest.approx(1 / ratio, rel=0.02)


def test_spo2_needs_red_and_infrared():
    results, _ = simulated(roles=(Role.RED, Role.GREEN))
    assert np.isnan(column(results, "spo2_pct")).all()
    assert set(column(results, "spo2_reason")) == {Reason.NEEDS_RED_IR}


@pytest.mark.parametrize("red", ["copy", "noise", "no level"])
def test_spo2_needs_two_real_colours(red):
    _, infrared, _ = one_channel()
    values = {
        "copy": infrared,
        "noise": np.random.default_rng(0).normal(1e5, 300, len(infrared)),
        "no level": 0.5 * (infrared - infrared.mean()),
    }[red]
    results = results_of(
        recording_of(np.c_[values, infrared], 100, roles=[Role.RED, Role.INFRARED])
    )
    assert np.isfinite(column(results, "hr_bpm", 8)).all()
    assert np.isnan(column(results, "spo2_pct")).all()


@pytest.mark.parametrize("full_scale", [(0, 262143), None])
def test_a_clipped_colour_gives_no_spo2(full_scale):
    _, values, _ = one_channel(drift=0)
    infrared = np.minimum(values * 262143 / np.percentile(values, 60), 262143)
    colours = np.c_[values, infrared]
    roles = [Role.RED, Role.INFRARED]
    results = results_of(recording_of(colours, 100, roles=roles, full_scale=full_scale))
    assert set(column(results, "spo2_reason", 10)) == {Reason.SATURATED}


def test_filtered_colours_are_named_as_the_cause():
    _, values, _ = one_channel(drift=0)
    colours = np.outer(values - values.mean(), [1, 2])
    results = results_of(recording_of(colours, 100, roles=[Role.RED, Role.INFRARED]))
    assert set(column(results, "spo2_reason", 10)) == {Reason.NO_LEVEL}


def test_one_wearers_variability_is_not_shown_for_the_next():
    first, second = (one_channel(variability=v, drift=0, breathing=0)[1] for v in (0.08, 0))
    between = np.random.default_rng(0).normal(0, 20, 1200)
    values = np.r_[first - first.mean(), between, second - second.mean()]
    rmssd_ms = column(results_of(recording_of(values, 100)), "rmssd_ms", 55)
    assert rmssd_ms[0] > 50
    assert np.nanmax(rmssd_ms[17:]) < 15


@pytest.mark.parametrize("perfusion_pct", [0.3, 2, 10])
def test_perfusion(perfusion_pct):
    results, _ = simulated(perfusion_pct=perfusion_pct)
    assert column(results, "perfusion_pct", 10) == pytest.approx(perfusion_pct, rel=0.15)


@pytest.mark.parametrize("variability", [0.01, 0.06])
def test_variability(variability):
    results, truth = simulated(variability=variability, duration_s=90)
    last = results.readings[-1]
    assert last.rmssd_ms == pytest.approx(truth.rmssd_ms(29, 89), rel=0.1)
    assert last.sdnn_ms == pytest.approx(np.std(truth.intervals_ms[-72:]), rel=0.1)
    large = np.abs(np.diff(truth.intervals_ms[-72:])) > 50
    assert last.pnn50_pct == pytest.approx(100 * large.mean(), abs=6)
    assert last.prv_used_pct > 95


BREATHS_AND_BEATS = (10, 72), (15, 72), (25, 80), (40, 120), (60, 160)


@pytest.mark.parametrize(
    ("per_min", "bpm", "offline"),
    [
        withheld(4, 60, False),
        withheld(4, 60, True),
        withheld(6, 60, False),
        (6, 60, True),
        *((*rates, offline) for rates in BREATHS_AND_BEATS for offline in (False, True)),
    ],
)
def test_breathing(per_min, bpm, offline):
    results, _ = simulated(resp_per_min=per_min, bpm=bpm, duration_s=100, offline=offline)
    assert column(results, "resp_per_min", 45) == pytest.approx(per_min, abs=1)


@pytest.mark.parametrize("per_min", [4, 6])
def test_very_slow_breathing_is_right_or_withheld(per_min):
    results, _ = simulated(resp_per_min=per_min, bpm=60, duration_s=200)
    assert not np.any(np.abs(column(results, "resp_per_min") - per_min) > 1)


def test_a_change_of_breathing_is_followed():
    results, _ = simulated(resp_per_min=((60, 12), (61, 24)), duration_s=140)
    assert column(results, "resp_per_min", 110) == pytest.approx(24, abs=1)


def test_no_breathing_rate_is_shown_without_its_marks():
    results, _ = simulated(breathing=0, drift=0, duration_s=600)
    assert np.mean(np.isfinite(column(results, "resp_per_min"))) < 0.05
    assert Reason.NO_RHYTHM in column(results, "resp_reason")


@pytest.mark.parametrize("rate_hz", [25, 30, 100])
@pytest.mark.parametrize("bpm", [61, 72, 77, 118])
def test_a_perfectly_steady_pulse_does_not_breathe(bpm, rate_hz):
    results, _ = simulated(
        bpm=bpm, rate_hz=rate_hz, variability=0, breathing=0, drift=0, noise=0, duration_s=90
    )
    assert column(results, "hr_bpm", 8) == pytest.approx(bpm, abs=0.1)
    assert np.isnan(column(results, "resp_per_min")).all()


def test_each_beat_is_described():
    notched, plain = (simulated(dicrotic=height)[0].beats for height in (0.35, 0))
    assert np.nanmedian(notched.column("notch_depth")) > 0.05
    assert np.nanmedian(plain.column("notch_depth")) < 0.01
    _, _, truth = one_channel(dicrotic=0)
    above_half_s = np.mean(truth.pulse(np.arange(0, 60, 0.001)) > 0.5) * 60 / 72
    assert np.nanmedian(plain.column("width_ms")) == pytest.approx(1000 * above_half_s, rel=0.1)
    assert 80 < np.nanmedian(plain.column("rise_ms")) < 250
    beat = plain[10]
    assert 100 * beat.ac[1] / beat.dc[1] == pytest.approx(2, rel=0.15)
