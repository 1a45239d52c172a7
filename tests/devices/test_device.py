"""The supervisor, on scripted links whose time passes as fast as it is read."""

import threading
import types

import numpy as np
import pytest

from ppgmonitor.devices import DeviceOptions, device, open_device, suspend
from ppgmonitor.devices.errors import LinkError, UnavailableError
from ppgmonitor.devices.reports import (
    Arrival,
    Battery,
    Damaged,
    Layout,
    Listening,
    Movement,
    Progress,
    Samples,
)
from ppgmonitor.model import (
    Acceleration,
    Channel,
    DeviceReading,
    Frames,
    InputError,
    LinkState,
    LinkStatus,
    Role,
    StreamInfo,
    Temperature,
)
from ppgmonitor.review import Review
from tests.rigs import wait_until
from tests.rigs.far_end import Log

CONNECTING, CONNECTED, LOST, _, FAILED = LinkState
RED_AND_IR = Layout((Channel("R", Role.RED), Channel("IR", Role.INFRARED)))
STEP_S = 0.1


class Script:
    """Each attempt is a list of steps: reports that arrive together, or an error."""

    def __init__(self, *attempts):
        self.now_s, self.closed = 100.0, 0
        self.is_over = threading.Event()
        self._attempts = list(attempts)

    def listen(self):
        if not self._attempts:
            self.is_over.set()
        try:
            for step in self._attempts.pop(0) if self._attempts else ():
                if isinstance(step, Exception):
                    raise step
                self.now_s += STEP_S
                yield Arrival(self.now_s, step)
        finally:
            self.closed += 1


def opening(layout=RED_AND_IR):
    return [[Listening("Sensor", "key"), layout]]


def data(seconds, rate_hz=50, *more, columns=2):
    counts = np.diff(np.floor(np.arange(round(seconds / STEP_S) + 1) * STEP_S * rate_hz + 1e-6))
    return [
        [Samples(np.tile(np.arange(columns * 1.0), (int(n), 1))), *more][not n :] for n in counts
    ]


def silence(seconds):
    return [[]] * round(seconds / STEP_S)


@pytest.fixture
def play(monkeypatch):
    monkeypatch.setattr(device, "FIRST_RETRY_S", 0.001)

    def run(*attempts, **options):
        script, log = Script(*attempts), Log()
        log.status_times_s, log.script = {}, script

        def note(event):
            log.add(event)
            log.status_times_s.setdefault(log.status.state, script.now_s)

        source = device.Device("serial", "", DeviceOptions(**options), lambda *_: script)
        source.start(note)
        assert wait_until(lambda: script.is_over.is_set() or log.status.state is FAILED)
        source.stop()
        return log

    return run


def test_one_description_comes_first_and_no_sample_is_lost_meanwhile(play):
    log = play(opening() + data(5))
    kinds = [type(event) for event in log.events]
    assert kinds.index(StreamInfo) < kinds.index(Frames)
    assert log.states == [CONNECTING, CONNECTED]
    assert (log.info.name, log.info.sensor, log.info.origin) == ("Sensor", "key", "live")
    assert log.times_s == pytest.approx(np.arange(250) / 50, abs=0.01)


@pytest.mark.parametrize(
    ("nominal_hz", "true_hz", "grid_hz"), [(100, 101, 100), (100, 60, 60), (None, 4000, 2000)]
)
def test_a_nominal_rate_is_kept_only_if_it_is_true(play, nominal_hz, true_hz, grid_hz):
    log = play(opening(Layout(RED_AND_IR.columns, nominal_hz=nominal_hz)) + data(20, true_hz))
    assert log.info.rate_hz == grid_hz
    assert np.diff(log.times_s)[-50:] == pytest.approx(1 / true_hz, rel=0.005)


def test_a_backlog_at_the_start_does_not_count_for_the_rate(play):
    assert play(opening() + data(0.1, 3000) + data(5)).info.rate_hz == 50


def test_a_given_rate_needs_no_measuring(play):
    assert play(opening() + data(0.1), rate_hz=50).info.rate_hz == 50


@pytest.mark.parametrize("rate_hz", [10, 15])
def test_a_sensor_of_10_to_20_hz_is_taken(play, rate_hz):
    log = play(opening() + data(20, rate_hz))
    assert log.states == [CONNECTING, CONNECTED]
    assert np.diff(log.times_s)[-50:] == pytest.approx(1 / rate_hz, rel=0.01)


def test_too_slow_a_sketch_is_told_so(play):
    assert "sends 5.0 samples a second" in play(opening() + data(9, 5)).status.message


