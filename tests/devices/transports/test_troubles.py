"""Whatever keeps a sensor from working gets one sentence, with the remedy."""

import argparse
import asyncio
import errno
import os
import sys
import types
from contextlib import ExitStack

import pytest
import serial

from ppgmonitor.cli.options import add_source_options, source_from
from ppgmonitor.devices import DeviceOptions, open_device
from ppgmonitor.devices.discovery import look_once
from ppgmonitor.devices.transports import Mailbox, ble_radio, serial_io, serial_port
from ppgmonitor.model import LinkState
from tests.rigs import wait_until
from tests.rigs.bluez import BlueZ
from tests.rigs.bus import private_bus
from tests.rigs.far_end import Log
from tests.rigs.peripherals import Athena, Muse, Pc60fw, Peripheral, Polar, healthypi, sig, strap
from tests.rigs.serial_boards import Board, boards
from tests.rigs.serial_cable import SerialCable


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def listen(stack):
    def start(kind, address, **options):
        device, log = open_device(kind, str(address), DeviceOptions(**options)), Log()
        device.start(log.add)
        stack.callback(device.stop)
        return log

    return start


@pytest.fixture
def radio(stack, monkeypatch):
    def start(*peripherals, has_bluez=True, forbid_bluez=False, **adapter):
        env = stack.enter_context(private_bus(forbid_bluez=forbid_bluez))
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", env["DBUS_SYSTEM_BUS_ADDRESS"])
        return stack.enter_context(BlueZ(env, peripherals, **adapter)) if has_bluez else None

    return start


def reaches(log, state):
    return wait_until(lambda: log.status.state is state)


def failure(log):
    assert reaches(log, LinkState.FAILED), log.status
    message = log.status.message
    assert "; " in message
    assert message.endswith(".")
    assert ". " not in message
    return message


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ({"has_bluez": False}, "service is not running"),
        ({"has_adapter": False}, "no Bluetooth adapter"),
        ({"is_powered": False}, "switched off"),
        ({"forbid_bluez": True}, "may not be used"),
    ],
)
def test_bluetooth_that_cannot_be_used(radio, listen, setting, words):
    radio(**setting)
    assert words in failure(listen("ble", "Polar"))


def test_a_bluetooth_sensor_out_of_reach(radio, listen, monkeypatch):
    monkeypatch.setattr(ble_radio, "_SEARCH_S", 0.5)
    radio(strap())
    assert failure(listen("ble", "Polar")).startswith("Polar is not in reach")


def test_a_name_that_fits_two_sensors_connects_to_neither(radio, listen):
    radio(strap("Strap A"), strap("Strap B"))
    assert "Strap A, Strap B" in failure(listen("ble", "strap"))


def test_a_bluetooth_device_that_is_no_sensor(radio, listen):
    radio(Peripheral("Headphones", 60, values={sig("2a19"): b"\x10"}))
    assert "does not speak a known protocol" in failure(listen("ble", "Headphones"))


def test_a_sensor_that_wants_pairing_works_once_that_is_allowed(radio, listen):
    sensor = Polar("Polar Sense 1", 62)
    sensor.needs_pairing = True
    radio(sensor)
    assert "--pair" in failure(listen("ble", sensor.name))
    assert reaches(listen("ble", sensor.name, pair=True), LinkState.CONNECTED)


def test_a_sensor_that_the_system_holds_is_found_without_advertising(radio, listen):
    (slot,) = radio(strap()).slots
    slot.is_connected = True
    assert reaches(listen("ble", slot.address.lower()), LinkState.CONNECTED)


def test_a_reconnection_never_takes_another_sensor_of_the_same_name(radio, listen):
    mine, other = strap("Strap", 70), strap("Strap", 140)
    other.is_in_reach = False
    radio(mine, other)
    log = listen("ble", "Strap")
    assert reaches(log, LinkState.CONNECTED)
    mine.is_in_reach, other.is_in_reach = False, True
    assert reaches(log, LinkState.LOST)
    assert not wait_until(lambda: log.status.state is LinkState.CONNECTED, 2)


def test_a_part_of_a_name_means_the_sensor_rather_than_the_phone(radio, listen):
    radio(Peripheral("Kim's phone", 60), strap("Kim's strap"))
    assert reaches(listen("ble", "kim"), LinkState.CONNECTED)


def test_a_measurement_outlives_a_crash_of_bluez(stack, monkeypatch, listen):
    env = stack.enter_context(private_bus())
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", env["DBUS_SYSTEM_BUS_ADDRESS"])
    with BlueZ(env, [Muse("Muse-1", 70)]):
        log = listen("ble", "Muse-1")
        assert reaches(log, LinkState.CONNECTED)
    stack.enter_context(BlueZ(env, [Muse("Muse-1", 70)]))
    assert reaches(log, LinkState.LOST)
    assert reaches(log, LinkState.CONNECTED)


def test_ports_that_cannot_be_opened(tmp_path, stack, listen):
    assert "does not exist" in failure(listen("serial", tmp_path / "absent"))
    (tmp_path / "notes").write_text("mine")
    assert "as a serial port" in failure(listen("serial", tmp_path / "notes"))
    assert (tmp_path / "notes").read_text() == "mine"
    cable = stack.enter_context(SerialCable(tmp_path / "port", boards()["example6"]))
    stack.enter_context(serial.Serial(str(cable.path), exclusive=True))
    assert "is in use" in failure(listen("serial", cable.path))


