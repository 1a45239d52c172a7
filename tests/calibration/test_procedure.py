import dataclasses

import numpy as np
import pytest

from ppgmonitor.calibration.procedure import NEEDED_S, Calibration
from ppgmonitor.calibration.pulse_score import pulse_snr_db
from ppgmonitor.calibration.trial import MOST_DELAY_S
from ppgmonitor.devices.simulator import Episode, Scenario, Trouble, simulate
from ppgmonitor.engine import Settings, join_results, run
from ppgmonitor.filters import alpha_for
from ppgmonitor.live.measurement import Measurement
from ppgmonitor.model import InputError, Reason, Role, StreamInfo
from tests.calibrating import calibration_of, outcome_of
from tests.engine.running import first_reading_s, simulated


@pytest.mark.parametrize(
    ("rate_hz", "polarity", "bpm"), [(20, -1, 60), (100, 1, 45), (100, -1, 150), (1000, -1, 80)]
)
def test_the_profile_describes_the_person(rate_hz, polarity, bpm):
    person = {"rate_hz": rate_hz, "polarity": polarity, "bpm": bpm, "roles": (Role.INFRARED,)}
    profile = outcome_of(**person).profile
    assert (profile.polarity, profile.channel, profile.rate_hz) == (polarity, 0, rate_hz)
    assert profile.typical_bpm == pytest.approx(bpm, rel=0.03)
    level = simulate(Scenario(**person)).frames().values.mean()
    assert profile.typical_amplitude == pytest.approx(0.02 * level, rel=0.25)
    assert profile.motion_smoothing_hz > profile.smoothing_hz
    assert profile.motion_baseline_hz > profile.baseline_hz


@pytest.mark.parametrize("rhythm", [{"irregular": True}, {"premature_every": 4}])
def test_an_uneven_pulse_gets_no_first_reading_from_one_interval(rhythm):
    profile = outcome_of(**rhythm).profile
    assert (profile.even_pulse, outcome_of().profile.even_pulse) == (False, True)

    def first_readings_s(profile):
        runs = (simulated(Settings(profile=profile), seed=n, duration_s=8) for n in range(6))
        return np.array([first_reading_s(results) for results, _ in runs])

    trusting = dataclasses.replace(profile, even_pulse=True)
    assert first_readings_s(profile).sum() > first_readings_s(trusting).sum()


def test_the_best_candidate_within_the_bounds_is_chosen():
    outcome = outcome_of(noise=0.3)
    profile = outcome.profile
    best = max((score for score in profile.scores if score[3]), key=lambda score: score[2])
    assert outcome.evidence.snr_db == pytest.approx(best[2], abs=0.01)
    assert (profile.smoothing_hz, profile.baseline_hz, *best[2:]) in profile.scores
    assert max(score[2] for score in profile.scores) > best[2] + 0.5, "the bounds did nothing"
    assert outcome.evidence.delay_s <= MOST_DELAY_S
    assert outcome.evidence.snr_db >= outcome.evidence.default_snr_db


def test_noise_asks_for_more_smoothing_and_a_fast_pulse_allows_a_higher_baseline_corner():
    assert outcome_of(noise=0.3).profile.smoothing_hz < outcome_of().profile.smoothing_hz
    assert outcome_of(bpm=140).profile.baseline_hz > outcome_of(bpm=45).profile.baseline_hz


@pytest.mark.parametrize("rate_hz", [25, 100, 500])
def test_the_profile_drives_the_chain_at_any_rate_and_gains_on_new_signal(rate_hz):
    person = {"bpm": 120, "noise": 0.15, "drift": 2.0}
    profile = outcome_of(**person).profile
    later = simulate(Scenario(duration_s=40, seed=1, rate_hz=rate_hz, **person))
    plain, tuned = (
        join_results(run(later, Settings(profile=p), signals=True)) for p in (None, profile)
    )
    alphas = tuned.readings[-1].smoothing_alpha, tuned.readings[-1].baseline_alpha
    corners_hz = profile.smoothing_hz, profile.baseline_hz
    assert alphas == pytest.approx([alpha_for(hz, rate_hz) for hz in corners_hz], rel=0.1)
    outputs = np.column_stack([each.signals.filtered[:, 2] for each in (plain, tuned)])
    before_db, after_db = pulse_snr_db(plain.signals.times_s, outputs, later.truth.beat_times_s[5:])
    assert after_db > before_db + 1


