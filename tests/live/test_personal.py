import dataclasses
import time

import numpy as np
import pytest

from ppgmonitor.calibration.retuning import EVERY_S
from ppgmonitor.devices.simulator import Episode, Scenario, Trouble, simulate
from ppgmonitor.engine import Pipeline, Settings, join_results, load_preset
from ppgmonitor.live.measurement import Measurement
from ppgmonitor.live.personal import RESUME_WITHIN_S, ProfileUpdater, personal_setup, set_retuning
from ppgmonitor.live.recorder import Recorder
from ppgmonitor.model import Origin, Packet, Spo2Curve
from ppgmonitor.review import Review
from ppgmonitor.store import SensorSetup, Store
from tests.calibrating import outcome_of

INFO = simulate(Scenario()).info
NOISY = Scenario(duration_s=90, noise=0.4)


@pytest.fixture
def store():
    with Store() as store:
        yield store


@pytest.fixture
def user(store):
    user_id = store.users.create("user-a").id
    store.profiles.add(user_id, INFO.sensor, outcome_of().profile)
    return user_id


def attended(store, user_id, scenario):
    measurement = Measurement.stepped(
        simulate(scenario), prepare=lambda info: personal_setup(store, user_id, info)
    )
    return measurement, ProfileUpdater(measurement, store, user_id)


def results_of(measurement, seconds):
    parts = []
    measurement.add_listener(lambda update: parts.append(update.results))
    measurement.advance(seconds)
    return join_results(part for part in parts if part)


def test_a_user_gets_their_profile_and_everyone_the_sensors_curve(store, user):
    curve, base = Spo2Curve(112, -30, calibrated=True), Settings(load_preset("ema"))
    store.sensors.set(INFO.sensor, SensorSetup(curve, swap_red_ir=True))
    theirs, _ = personal_setup(store, user, INFO, base)
    assert theirs == Settings(base.preset, outcome_of().profile, curve, True)
    assert personal_setup(store, None, INFO, theirs) == (
        Settings(base.preset, None, curve, True),
        None,
    )
    other_sensor = dataclasses.replace(INFO, sensor="another")
    assert personal_setup(store, user, other_sensor, theirs) == (base, None)
    assert personal_setup(None, user, INFO, theirs) == (base, None)


def test_filter_state_returns_only_to_the_same_user_and_sensor_soon_after(store, user, monkeypatch):
    measurement, _ = attended(store, user, Scenario(duration_s=10))
    measurement.advance(11)
    assert measurement.final_state
    assert personal_setup(store, user, INFO)[1] == measurement.final_state

    assert personal_setup(store, store.users.create("user-b").id, INFO)[1] is None
    for change in ({"sensor": "another"}, {"origin": Origin.REPLAYED}):
        assert personal_setup(store, user, dataclasses.replace(INFO, **change))[1] is None
    later_s = time.time() + RESUME_WITHIN_S + 1
    monkeypatch.setattr(time, "time", lambda: later_s)
    assert personal_setup(store, user, INFO)[1] is None


def test_the_engine_takes_up_the_state_that_was_left(store, user):
    cold, resumed = (
        results_of(attended(store, user, Scenario(duration_s=10))[0], 11).signals for _ in range(2)
    )
    assert not np.array_equal(cold.filtered[:50], resumed.filtered[:50])


def test_the_second_person_gets_the_output_of_a_cold_start(store, user):
    set_retuning(store, user, True)
    second_user = store.users.create("user-b").id
    measurement, updater = attended(store, user, NOISY)
    measurement.advance(40)
    events = []
    settings, state = personal_setup(store, second_user, INFO)
    measurement.restart(settings, state=state, taps=[events.append])
    updater.detach()
    ProfileUpdater(measurement, store, second_user)
    after_the_first = results_of(measurement, 20)

    cold = Pipeline(INFO)
    alone = join_results(cold.push(event) for event in events if isinstance(event, Packet))
    assert len(alone.beats) > 15
    assert np.array_equal(after_the_first.signals.filtered, alone.signals.filtered)
    assert list(after_the_first.readings) == list(alone.readings)
    assert np.array_equal(after_the_first.beats.column("time_s"), alone.beats.column("time_s"))


def test_a_user_deleted_in_mid_measurement_leaves_no_state(store, user):
    measurement, _ = attended(store, user, Scenario(duration_s=10))
    measurement.advance(5)
    store.users.delete(user)
    measurement.stop()
    assert store.filter_states.load(user, INFO.sensor, RESUME_WITHIN_S) is None


def changes_of(measurement):
    changes = []

    def note(event):
        if isinstance(event, Settings) and measurement.now_s:
            changes.append((measurement.now_s, event.profile))

    measurement.add_tap(note)
    return changes


def test_retuning_follows_the_noise_within_half_an_octave(store, user):
    set_retuning(store, user, True)
    measurement, _ = attended(store, user, NOISY)
    changes = changes_of(measurement)
    for _ in range(2):  # as pressing Record does, which must not move the bounds
        measurement.advance(42)
        measurement.restart(measurement.settings)
        changes.pop()
    calibrated = outcome_of().profile
    assert changes[-1][1].smoothing_hz < 0.85 * calibrated.smoothing_hz
    assert all(round(time_s - changes[0][0]) % EVERY_S == 0 for time_s, _ in changes)
    for _, profile in changes:
        assert abs(np.log2(profile.smoothing_hz / calibrated.smoothing_hz)) < 0.501
        assert abs(np.log2(profile.baseline_hz / calibrated.baseline_hz)) < 0.501
    assert store.profiles.history(user, INFO.sensor) == [calibrated]


def test_retuning_is_off_unless_asked_for_and_switching_it_off_restores_the_profile(store, user):
    measurement, _ = attended(store, user, NOISY)
    for on, seconds in ((False, 30), (True, 35), (False, EVERY_S + 1)):
        if measurement.now_s:
            set_retuning(store, user, on)
        measurement.advance(seconds)
        assert (measurement.settings.profile != outcome_of().profile) == on


def test_retuning_pauses_in_motion(store, user):
    set_retuning(store, user, True)
    moving = dataclasses.replace(NOISY, episodes=(Episode(Trouble.MOTION, 10),))
    measurement, _ = attended(store, user, moving)
    measurement.advance(60)
    assert measurement.settings.profile == outcome_of().profile


def test_a_resumed_and_retuned_session_replays_as_it_was_shown(store, user):
    set_retuning(store, user, True)
    attended(store, user, Scenario(duration_s=5))[0].advance(6)
    measurement, _ = attended(store, user, dataclasses.replace(NOISY, duration_s=45))
    recorder = Recorder(store, user_id=user)
    recorder.attach(measurement)
    live = results_of(measurement, 46)
    recorder.close()
    review = Review.of_session(store, recorder.status.session_id)
    assert review.settings_changes
    assert review.stored.restored_state
    assert list(join_results(review.replay()).readings) == list(live.readings)
