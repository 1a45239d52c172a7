import math
import types

import numpy as np
import pytest

from ppgmonitor.devices.simulator import Episode, Scenario, Trouble, simulate
from ppgmonitor.engine import Settings, join_results, run
from ppgmonitor.filters import LowPass, Preset, load_preset
from ppgmonitor.live.history import SIGNAL_SPAN_S
from ppgmonitor.live.measurement import Measurement
from ppgmonitor.live.player import Player
from ppgmonitor.live.vitals import NOT_SENT, Shown
from ppgmonitor.model import (
    DeviceReading,
    Frames,
    InputError,
    LinkState,
    LinkStatus,
    Marker,
    Origin,
    Reason,
    Role,
    SignalState,
    StreamInfo,
    Temperature,
    Thermal,
)
from ppgmonitor.model.vitals import Vital

NUMBERS_ONLY = StreamInfo((), 0)


class Sensor:
    """A live source in the test's hands, with its own wall clock."""

    def __init__(self, info, settings=None):
        self.clock_s = 0.0
        self.measurement = Measurement(self, settings, inline=True, clock=lambda: self.clock_s)
        self.measurement.start()
        self.send(info, LinkStatus(LinkState.CONNECTED))

    def start(self, emit):
        self.emit = emit

    def stop(self):
        self.emit = None

    def send(self, *events):
        for event in events:
            self.emit(event)
        return self.measurement.step()

    def wait(self, seconds):
        self.clock_s += seconds
        return self.measurement.step()


def stepped(**scenario):
    return Measurement.stepped(simulate(Scenario(**scenario)))


def test_flat_out_through_the_engines_thread_gives_the_results_of_a_plain_run():
    recording = simulate(Scenario(duration_s=60, rate_hz=250))
    measurement, updates = Measurement(Player(recording, math.inf)), []
    measurement.add_listener(updates.append)
    measurement.run()
    live = join_results(update.results for update in updates if update.results)
    plain = join_results(run(recording, signals=True))
    assert list(live.readings) == list(plain.readings)
    assert np.array_equal(live.signals.filtered, plain.signals.filtered)
    assert measurement.load.input_overruns == measurement.load.output_overruns == 0
    assert [update.finished for update in updates].count(True) == 1
    assert measurement.final_state


def test_taps_hear_settings_and_markers_in_order_with_the_frames():
    measurement, heard = stepped(accelerometer_hz=None), []
    measurement.add_tap(heard.append)
    measurement.advance(0.5)
    other = Settings(load_preset("butterworth"))
    measurement.configure(other)
    assert measurement.mark("here") == Marker(0.49, "here")
    measurement.advance(0.25)
    measurement.stop()
    kinds = [type(event) for event in heard if not isinstance(event, Temperature)]
    assert kinds == [StreamInfo, Settings, LinkStatus, Frames, Settings, Marker, Frames, LinkStatus]
    assert [event for event in heard if isinstance(event, Settings)][-1] is other
    assert list(measurement.history.markers) == [Marker(0.49, "here")]


def test_a_tap_that_fails_is_reported_once_and_monitoring_goes_on():
    def full(_):
        raise OSError("no room")

    measurement, problems = stepped(), []
    measurement.add_tap(full)
    measurement.add_listener(lambda update: problems.extend(update.problems))
    assert measurement.advance(12).reading.hr_bpm == pytest.approx(72, abs=3)
    assert problems == ["no room"]


def test_refused_settings_change_nothing_and_reach_no_tap():
    measurement, heard = stepped(), []
    measurement.advance(1)
    before = measurement.settings
    measurement.add_tap(heard.append)
    with pytest.raises(InputError, match="half the sample rate"):
        measurement.configure(Settings(Preset("fast", (LowPass(corner_hz=80),))))
    assert measurement.settings is before
    assert heard == [measurement.info, before]


def test_settings_that_do_not_fit_a_sensor_fail_the_link_with_the_cause():
    sensor = Sensor(simulate(Scenario()).info, Settings(Preset("fast", (LowPass(corner_hz=80),))))
    assert sensor.measurement.finished
    with pytest.raises(InputError, match="half the sample rate"):
        sensor.measurement.run()