def test_a_halting_start_is_not_taken_for_too_slow_a_sketch(play):
    log = play(opening() + data(3, 5) + data(15))
    assert log.states == [CONNECTING, CONNECTED]
    assert np.diff(log.times_s)[-50:] == pytest.approx(1 / 50, rel=0.03)


def test_an_open_link_without_data_is_not_connected(play):
    log = play(opening() + [[Battery(50), DeviceReading(0, 70), Damaged(9)]] * 40)
    assert (log.states, log.of(StreamInfo)) == ([CONNECTING], [])
    assert log.status.message.startswith("No data is arriving from Sensor")


def test_a_sensor_that_needs_time_to_start_is_not_blamed_meanwhile(play):
    log = play(
        [[Listening("Sensor", "key", warm_up_s=8), RED_AND_IR], *silence(7), *data(4), *silence(3)]
    )
    blamed = [each.state for each in log.of(LinkStatus) if "No data" in each.message]
    assert blamed == [LOST]


def test_silence_shows_within_three_seconds_and_stays_a_gap(play):
    log = play(opening() + data(5) + silence(4) + data(5))
    assert log.states == [CONNECTING, CONNECTED, LOST, CONNECTED]
    assert 2 < log.status_times_s[LOST] - 105.1 < 3
    assert np.diff(log.times_s).max() == pytest.approx(4, abs=0.1)


def test_a_link_that_stays_silent_is_opened_anew(play):
    log = play(opening() + data(5) + silence(1000), opening() + data(5))
    assert log.states == [CONNECTING, CONNECTED, LOST, CONNECTED]
    assert np.diff(log.times_s).max() == pytest.approx(6.1, abs=0.2)


@pytest.mark.parametrize("error", [LinkError("gone"), UnavailableError("gone"), KeyError("gone")])
def test_once_measuring_every_failure_is_retried(play, error):
    retry = [[Progress("Looking…")], error]
    log = play([*opening(), *data(5), error], retry, retry, opening() + data(1))
    assert log.states == [CONNECTING, CONNECTED, LOST, CONNECTED]
    assert all("gone" in each.message for each in log.of(LinkStatus) if each.state is LOST)
    assert log.info.rate_hz == 50
    assert log.script.closed >= 3


def test_retries_back_off_and_start_afresh_after_data(play, monkeypatch):
    waits_s, wait = [], threading.Event.wait

    def note_wait(event, timeout=None):
        if threading.current_thread().name == "sensor":
            waits_s.append(timeout)
        return wait(event, timeout and 0.001)

    monkeypatch.setattr(threading.Event, "wait", note_wait)
    monkeypatch.setattr(device, "FIRST_RETRY_S", 0.5)
    play(*[[LinkError("")]] * 5, [*opening(), *data(4), LinkError("")], [LinkError("")])
    assert waits_s[:7] == [0.5, 1, 2, 2, 2, 0.5, 1]


def test_a_missing_sensor_fails_a_command_but_not_a_patient_source(play):
    attempts = ([UnavailableError("Plug it in.")], opening() + data(4))
    assert play(*attempts).status == LinkStatus(FAILED, "Plug it in.")
    assert play(*attempts, patient=True).states == [CONNECTING, CONNECTED]


def test_channels_can_be_chosen_and_swapped(play):
    log = play(opening() + data(4), channels="red=IR,ir=R")
    assert log.info.channels == (Channel("IR", Role.RED), Channel("R", Role.INFRARED))
    assert log.of(Frames)[0].values[0].tolist() == [1, 0]
    status = play(opening() + data(4), channels="blue", patient=True).status
    assert (status.state, "R, IR" in status.message) == (FAILED, True)


def test_channels_are_found_by_name_after_a_reconnection_or_not_at_all(play):
    first = [*opening(), *data(4), LinkError("")]
    turned = play(first, opening(Layout(RED_AND_IR.columns[::-1])) + data(1))
    assert turned.of(Frames)[-1].values[0].tolist() == [1, 0]
    other = play(first, opening(Layout((Channel("Pleth"),))) + data(1, columns=1))
    assert (other.status.state, "other channels" in other.status.message) == (LOST, True)


def test_a_header_that_only_one_link_saw_changes_nothing(play):
    log = play([*opening(), *data(4), LinkError("")], opening(Layout((Channel(""),) * 2)) + data(1))
    assert log.states == [CONNECTING, CONNECTED, LOST, CONNECTED]


def test_a_thermometer_alone_reports_that_it_has_no_pulse(play):
    log = play(opening(Layout()) + [[Temperature(0, 30)]] * 30)
    assert [reading.hr_bpm for reading in log.of(DeviceReading)] == [None] * 4


