"""Every Bluetooth device behind a fake BlueZ, through bleak."""

import numpy as np
import pytest

from ppgmonitor.model import Acceleration, DeviceReading, Frames, Role, Temperature
from tests.rigs.bluez import BlueZ
from tests.rigs.bus import private_bus
from tests.rigs.far_end import Log, check_pulse_through_cut, cut_and_restore
from tests.rigs.listeners import Listeners
from tests.rigs.peripherals import BATTERY_PCT, PolarWrist, peripherals
from tests.rigs.pulse import SPO2_PCT

PERIPHERALS = peripherals() | {"refusing-watch": PolarWrist("Polar Grit X2 0D03", 80, form=0x8A)}
PERIPHERALS["refusing-watch"].refusal = 12
FALLS_SILENT = ("berrymed", "strap")  # the others go out of reach
OPTIONS = {"verity-sdk-mode": {"sdk_mode": True, "rate_hz": 170}}


def set_links(is_up):
    for name, peripheral in PERIPHERALS.items():
        if name in FALLS_SILENT:
            peripheral.is_silent = not is_up
        else:
            peripheral.is_in_reach = is_up


@pytest.fixture(scope="module")
def logs():
    logs = {name: Log() for name in PERIPHERALS}
    jobs = {name: ("ble", each.name, OPTIONS.get(name, {})) for name, each in PERIPHERALS.items()}
    with private_bus() as env, BlueZ(env, PERIPHERALS.values()) as bluez:
        with Listeners(jobs, logs, env) as listeners:
            cut_and_restore(logs.values(), lambda: set_links(False), lambda: set_links(True))
        assert [slot.address for slot in bluez.slots if slot.is_connected] == []
    assert listeners.stderr == ""
    return logs


@pytest.mark.parametrize("name", PERIPHERALS)
def test_the_pulse_rate_comes_out_before_and_after_a_cut(logs, name):
    check_pulse_through_cut(logs[name], PERIPHERALS[name].pulse.bpm)


@pytest.mark.parametrize(
    ("name", "rate_hz"),
    [("verity", 55), ("verity-old-firmware", 55), ("verity-sdk-mode", 176), ("oh1", 135)],
)
def test_a_polars_rate_is_the_one_its_clock_shows(logs, name, rate_hz):
    assert logs[name].info.rate_hz == rate_hz


@pytest.mark.parametrize("name", ["verity", "oh1", "muse-2", "athena"])
def test_acceleration_is_in_g_and_on_the_frames_time_line(logs, name):
    log = logs[name]
    assert log.info.has_acceleration
    values_g = np.concatenate([each.values_g for each in log.of(Acceleration)])
    assert np.allclose(values_g, [0, 0, 1], atol=0.001)
    assert log.of(Acceleration)[-1].times_s[-1] == pytest.approx(log.times_s[-1], abs=2)


def test_battery_signal_and_firmware_are_known(logs):
    status = logs["verity"].status
    assert status.battery_pct == logs["strap"].status.battery_pct == BATTERY_PCT
    assert logs["muse-2"].status.battery_pct == 60
    assert status.signal_dbm in (-60, -61)
    assert logs["verity"].info.facts["firmware"] == "2.2.6"


def test_a_muse_gives_the_channels_it_sends_and_no_spo2(logs):
    assert [c.role for c in logs["muse-s"].info.channels] == [Role.AMBIENT, Role.PPG]
    assert len(logs["muse-2"].info.channels) == 3
    assert {reading.spo2_pct for reading in logs["muse-2"].readings} == {None}


def test_a_device_that_sends_numbers_gets_no_trace(logs):
    log = logs["oximeter"]
    assert (log.info.channels, log.of(Frames)) == ((), [])
    assert log.of(DeviceReading)[-1].spo2_pct == SPO2_PCT
    assert log.of(Temperature)[-1].celsius == 36.5


def test_sensors_are_left_at_rest(logs):
    assert PERIPHERALS["verity-sdk-mode"].running == set()
    assert PERIPHERALS["muse-2"].written[-1] == b"\x02h\n"
    assert b"\x02k\n" in PERIPHERALS["muse-2"].written


@pytest.mark.parametrize("name", ["pc60fw", "o2ring", "sensything", "healthypi"])
def test_an_oximeters_own_spo2_is_passed_on(logs, name):
    assert logs[name].info.facts["protocol"] == name
    assert logs[name].of(DeviceReading)[-1].spo2_pct == SPO2_PCT


def test_long_frames_are_no_lost_link(logs):
    assert len(logs["polar-360"].states) == 4


def test_a_watch_that_refuses_its_wave_is_connected_with_advice(logs):
    assert "Start training" in logs["refusing-watch"].status.message