def test_after_a_restart_the_results_are_those_of_a_cold_start():
    measurement, heard, updates = stepped(duration_s=30), [], []
    measurement.advance(14.3)
    measurement.restart(taps=[heard.append])
    assert measurement.now_s == 0
    assert measurement.vitals[Vital.PULSE] == Shown(reason=Reason.SETTLING)
    measurement.add_listener(updates.append)
    measurement.advance(20)

    class Heard:
        info = heard[0]

        def packets(self):
            return iter(heard[2:-1])

    shown = [reading for update in updates for reading in update.readings]
    assert shown == list(join_results(run(Heard())).readings)
    assert shown[-1].hr_bpm is not None
    assert updates[0].began


def test_silence_shows_within_three_seconds_then_dims_then_dashes():
    recording = simulate(Scenario(duration_s=14))
    packets = list(recording.packets())
    sensor = Sensor(recording.info)
    bpm = sensor.send(*packets[:-4]).vitals[Vital.PULSE].confirmed
    assert bpm == pytest.approx(72, abs=3)
    assert sensor.wait(2).link.state is LinkState.CONNECTED

    update = sensor.wait(0.9)
    assert update.link.state is LinkState.LOST
    assert update.reading.state is SignalState.NO_DATA
    assert update.vitals[Vital.PULSE] == Shown(bpm, dimmed=True, reason=Reason.NO_DATA)
    assert sensor.wait(7).vitals[Vital.PULSE] == Shown(reason=Reason.NO_DATA)
    assert sensor.send(*packets[-4:]).link.state is LinkState.CONNECTED


def test_a_link_that_returns_does_not_bring_back_the_number_from_before():
    recording = simulate(Scenario(duration_s=14))
    sensor = Sensor(recording.info)
    assert sensor.send(*recording.packets()).reading.hr_bpm
    sensor.wait(60)
    last = recording.frames().values[-3:]
    update = sensor.send(Frames(74.3 + np.arange(3) / 100, last))
    assert update.vitals[Vital.PULSE].value is None


def test_a_pause_is_not_silence():
    clock = [0.0]
    player = Player(simulate(Scenario()), manual=True)
    measurement = Measurement(player, inline=True, clock=lambda: clock[0])
    measurement.advance(12)
    player.paused, clock[0] = True, 100.0
    assert measurement.step().vitals[Vital.PULSE].confirmed == pytest.approx(72, abs=3)


def test_a_withheld_value_is_dimmed_and_gone_within_ten_seconds():
    measurement = stepped(episodes=(Episode(Trouble.FINGER_OFF, 15),))
    shown = [measurement.advance(1).vitals[Vital.PULSE] for _ in range(32)]
    last_confirmed = max(second for second, each in enumerate(shown) if each.confirmed)
    assert shown[last_confirmed + 1].dimmed
    assert shown[last_confirmed + 1].value == shown[last_confirmed].value
    assert shown[last_confirmed + 10] == Shown(reason=Reason.NO_CONTACT)


def test_a_devices_own_numbers_are_shown_as_its_own_with_no_trace():
    sensor = Sensor(NUMBERS_ONLY)
    update = sensor.send(
        Temperature(500.0, 42.5), DeviceReading(500.0, hr_bpm=64), DeviceReading(501.0, spo2_pct=96)
    )
    assert (len(update.results.readings), len(update.results.beats)) == (2, 0)
    assert update.vitals[Vital.PULSE] == Shown(64, by_device=True)
    assert update.vitals[Vital.SPO2] == Shown(96, by_device=True)
    assert update.vitals[Vital.BREATHING] == NOT_SENT
    assert (update.reading.hr_bpm, update.reading.thermal, update.now_s) == (64, Thermal.HOT, 1)

    update = sensor.send(DeviceReading(502.0, hr_bpm=64, in_contact=False))
    assert update.vitals[Vital.PULSE] == Shown(64, True, Reason.NO_CONTACT, by_device=True)
    assert update.reading.hr_bpm is None


def test_a_device_is_not_said_to_find_no_pulse_before_it_could_send_one():
    sensor = Sensor(NUMBERS_ONLY)
    reasons = [sensor.send(DeviceReading(time_s)).reading.hr_reason for time_s in (500, 501, 510)]
    assert reasons == [Reason.SETTLING, Reason.SETTLING, Reason.NO_PULSE]


