"""Whole visits, from the simulator through the engine."""

import numpy as np
import pytest

from ppgmonitor.devices.simulator import Episode, Scenario, Trouble, simulate
from ppgmonitor.devices.simulator.stories import VISIT_S, visitors
from ppgmonitor.engine import Settings, join_results, run
from ppgmonitor.kiosk import Advice, Failure, GuestPolicy, KioskFlow, KioskSettings, Quality, Stage
from ppgmonitor.live.measurement import Measurement
from ppgmonitor.model import DeviceReading, Role, StreamInfo
from ppgmonitor.model.vitals import Vital
from ppgmonitor.store import User

USER = User(1, "user-a", 0.0)


def off(start_s, end_s=np.inf):
    return Episode(Trouble.FINGER_OFF, start_s, end_s)


def kiosk_on(recording, good_s=20):
    measurement = Measurement.stepped(recording)
    flow = KioskFlow(measurement, KioskSettings(good_s=good_s), lambda user, info: Settings())
    measurement.advance(0.5)
    return flow


def kiosk_with(*episodes, **fields):
    return kiosk_on(simulate(Scenario(duration_s=400, episodes=episodes, **fields)))


def wait_for(flow, stage, within_s):
    """Return how long the stage took to come."""
    for waited_s in np.arange(0, within_s + 0.5, 0.5):
        if flow.stage is stage:
            return waited_s
        flow.measurement.advance(0.5)
    raise AssertionError(f"still at {flow.stage} ({flow.failure}) after {within_s} s")


def stages_during(flow, seconds):
    seen = set()
    for _ in range(seconds):
        flow.measurement.advance(1)
        seen.add(flow.stage)
    return seen


