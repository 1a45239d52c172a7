import json
import os
import sys

import pytest

from ppgmonitor.cli import doctor
from ppgmonitor.devices import checks
from ppgmonitor.devices.transports import Found
from tests.rigs.bluez import BlueZ
from tests.rigs.bus import private_bus
from tests.rigs.peripherals import strap

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the remedies differ")


def test_a_sound_computer_passes(run_cli):
    with private_bus() as env, BlueZ(env, [strap()]):
        lines = run_cli("doctor", "--json", env=env).stdout.splitlines()
    found = {check["topic"]: check for check in map(json.loads, lines)}
    for topic in ("Bluetooth", "Audio input", "Audio output", "Display", "SIMD path", "Storage"):
        assert found[topic]["verdict"] == "ok", found[topic]
    assert "Serial ports" in found


def test_each_fault_gets_its_remedy_and_hides_no_other(run_cli, tmp_path):
    (tmp_path / "sounddevice.py").write_text("raise OSError('PortAudio library not found')")
    (tmp_path / "file").touch()
    screens = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    env = {name: value for name, value in os.environ.items() if name not in screens} | {
        "PYTHONPATH": str(tmp_path),
        "PPGMONITOR_SIMD": "abacus",
        "PPGMONITOR_DATA_DIR": str(tmp_path / "file"),
    }
    checked = run_cli("doctor", env=env)
    problems = [line for line in checked.stdout.splitlines() if line.startswith("problem")]
    remedies = ("systemctl", "libportaudio2", "libportaudio2", "DISPLAY", "unset", "Storage")
    assert [remedy in line for remedy, line in zip(remedies, problems, strict=True)] == [True] * 6
    assert (checked.returncode, checked.stderr) == (0, "")


def test_a_display_that_fails_is_blamed_on_the_libraries_that_are_missing(monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "no-such-platform")
    monkeypatch.setattr(doctor, "_QT_LIBRARIES", {"libabsent.so.1": "libabsent1"})
    assert doctor.check_display().text.endswith("sudo apt install libabsent1")


def test_a_port_without_permission_is_named(monkeypatch):
    monkeypatch.setattr(checks, "look_once", lambda _: ([Found("serial", "/locked", "")], ""))
    assert checks.check_ports().text.startswith("You may not open /locked; add yourself")