@pytest.mark.skipif(sys.platform != "linux", reason="the remedy differs")
def test_a_port_without_permission(tmp_path, listen, monkeypatch):
    path, real_open = str(tmp_path / "port"), os.open

    def refuse(name, *arguments, **options):
        if name == path:  # root, who runs the tests in CI, is never refused
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), name)
        return real_open(name, *arguments, **options)

    monkeypatch.setattr(os, "open", refuse)
    assert "dialout" in failure(listen("serial", path))


def test_a_sketch_that_finds_no_sensor_is_quoted(tmp_path, stack, listen, monkeypatch):
    monkeypatch.setattr(serial_port, "_OVERDUE_S", 0)
    board = Board(60, 115200, 1, lambda *_: b"", b"MAX30105 was not found. Check the wiring.\r\n")
    log = listen("serial", stack.enter_context(SerialCable(tmp_path / "port", board)).path)
    assert wait_until(lambda: "Check the wiring" in log.status.message)
    assert log.states == [LinkState.CONNECTING]


def test_a_cable_is_followed_to_a_new_name_and_no_other_port_is_touched(
    tmp_path, stack, listen, monkeypatch
):
    mine = stack.enter_context(SerialCable(tmp_path / "usb0", boards()["own-sketch"]))
    twin = stack.enter_context(SerialCable(tmp_path / "usb1", boards()["example8"]))

    def plugged_in():
        sockets = ((twin, "socket 2"), (mine, "socket 1"))
        return [serial_io.PortInfo(str(c.path), "", "10c4:ea60:0001", at) for c, at in sockets]

    for module in (serial_io, serial_port):
        monkeypatch.setattr(module, "list_serial_ports", plugged_in)
    log = listen("serial", mine.path)
    assert reaches(log, LinkState.CONNECTED)
    mine.unplug()
    assert reaches(log, LinkState.LOST)
    mine.path = tmp_path / "usb2"
    mine.plug()
    assert reaches(log, LinkState.CONNECTED)
    assert log.info.sensor == "serial:text:10c4:ea60:0001"
    assert twin.board.heard == b""


def test_another_device_that_takes_the_ports_name_is_left_alone(
    tmp_path, stack, listen, monkeypatch
):
    cable = stack.enter_context(SerialCable(tmp_path / "usb0", boards()["own-sketch"]))
    ports = [serial_io.PortInfo(str(cable.path), "", "10c4:ea60:0001", "socket 1")]
    for module in (serial_io, serial_port):
        monkeypatch.setattr(module, "list_serial_ports", lambda: ports)
    log = listen("serial", cable.path)
    assert reaches(log, LinkState.CONNECTED)
    cable.unplug()
    ports[0] = serial_io.PortInfo(str(cable.path), "A printer", "2c99:0002:", "socket 2")
    cable.plug()
    assert wait_until(lambda: "another device" in log.status.message)


def test_no_portaudio(listen, monkeypatch):
    monkeypatch.setitem(sys.modules, "sounddevice", None)
    assert "PortAudio" in failure(listen("audio", "default"))


def test_a_full_mailbox_drops_and_says_so():
    mailbox = Mailbox(2)
    for item in "abcd":
        mailbox.put(item)
    assert [mailbox.take(), mailbox.take()] == [("a", False), ("b", False)]
    mailbox.put("e")
    assert mailbox.take() == ("e", True)


def test_sensors_that_advertise_a_generic_service_are_listed_as_what_they_are(radio):
    radio(healthypi("Healthypi 5"), Athena("MuseS-1", 70), Pc60fw("PC-60F_SN000123", 70))
    titles = {"HealthyPi 5", "Muse headband", "Wellue PC-60FW oximeter"}
    assert wait_until(lambda: {each.detail for each in look_once("ble")[0]} == titles, 20)


def test_a_scan_waits_for_the_permission_dialog_of_macos(monkeypatch):
    class Scanner:
        """Starts after a minute, on a clock that runs 300 times as fast."""

        def __init__(self, _):
            pass

        async def start(self):
            await asyncio.sleep(60 / 300)
            started.append(True)

        async def stop(self):
            pass

    started, wait_for = [], asyncio.wait_for
    monkeypatch.setattr(asyncio, "wait_for", lambda work, seconds: wait_for(work, seconds / 300))
    monkeypatch.setattr(ble_radio, "BleakScanner", Scanner)
    monkeypatch.setattr(ble_radio, "sys", types.SimpleNamespace(platform="darwin"))
    asyncio.run(ble_radio.scan(1, print))
    assert started


@pytest.mark.parametrize("is_released", [False, True])
def test_dtr_and_rts_can_be_released(tmp_path, stack, monkeypatch, is_released):
    cable = stack.enter_context(SerialCable(tmp_path / "port", boards()["own-sketch"]))
    import fcntl
    import termios

    def ioctl(port, request, *arguments):
        """A pseudo-terminal has no such lines."""
        if request not in (termios.TIOCMBIS, termios.TIOCMBIC):
            return real_ioctl(port, request, *arguments)
        levels.append(request == termios.TIOCMBIS)
        return 0

    levels, real_ioctl = [], fcntl.ioctl
    monkeypatch.setattr(fcntl, "ioctl", ioctl)
    parser = argparse.ArgumentParser()
    add_source_options(parser)
    flags = ["--source", f"serial:{cable.path}", *["--no-dtr-rts"] * is_released]
    device = source_from(parser.parse_args(flags))
    device.start(Log().add)
    stack.callback(device.stop)
    assert wait_until(lambda: len(levels) >= 2)
    assert levels == [not is_released] * 2