def test_missed_samples_leave_a_hole(play):
    lossy = [[], [Samples(np.zeros((5, 2)), missed=5)]]
    assert np.diff(play(opening() + data(4) + lossy).times_s).max() == pytest.approx(0.12, abs=0.01)


def test_acceleration_shares_the_frames_clock_and_goes_first(play):
    def step(number):
        times_s = 7e8 + (number + np.arange(5) / 5) * STEP_S
        return [Samples(np.zeros((5, 2)), times_s), Movement(np.ones((5, 3)), times_s)]

    log = play(opening() + [step(number) for number in range(20)])
    moved, frames = log.events[-2:]
    assert (type(moved), type(frames)) == (Acceleration, Frames)
    assert moved.times_s == pytest.approx(frames.times_s, abs=1e-5)


@pytest.mark.parametrize("one_g", [1, 9.81, 1000, 16384])
def test_acceleration_in_columns_is_scaled_by_gravity(play, one_g):
    layout = Layout(tuple(map(Channel, ("ppg", "ax", "ay", "az"))), default=(0,))
    log = play(opening(layout) + [[Samples(np.tile([5.0, 0, 0, one_g], (5, 1)))]] * 40)
    assert log.info.has_acceleration
    assert log.of(Acceleration)[-1].values_g[0] == pytest.approx([0, 0, 1], abs=0.001)


def test_numbers_come_about_once_a_second_with_every_interval(play):
    numbers = [DeviceReading(0, 70, intervals_ms=(850,)), Temperature(0, 30), Temperature(0, -999)]
    log = play(opening(Layout()) + [numbers] * 100 + silence(1))
    readings = log.of(DeviceReading)
    assert (log.info.channels, readings[0].time_s) == ((), 0)
    assert 10 <= len(readings) <= 14
    assert sum(len(reading.intervals_ms) for reading in readings) == 100
    assert {each.celsius for each in log.of(Temperature)} == {30}


def test_damage_is_summed_without_a_status_for_each_byte(play):
    log = play(opening() + data(5, 50, Damaged(2)) + data(2, 50, Battery(40)))
    assert (log.status.damaged_bytes, log.status.battery_pct) == (100, 40)
    assert len(log.of(LinkStatus)) < 12


def test_stop_does_not_wait_for_a_driver_that_hangs():
    entered, freed, closed, log = threading.Event(), threading.Event(), threading.Event(), Log()

    class Stuck:
        def listen(self):
            entered.set()
            freed.wait()
            try:
                yield Arrival(0, [Progress("Too late")])
            finally:
                closed.set()

    source = device.Device("serial", "", DeviceOptions(), lambda *_: Stuck())
    source.start(log.add)
    assert entered.wait(60)
    source.stop()
    freed.set()
    assert closed.wait(60)
    assert log.events == [LinkStatus(CONNECTING)]


@pytest.mark.parametrize(
    ("kind", "address", "options", "words"),
    [
        ("usb", "x", {}, "no kind of sensor"),
        ("serial", "", {}, "name the port"),
        ("serial", "x", {"protocol": "polar"}, "choose from text, berrymed"),
        ("serial", "x", {"baud": 1200}, "bootloader"),
        ("serial", "x", {"rate_hz": float("nan")}, "sample rate must lie between"),
        ("audio", "x", {"protocol": "direct", "carrier_hz": 900}, "has no carrier"),
    ],
)
def test_bad_options_are_refused_at_once(kind, address, options, words):
    with pytest.raises(InputError, match=words):
        open_device(kind, address, DeviceOptions(**options))


@pytest.mark.parametrize("link_survives", [True, False])
def test_an_hours_sleep_of_the_computer_is_an_hours_gap(play, monkeypatch, link_survives):
    def falling_asleep(*after):
        yield from opening() + data(5)
        slept_s.append(3600.0)
        yield from after

    slept_s = [12.0]
    monkeypatch.setattr(suspend, "asleep_s", lambda: sum(slept_s))
    if link_survives:
        log = play(falling_asleep(*data(5)))
    else:
        log = play(falling_asleep(LinkError("unplugged")), opening() + data(5))
    assert np.diff(log.times_s).max() == pytest.approx(3600, abs=0.5)
    frames = [event for event in log.events if isinstance(event, Frames)]
    recording = types.SimpleNamespace(info=log.info, packets=lambda: iter(frames))
    review = Review.of_recording(recording)
    assert review.duration_s == pytest.approx(3610, abs=0.5)
    assert review.readings[-1].time_s == pytest.approx(3610, abs=1.5)
