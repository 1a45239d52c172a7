import json

import pytest

from ppgmonitor.cli import main
from tests.rigs.bluez import BlueZ
from tests.rigs.bus import private_bus
from tests.rigs.peripherals import BATTERY_PCT, Peripheral, Polar
from tests.rigs.serial_boards import boards
from tests.rigs.serial_cable import SerialCable


@pytest.fixture(scope="module")
def in_reach():
    peripherals = [Polar("Polar Sense 1", 62), Peripheral("\x1b[2JPhone", 60)]
    with private_bus() as env, BlueZ(env, peripherals):
        yield env


def test_it_lists_sensors_with_their_signal_and_counts_the_rest(run_cli, in_reach):
    listed = run_cli("devices", "--seconds", 2, env=in_reach)
    (line,) = (line for line in listed.stdout.splitlines() if line.startswith("ble:"))
    assert "Polar Sense 1" in line
    assert "dBm, good" in line
    assert "Other Bluetooth devices in reach: 1" in listed.stdout
    assert (listed.returncode, listed.stderr) == (0, "")


def test_json_lists_every_device_with_names_made_harmless(run_cli, in_reach):
    listed = run_cli("devices", "--seconds", 2, "--all", "--json", env=in_reach)
    found = [json.loads(line) for line in listed.stdout.splitlines()]
    names = {each["name"]: each["is_likely"] for each in found if each["kind"] == "ble"}
    assert names == {"Polar Sense 1": True, "[2JPhone": False}


def test_without_bluetooth_it_says_so_and_lists_the_rest(run_cli):
    listed = run_cli("devices")
    assert listed.returncode == 0
    assert "Bluetooth" in listed.stdout.splitlines()[-1]


def test_it_tries_one_sensor(run_cli, in_reach):
    tried = json.loads(run_cli("devices", "--source", "ble:polar", "--json", env=in_reach).stdout)
    assert (tried["rate_hz"], tried["battery_pct"], len(tried["channels"])) == (55, BATTERY_PCT, 4)


def test_it_shows_raw_packets(tmp_path, capsys):
    with SerialCable(tmp_path / "port", boards()["example5"]) as cable:
        assert main(["devices", "--source", f"serial:{cable.path}", "--raw", "text"]) == 0
    printed = capsys.readouterr().out
    assert "IR=" in printed
    assert "Own numbers:   pulse 73 bpm" in printed


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--raw"], "needs a sensor"),
        (["--source", "demo"], "is no sensor"),
        (["--source", "serial:no-such-port"], "does not exist"),
        (["--source", "audio:no such card"], "There is no sound input"),
    ],
)
def test_bad_input_gets_one_line(run_cli, arguments, words):
    refused = run_cli("devices", *arguments)
    assert (refused.returncode, refused.stderr.count("\n")) == (2, 1)
    assert words in refused.stderr


def test_it_prints_the_sketch(capsys):
    assert main(["devices", "--sketch"]) == 0
    assert "void loop()" in capsys.readouterr().out
