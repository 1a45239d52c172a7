import numpy as np
import pytest

from ppgmonitor.devices.simulator import Episode, Scenario, Trouble, simulate
from ppgmonitor.model import Frames, Gate, RateSource, Reason, SignalState
from tests.engine.running import column, results_of, simulated
from tests.rigs.recordings import Listed

RUN = {
    "duration_s": 240,
    "bpm": ((20, 75), (120, 145), (200, 150)),
    "episodes": (Episode(Trouble.STEPS, 20, 200),),
    "cadence_per_min": ((20, 110), (60, 168)),
}


def errors_bpm(results, truth, start_s=10):
    # A spectrum shows the rate in the middle of its 8 s.
    times_s = column(results, "time_s", start_s)
    return np.abs(column(results, "hr_bpm", start_s) - truth.bpm_at(times_s - 4))


@pytest.mark.parametrize("offline", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_the_rate_is_tracked_through_a_run_and_handed_back(seed, offline):
    results, truth = simulated(seed=seed, offline=offline, **RUN)
    errors = errors_bpm(results, truth)
    assert np.mean(np.isfinite(errors)) > 0.92
    assert np.nanmean(errors) < 1.5
    assert np.nanmax(errors) < 8
    assert RateSource.BEATS not in column(results, "hr_source", 30, 190)
    assert set(column(results, "hr_source", 215)) == {RateSource.BEATS}


def test_the_rate_is_found_in_the_middle_of_a_run():
    results, truth = simulated(bpm=135, episodes=(Episode(Trouble.STEPS),))
    assert errors_bpm(results, truth, 15).max() < 3


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("bpm", "cadence"), [(125, 165), (135, 100)])
def test_without_an_accelerometer_the_cadence_is_not_taken_for_the_pulse(bpm, cadence, seed):
    results, truth = simulated(
        **RUN | {"bpm": ((20, 75), (120, bpm)), "cadence_per_min": cadence},
        accelerometer_hz=None,
        seed=seed,
    )
    assert np.mean(errors_bpm(results, truth) > 10) < 0.02


PANTING = {"resp_per_min": 48, "breathing": 3}


@pytest.mark.parametrize("seed", range(3))
def test_panting_is_not_taken_for_the_pulse(seed):
    results, truth = simulated(seed=seed, **RUN | PANTING | {"bpm": ((20, 110), (110, 150))})
    assert np.nanmax(errors_bpm(results, truth)) < 10


@pytest.mark.xfail(reason="the pulse is cancelled with the steps, and its sideband is shown")
def test_panting_gives_no_wrong_rate_while_the_pulse_equals_the_cadence():
    results, truth = simulated(**RUN | PANTING | {"bpm": ((20, 110), (110, 168))})
    assert np.nanmax(errors_bpm(results, truth)) < 10


def test_the_uncertainty_holds_the_true_rate_9_times_in_10():
    runs = [simulated(seed=seed, **RUN) for seed in range(3)]
    runs += [simulated(noise=0.4, variability=0.06, duration_s=240), simulated(irregular=True)]
    held, widths_bpm = [], []
    for results, truth in runs:
        for row in results.readings[10:]:
            if row.hr_bpm is not None:
                true_bpm = truth.mean_bpm(row.time_s - 7, row.time_s + 0.3)
                held.append(abs(row.hr_bpm - true_bpm) <= row.hr_uncertainty_bpm)
                widths_bpm.append(row.hr_uncertainty_bpm)
    assert np.mean(held) >= 0.9
    assert np.median(widths_bpm) < 5


def test_a_wrong_lock_has_a_way_out():
    results, truth = simulated(
        bpm=((40, 85), (41, 130)), episodes=(Episode(Trouble.STEPS, 10),), duration_s=90
    )
    assert errors_bpm(results, truth, 60).max() < 3


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("strength", [0.3, 1, 3])
@pytest.mark.parametrize("cadence", [60, 110, 170])
def test_steps_without_a_pulse_give_no_number(cadence, strength, seed):
    steps = Episode(Trouble.STEPS, 5 * seed, strength=strength)
    results, _ = simulated(
        perfusion_pct=0, cadence_per_min=cadence, episodes=(steps,), seed=seed, duration_s=120
    )
    assert np.isnan(column(results, "hr_bpm")).all()
    assert len(results.beats) == 0


@pytest.mark.parametrize("seed", range(3))
def test_a_pulse_that_stops_in_motion_is_given_up(seed):
    episodes = (Episode(Trouble.STEPS, 10), Episode(Trouble.NO_PULSE, 60))
    results, _ = simulated(bpm=120, episodes=episodes, seed=seed, duration_s=120)
    assert np.isnan(column(results, "hr_bpm", 75)).all()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("accelerometer_hz", [52, None])
def test_the_gate_pauses_what_motion_would_falsify(accelerometer_hz, seed):
    fidget = Episode(Trouble.MOTION, 40, 55)
    results, _ = simulated(
        episodes=(fidget,), accelerometer_hz=accelerometer_hz, seed=seed, duration_s=80
    )
    assert set(column(results, "gate", 0, 39)) == set(column(results, "gate", 62)) == {Gate.STILL}
    gated = [row for row in results.readings if row.gate in (Gate.GATED, Gate.RECOVERING)]
    assert len(gated) >= 10
    for row in gated:
        assert row.state is SignalState.MOTION
        assert (row.spo2_pct, row.rmssd_ms, row.resp_per_min) == (None, None, None)
        assert row.spo2_reason is Reason.MOTION
    assert np.nanmax(np.abs(column(results, "hr_bpm") - 72)) < 10
    assert column(results, "spo2_pct", 66) == pytest.approx(97, abs=1.5)


@pytest.mark.parametrize("seed", range(4))
def test_few_of_motions_swings_pass_for_beats(seed):
    results, truth = simulated(episodes=(Episode(Trouble.MOTION, 20, 35),), seed=seed)
    found_s = results.beats.column("time_s")
    assert np.sum(np.abs(found_s[:, None] - truth.beat_times_s).min(axis=1) > 0.15) <= 3


@pytest.mark.parametrize("fault", ["wild sample", "less gain"])
def test_the_tracker_recovers_from(fault):
    simulation = simulate(Scenario(**RUN))
    frames = simulation.frames()
    values = frames.values.copy()
    if fault == "wild sample":
        values[13_000] = 3.4e38
    else:
        values[13_000:] *= 0.35
    packets = [simulation.acceleration(), Frames(frames.times_s, values)]
    results = results_of(Listed(simulation.info, packets))
    assert np.nanmax(errors_bpm(results, simulation.truth)) < 8
    assert errors_bpm(results, simulation.truth, 165)[:30].max() < 4


def test_gravity_is_not_motion():
    results, _ = simulated()
    assert column(results, "motion_g").max() < 0.02
