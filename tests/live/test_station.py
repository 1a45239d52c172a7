import contextlib
import dataclasses
import time
import types

import pytest

from ppgmonitor.devices.simulator import Scenario, simulate
from ppgmonitor.filters import LowPass, Preset, load_preset
from ppgmonitor.live.alarms import AlarmKind
from ppgmonitor.live.alarms.kinds import Alarm
from ppgmonitor.live.measurement import Measurement
from ppgmonitor.live.player import Player
from ppgmonitor.live.station import RECORD_SENSORS, Station
from ppgmonitor.live.status import Level, statuses
from ppgmonitor.model import AlphaProfile, InputError, LinkState, LinkStatus, Origin
from ppgmonitor.model.session_result import Flag
from ppgmonitor.store import Event, EventKind
from tests.rigs import wait_until

PROFILE = AlphaProfile(6.0, 0.4, 8.0, 0.8, -1, 1, 72.0, 1000.0, 100.0, time.time())


class Sensor:
    def __init__(self):
        self.recording = simulate(Scenario(duration_s=10, accelerometer_hz=None))
        self.packets = self.recording.packets()

    def start(self, emit):
        self.emit = emit
        emit(dataclasses.replace(self.recording.info, origin=Origin.LIVE))
        emit(LinkStatus(LinkState.CONNECTED, battery_pct=80))

    def stop(self):
        pass

    def send(self):
        for _ in range(4):
            self.emit(next(self.packets))


@pytest.fixture
def station():
    station = Station()
    yield station
    station.close()


def connect(station):
    sensor = Sensor()
    station.open(sensor).start()
    sensor.send()
    station.measurement.step()
    return sensor


def test_a_sensor_is_recorded_from_the_start_unless_that_is_switched_off(station):
    connect(station)
    station.set_preference(RECORD_SENSORS, False)
    connect(station)
    station.stop()
    assert len(station.store.sessions.all()) == 1


def test_the_next_user_gets_their_own_profile_history_and_session(station):
    first, second = (station.store.users.create(name) for name in ("user-a", "user-b"))
    station.store.profiles.add(first.id, "simulator", PROFILE)
    station.set_user(first)
    sensor = connect(station)
    assert station.settings.profile == PROFILE
    assert statuses(station.measurement, None, "user-a")["profile"].text == "Profile: user-a"

    station.set_user(second)
    assert (station.settings.profile, station.measurement.now_s) == (None, 0)
    sensor.send()
    station.stop()
    assert {session.user for session in station.store.sessions.all()} == {"user-a", "user-b"}


def test_alarms_are_raised_and_logged_by_kind_with_no_window(station):
    measurement = Measurement.stepped(simulate(Scenario(bpm=130, duration_s=25)))
    station.adopt(measurement)
    station.set_recording(True)
    measurement.advance(24)
    assert [alarm.kind for alarm in station.alarms.active] == [AlarmKind.PULSE_HIGH]
    station.stop()
    kinds = [event.kind for event in station.store.sessions.open(1).events()]
    assert kinds == [EventKind.ALARM_LIMITS, EventKind.ALARM_RAISED]


def test_an_alarms_flags_are_stored_whatever_its_wording(station, monkeypatch):
    monkeypatch.setattr(Alarm, "log_text", "Puls zu hoch")
    measurement = Measurement.stepped(simulate(Scenario(bpm=130, duration_s=25)))
    station.adopt(measurement)
    station.set_recording(True)
    measurement.advance(24)
    station.stop()
    raised = station.store.sessions.open(1).events()[-1]
    assert (raised.kind, raised.text) == (EventKind.ALARM_RAISED, "Puls zu hoch")
    assert raised.flags == (Flag.PULSE_HIGH,)


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("SpO₂ very low: 80 % (high priority)", (Flag.SPO2_LOW, Flag.URGENT)),
        ("Pulse high: 130 bpm (medium priority)", (Flag.PULSE_HIGH,)),
        ("Pulse lost (high priority)", (Flag.PULSE_LOST, Flag.URGENT)),
        ("Pulse not monitored (low priority)", ()),
        ("Ended: Pulse high", ()),
    ],
)
def test_an_alarm_of_the_first_format_gets_its_flags_from_its_text(text, flags):
    assert Event.from_row(0.0, "alarm", text).flags == flags


def test_a_renamed_user_is_the_same_person(station):
    user = station.store.users.create("user-a")
    station.set_user(user)
    connect(station)
    history = station.measurement.history
    station.set_user(dataclasses.replace(user, name="user-b"))
    assert station.measurement.history is history


def test_a_refused_chain_is_not_kept_for_the_next_source(station):
    connect(station)
    with pytest.raises(InputError):
        station.set_preset(Preset("fast", (LowPass(corner_hz=80),)))
    assert station.base_settings.preset.name == "default"


def test_a_preference_of_the_wrong_type_gives_the_default(station):
    station.set_preference("key", ["a list"])
    assert station.preference("key", "text") == "text"
    assert station.preference("key") == ["a list"]


def test_the_strip_tells_of_battery_and_of_the_computers_temperature(station):
    assert statuses(None)["thermal"].detail == "Not reported"
    assert statuses(None, host_c=51.2)["thermal"].text == "Host 51 °C"
    connect(station)
    link = statuses(station.measurement)["link"]
    assert (link.level, link.text, link.detail) == (Level.GOOD, "Connected", "Battery 80 %")


def test_a_session_is_replayed_with_its_own_preset_each_time(station):
    station.set_preset(load_preset("kalman"))
    connect(station)
    station.stop()
    station.set_preset(load_preset("default"))
    station.open(Player(station.store.sessions.open(station.store.sessions.all()[0].id)))
    assert station.settings.preset.name == "kalman"
    station.open(station.source_again())
    assert station.settings.preset.name == "kalman"


@pytest.mark.parametrize("granted", [True, False])
def test_the_computer_is_kept_awake_for_as_long_as_a_sensor_is_measured(
    station, monkeypatch, granted
):
    @contextlib.contextmanager
    def request(on_fail):
        calls.append("held")
        yield types.SimpleNamespace(active=granted)
        calls.append("released")

    calls = []
    monkeypatch.setattr("wakepy.keep.running", request)
    connect(station)
    wait_until(lambda: calls == ["held"])
    station.stop()
    wait_until(lambda: calls == ["held", "released"])
    assert bool(station.awake.problem) != granted