def test_the_baseline_corner_stays_well_below_a_rounded_pulse():
    profile = outcome_of(bpm=140, dicrotic=0, drift=2.0).profile
    assert 0.5 < profile.baseline_hz <= 140 / 60 / 2


def test_a_known_user_gets_their_first_reading_sooner():
    def first_reading_s(profile):
        later = simulate(Scenario(duration_s=10, seed=1))
        readings = join_results(run(later, Settings(profile=profile))).readings
        return next(reading.time_s for reading in readings if reading.hr_bpm)

    assert first_reading_s(outcome_of().profile) < first_reading_s(None)


def test_motion_moves_alpha_within_the_profiles_range():
    profile = outcome_of(noise=0.3).profile
    moving = simulate(Scenario(duration_s=20, episodes=(Episode(Trouble.MOTION, 10, strength=3),)))
    readings = join_results(run(moving, Settings(profile=profile))).readings
    alphas = readings.column("smoothing_alpha")
    assert alphas[-5:].max() > 1.3 * alphas[5]
    assert alphas.max() <= alpha_for(profile.motion_smoothing_hz, 100) + 1e-9


@pytest.mark.parametrize(
    ("trouble", "fault"),
    [
        (Trouble.MOTION, Reason.MOTION),
        (Trouble.FINGER_OFF, Reason.NO_CONTACT),
        (Trouble.SATURATED, Reason.SATURATED),
    ],
)
def test_trouble_pauses_the_count_and_stays_out_of_the_profile(trouble, fault):
    simulation = simulate(Scenario(duration_s=90, episodes=(Episode(trouble, 20, 35),)))
    measurement, calibration = Measurement.stepped(simulation), Calibration(simulation.info)
    measurement.add_listener(calibration.hear)
    measurement.advance(23)
    counted_s = calibration.good_s
    assert 8 <= counted_s <= 20
    measurement.advance(1.5)
    assert calibration.fault is fault
    measurement.advance(9)
    assert calibration.good_s == counted_s
    measurement.advance(60)
    assert calibration.good_s >= NEEDED_S
    assert calibration.outcome().evidence.snr_db > outcome_of().evidence.snr_db - 3


@pytest.mark.parametrize("gap_s", [0.3, 2, 15])
def test_seconds_with_a_gap_do_not_count(gap_s):
    gap = Episode(Trouble.GAP, 12.3, 12.3 + gap_s)
    whole, broken = (calibration_of(Scenario(duration_s=30, episodes=e)) for e in ((), (gap,)))
    assert 0 < broken.good_s <= whole.good_s - gap_s


@pytest.mark.parametrize(
    ("scenario", "cause"),
    [
        (Scenario(perfusion_pct=0), "no pulse"),
        (Scenario(episodes=(Episode(Trouble.MOTION),)), "motion"),
        (Scenario(episodes=(Episode(Trouble.FINGER_OFF, 15),)), "no skin contact"),
        (Scenario(duration_s=20), "ended too soon"),
    ],
)
def test_bad_signal_is_refused_with_its_cause(scenario, cause):
    with pytest.raises(InputError, match=cause):
        calibration_of(scenario).outcome()


def test_a_device_without_a_trace_is_refused():
    with pytest.raises(InputError, match="only numbers"):
        Calibration(StreamInfo((), 0))


def test_the_cutting_of_the_input_changes_nothing():
    scenario = Scenario(noise=0.1, episodes=(Episode(Trouble.MOTION, 15, 20),))
    first, second = (calibration_of(scenario, block_s).outcome() for block_s in (0.13, 60))
    assert first.evidence == second.evidence
    assert dataclasses.replace(first.profile, calibrated_unix_s=0) == dataclasses.replace(
        second.profile, calibrated_unix_s=0
    )


def test_the_example_is_upright_and_smoother_after():
    evidence = outcome_of(noise=0.3).evidence
    assert np.mean(np.power(evidence.after, 3)) > 0, "the sharp systolic peaks point down"
    assert np.diff(evidence.after).std() < np.diff(evidence.before).std() / 3