def test_the_heat_of_a_device_without_a_wave_is_judged_by_the_engines_rule():
    sensor = Sensor(NUMBERS_ONLY)

    def thermal(time_s, *celsius):
        temperatures = (Temperature(time_s, each) for each in celsius)
        return sensor.send(*temperatures, DeviceReading(time_s, hr_bpm=64)).reading.thermal

    assert [thermal(0, 42.5), thermal(1, 41.9), thermal(100)] == [Thermal.HOT] * 3
    assert thermal(130) is Thermal.NOT_REPORTED
    assert thermal(131, 6553.5) is Thermal.NOT_REPORTED  # an error code


def test_a_listener_that_raises_costs_the_others_no_update():
    def broken(_):
        raise KeyError("broken")

    measurement, updates = stepped(duration_s=3), []
    measurement.add_listener(broken)
    measurement.add_listener(updates.append)
    with pytest.warns(RuntimeWarning, match="broken") as warned:
        measurement.advance(math.inf)
    assert [reading.time_s for update in updates for reading in update.readings] == [1, 2]
    assert updates[-1].finished
    assert len(warned) == sum("broken" in text for u in updates for text in u.problems) == 1


def test_a_listeners_refusal_is_raised_once_the_others_have_been_served():
    def refusing(_):
        raise InputError("no port")

    measurement, updates = stepped(), []
    measurement.add_listener(refusing)
    measurement.add_listener(updates.append)
    with pytest.raises(InputError, match="no port"):
        measurement.advance(0.5)
    assert len(updates) == 1


@pytest.mark.parametrize(("roles", "spo2"), [((Role.RED, Role.INFRARED), None), ((Role.PPG,), 95)])
def test_a_devices_number_is_shown_only_where_we_cannot_measure_at_all(roles, spo2):
    recording = simulate(Scenario(duration_s=12, perfusion_pct=0, roles=roles))
    sensor = Sensor(recording.info)
    update = sensor.send(*recording.packets(), DeviceReading(12.0, hr_bpm=80, spo2_pct=95))
    pulse = update.vitals[Vital.PULSE]
    assert (pulse.value, pulse.device_value) == (None, 80)
    assert update.vitals[Vital.SPO2].value == spo2


def test_frames_with_a_stuck_clock_do_not_keep_a_number_on_show():
    recording = simulate(Scenario(duration_s=14))
    sensor = Sensor(recording.info)
    assert sensor.send(*recording.packets()).reading.hr_bpm
    for _ in range(10):
        sensor.clock_s += 1
        update = sensor.send(Frames(np.full(5, 13.99), recording.frames().values[-5:]))
    assert update.link.state is LinkState.CONNECTED
    assert update.vitals[Vital.PULSE] == Shown(reason=Reason.NO_DATA)


def test_the_history_keeps_its_span_and_no_more():
    measurement = stepped(duration_s=200, rate_hz=25, accelerometer_hz=None)
    measurement.advance(150)
    times_s = measurement.history.signals(0).times_s
    assert SIGNAL_SPAN_S - 0.1 <= times_s[-1] - times_s[0] <= 1.3 * SIGNAL_SPAN_S
    assert np.allclose(np.diff(times_s), 0.04)
    assert len(measurement.history.trend("hr_bpm")[0]) == 149


@pytest.mark.parametrize(("grace_s", "state"), [(0, LinkState.LOST), (8, LinkState.CONNECTED)])
def test_the_wait_for_a_long_frame_is_no_silence(grace_s, state):
    emits, clock_s = [], [0.0]
    source = types.SimpleNamespace(start=emits.append, stop=lambda: None)
    measurement = Measurement(source, clock=lambda: clock_s[0])
    measurement.start()
    emits[0](StreamInfo((), 1, "Slow", Origin.LIVE))
    emits[0](LinkStatus(LinkState.CONNECTED, grace_s=grace_s))
    emits[0](DeviceReading(0, 70))
    measurement.step()
    clock_s[0] = 7
    measurement.step()
    assert measurement.link.state is state
    assert (measurement.reading.state is SignalState.NO_DATA) == (state is LinkState.LOST)
    measurement.stop()