def test_visitors_come_and_go_with_nobody_touching_the_screen():
    simulation = simulate(visitors(5))
    flow = kiosk_on(simulation, good_s=30)
    outcomes = {}
    for second in range(int(5 * VISIT_S) - 1):
        flow.measurement.advance(1)
        if flow.stage in (Stage.RESULT, Stage.FAILED) and second % VISIT_S > 20:
            outcomes[second // VISIT_S] = flow.failure or flow.visit.result
    assert outcomes.pop(3) is Failure.FINGER_LIFTED
    assert list(outcomes) == [0, 1, 2, 4]
    for number, result in outcomes.items():
        middle_s = number * VISIT_S + 30
        assert result.values[Vital.PULSE] == pytest.approx(simulation.truth.bpm_at(middle_s), abs=2)
        assert result.values[Vital.SPO2] == pytest.approx(simulation.truth.spo2_at(middle_s), abs=1)
    assert outcomes[0].quality is Quality.EXCELLENT


def test_an_empty_sensor_starts_no_visit():
    assert stages_during(kiosk_with(off(0)), 120) == {Stage.WELCOME}


def test_a_finger_that_stays_on_is_measured_once_and_then_forgotten():
    flow = kiosk_with()
    wait_for(flow, Stage.RESULT, 40)
    assert wait_for(flow, Stage.WELCOME, 31) >= 29
    assert flow.visit is None
    assert stages_during(flow, 60) == {Stage.WELCOME}


def test_the_next_finger_clears_the_result_at_once():
    flow = kiosk_with(off(36, 42))
    wait_for(flow, Stage.RESULT, 35)
    first = flow.visit
    wait_for(flow, Stage.MEASURING, 25)
    assert 42 < flow.measurement.source.position_s < 44
    assert flow.visit is not first
    assert (flow.visit.result, flow.visit.check.progress) == (None, 0)


def test_the_next_visitor_gets_exactly_a_cold_start():
    flow = kiosk_with(off(40, 46), bpm=((41, 140), (45, 55)), spo2_pct=((41, 85), (45, 98)))
    wait_for(flow, Stage.RESULT, 35)
    wait_for(flow, Stage.MEASURING, 25)
    flow.measurement.advance(15)
    live = flow.measurement.history.signals(0)
    cold = join_results(run(flow.visit.recording, signals=True)).signals
    assert len(live.times_s) > 1400
    assert np.array_equal(live.filtered, cold.filtered[: len(live.times_s)])
    wait_for(flow, Stage.RESULT, 20)
    assert flow.visit.result.values[Vital.PULSE] == pytest.approx(55, abs=2)
    assert len(flow.measurement.history.signals(0).times_s) == 0


def test_the_ring_stands_still_in_motion():
    flow = kiosk_with(Episode(Trouble.MOTION, 20, 35))
    flow.measurement.advance(22)
    progress = flow.visit.check.progress
    flow.measurement.advance(12)
    assert 0 < progress == flow.visit.check.progress
    assert flow.visit.check.advice is Advice.HOLD_STILL
    wait_for(flow, Stage.RESULT, 30)
    assert flow.visit.result.values[Vital.PULSE] == pytest.approx(72, abs=2)
    assert flow.visit.result.quality is not Quality.EXCELLENT


@pytest.mark.parametrize(
    ("away", "setback"),
    [(off(20, 23), Failure.FINGER_LIFTED), (Episode(Trouble.NO_PULSE, 20, 26), Failure.PULSE_LOST)],
)
def test_another_finger_cannot_finish_what_one_began(away, setback):
    flow = kiosk_with(away, bpm=((20, 60), (22, 100)))
    flow.measurement.advance(19)
    assert flow.visit.check.progress > 0
    wait_for(flow, Stage.PLACE, away.end_s - 19.5)  # before the next finger is there
    assert (flow.setback, flow.visit.check.progress) == (setback, 0)
    assert wait_for(flow, Stage.RESULT, 40) > 20
    assert flow.visit.result.values[Vital.PULSE] == pytest.approx(100, abs=2)


@pytest.mark.parametrize(
    ("episode", "failure", "remembers"),
    [
        (off(0), Failure.NO_FINGER, False),
        (off(15), Failure.FINGER_LIFTED, False),
        (Episode(Trouble.NO_PULSE, 15), Failure.PULSE_LOST, False),
        (Episode(Trouble.GAP, 15, 30), Failure.SENSOR_LOST, False),
        (Episode(Trouble.MOTION, 15), Failure.MOTION, True),
        (Episode(Trouble.SATURATED, 15), Failure.NO_PULSE, True),
    ],
)
def test_a_failure_says_why_and_gives_no_numbers(episode, failure, remembers):
    flow = kiosk_with(episode)
    flow.begin(USER)
    wait_for(flow, Stage.FAILED, 100)
    assert flow.failure is failure
    assert (flow.visit is not None) == remembers
    assert not remembers or (flow.visit.user, flow.visit.result) == (USER, None)
    wait_for(flow, Stage.WELCOME, 16)
    assert (flow.visit, flow.failure) == (None, None)


def test_a_finger_without_a_pulse_to_find_is_told_to_press_lightly():
    flow = kiosk_with(off(36, 42), perfusion_pct=((37, 2), (38, 0)))
    wait_for(flow, Stage.RESULT, 35)
    wait_for(flow, Stage.MEASURING, 25)
    flow.measurement.advance(12)
    assert flow.visit.check.advice is Advice.PRESS_LIGHTLY


def test_the_kiosk_waits_out_a_lost_link():
    flow = kiosk_with(off(0, 100), Episode(Trouble.GAP, 5, 100))
    wait_for(flow, Stage.UNAVAILABLE, 9)
    flow.begin()
    assert flow.visit is None
    wait_for(flow, Stage.RESULT, 50)


def test_no_visit_starts_unasked_while_somebody_is_at_the_keypad():
    flow = kiosk_with()
    flow.held = True
    assert stages_during(flow, 20) == {Stage.WELCOME}
    flow.held = False  # and the finger that came meanwhile need not be lifted first
    wait_for(flow, Stage.MEASURING, 2)


def test_a_single_channel_gives_no_oxygen_tile():
    flow = kiosk_with(roles=(Role.PPG,))
    wait_for(flow, Stage.RESULT, 40)
    assert Vital.SPO2 not in flow.visit.result.values


class Oximeter:
    info = StreamInfo((), 1.0)

    def packets(self):
        for second in range(100):
            on = second >= 5
            yield DeviceReading(second, 64 if on else None, 95 if on else None, in_contact=on)


def test_a_device_that_sends_only_numbers_is_named_as_their_source():
    flow = kiosk_on(Oximeter())
    assert wait_for(flow, Stage.RESULT, 30) >= 24
    result = flow.visit.result
    assert result.values == {Vital.PULSE: 64, Vital.SPO2: 95}
    assert result.by_device == {Vital.PULSE, Vital.SPO2}


@pytest.mark.parametrize("next_s", [25.5, 27, 28.5])
def test_a_finger_that_comes_just_after_a_visit_was_abandoned_is_measured(next_s):
    flow = kiosk_with(off(15, next_s + 1))
    wait_for(flow, Stage.FAILED, 28)
    wait_for(flow, Stage.MEASURING, 8)
    assert flow.measurement.source.position_s < next_s + 4


@pytest.mark.parametrize("stored", [None, {"version": 99}, "text", {"version": 1, "guests": "?"}])
def test_no_guest_is_stored_unless_readable_settings_say_so(stored):
    assert KioskSettings.from_stored(stored).guests is GuestPolicy.NEVER
