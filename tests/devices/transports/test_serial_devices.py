"""Every serial device on a pseudo-terminal, through pyserial, with nothing told to the program."""

from contextlib import ExitStack

import numpy as np
import pytest

from ppgmonitor.model import DeviceReading, LinkStatus, Role, Temperature
from tests.rigs.far_end import Log, check_pulse_through_cut, cut_and_restore
from tests.rigs.listeners import Listeners
from tests.rigs.pulse import SPO2_PCT
from tests.rigs.serial_boards import boards
from tests.rigs.serial_cable import SerialCable

BOARDS = boards()
FALLS_SILENT = ("example5", "berrymed")  # the others are unplugged
RED_AND_IR = [Role.RED, Role.INFRARED]


@pytest.fixture(scope="module")
def logs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ports")
    logs = {name: Log() for name in BOARDS}
    with ExitStack() as stack:
        cables = {n: stack.enter_context(SerialCable(folder / n, b)) for n, b in BOARDS.items()}

        def set_links(is_up):
            for name, cable in cables.items():
                if name in FALLS_SILENT:
                    cable.is_silent = not is_up
                else:
                    (cable.plug if is_up else cable.unplug)()

        jobs = {name: ("serial", str(cable.path), {}) for name, cable in cables.items()}
        with Listeners(jobs, logs) as listeners:
            cut_and_restore(logs.values(), lambda: set_links(False), lambda: set_links(True))
    assert listeners.stderr == ""
    return logs


@pytest.mark.parametrize("name", BOARDS)
def test_the_pulse_rate_comes_out_before_and_after_a_cut(logs, name):
    check_pulse_through_cut(logs[name], BOARDS[name].pulse.bpm)


@pytest.mark.parametrize(
    ("name", "protocol", "line", "rate_hz", "roles"),
    [
        ("own-sketch", "text", "115200 8N1", 100, RED_AND_IR),
        ("example1", "text", "9600 8N1", 32, RED_AND_IR),
        ("example4", "text", "115200 8N1", 12.5, [Role.PPG]),
        ("example5", "text", "115200 8N1", 47, [Role.INFRARED]),
        ("example8", "text", "115200 8N1", 25, RED_AND_IR),
        ("pulsesensor-plotter", "text", "115200 8N1", 50, [Role.PPG]),
        ("pulsesensor-bpm", "text", "115200 8N1", 1, []),
        ("berrymed", "berrymed", "115200 8N1", 100, [Role.PPG]),
        ("cms50-old", "cms50-old", "19200 8O1", 60, [Role.PPG]),
        ("cms50-v7", "cms50-v7", "115200 8N1", 60, [Role.PPG]),
        ("max86150", "protocentral", "57600 8N1", 200, RED_AND_IR),
    ],
)
def test_protocol_speed_rate_and_roles_are_detected(logs, name, protocol, line, rate_hz, roles):
    info = logs[name].info
    assert (info.facts["protocol"], info.facts["line"]) == (protocol, line)
    assert info.rate_hz == pytest.approx(rate_hz, rel=0.15)
    assert [channel.role for channel in info.channels] == roles


@pytest.mark.parametrize("name", ["own-sketch", "example6", "afe4490"])
def test_red_and_infrared_are_the_right_way_round(logs, name):
    shown = [reading.spo2_pct for reading in logs[name].readings if reading.spo2_pct]
    assert np.median(shown) == pytest.approx(SPO2_PCT, abs=2)


@pytest.mark.parametrize("name", ["berrymed", "cms50-old", "cms50-v7", "afe4490", "healthypi"])
def test_an_oximeters_own_numbers_are_passed_on(logs, name):
    last = logs[name].of(DeviceReading)[-1]
    assert (last.hr_bpm, last.spo2_pct) == (BOARDS[name].pulse.bpm, SPO2_PCT)


@pytest.mark.parametrize(
    ("name", "expected"), [("own-sketch", (31.25, "chip")), ("healthypi", (36.5, "skin"))]
)
def test_temperatures_are_passed_on(logs, name, expected):
    assert {(each.celsius, each.site) for each in logs[name].of(Temperature)} == {expected}


@pytest.mark.parametrize(("name", "words"), [("example6", "unplugged"), ("berrymed", "No data")])
def test_a_loss_is_explained(logs, name, words):
    assert any(words in status.message for status in logs[name].of(LinkStatus))


def test_a_contec_is_started_kept_alive_and_stopped_but_never_erased(logs):
    heard = BOARDS["cms50-v7"].heard
    codes = [command[0] for command in heard.split(b"\x7d\x81")[1:]]
    assert codes[:2] == [0xA7, 0xA1]
    assert set(codes) == {0xA7, 0xA1, 0xAF, 0xA2}
    assert codes[-1] == 0xA2
