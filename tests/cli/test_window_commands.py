import os
import signal
import subprocess
import sys
import time

import pytest
from PySide6.QtGui import QImage

from ppgmonitor.cli import main
from ppgmonitor.store import SessionState, Store

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="other systems have a display")
_DISPLAY_NAMES = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")


@pytest.fixture(autouse=True)
def _quiet(monkeypatch):
    monkeypatch.setenv("PPGMONITOR_SOUND", "off")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("missing.csv", "missing.csv"),
        ("analyse", "did you mean 'analyze'"),
        ("monitor", "--source"),
        ("monitor --source missing.csv", "missing.csv"),
        ("monitor --source bluetooth:x", "unknown source 'bluetooth:x'"),
        ("monitor --source sim:nothing", "rest"),
        ("monitor --source session:9", "9"),
        ("monitor --source demo --speed 0", "above 0"),
        ("monitor --source demo --seconds nan", "above 0"),
        ("monitor --source demo --rate 5", "20"),
        ("monitor --source demo --preset nothing", "butterworth"),
        ("monitor --source serial:port --speed 2", "--speed is for files"),
        ("monitor --source demo --kiosk --user user-a", "not allowed with"),
        ("monitor --source demo --reset-pin", "goes with --kiosk"),
        ("monitor --source demo --screenshot nowhere/a.png", "no folder nowhere"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(arguments, cause, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(arguments.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


@linux_only
@pytest.mark.parametrize("arguments", [[], ["monitor", "--source", "demo"]])
def test_no_display_is_said_in_one_line(arguments, capsys, monkeypatch):
    for name in _DISPLAY_NAMES:
        monkeypatch.delenv(name, raising=False)
    assert main(arguments) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "no display" in line


def test_when_qt_cannot_start_there_is_one_line_and_no_abort(run_cli):
    finished = run_cli(env=os.environ | {"QT_QPA_PLATFORM": "no-such-platform"})
    assert finished.returncode == 1
    (line,) = finished.stderr.splitlines()
    assert "the window cannot open" in line


def test_monitor_runs_on_a_real_display_and_saves_its_picture(run_cli, x11_env, tmp_path):
    picture = tmp_path / "window.png"
    flags = ["--user", "user-a", "--record", "--speed", "10", "--seconds", "3"]
    finished = run_cli("monitor", "--source", "demo", *flags, "--screenshot", picture, env=x11_env)
    assert (finished.returncode, finished.stderr) == (0, "")
    image = QImage(str(picture))
    colours = {image.pixel(x, y) for x in range(image.width()) for y in range(100, 300, 5)}
    assert 0xFF3DDC84 in colours  # the pulse's green
    with Store() as store:
        (session,) = store.sessions.all()
    assert (session.user, session.state) == ("user-a", SessionState.COMPLETE)


def test_a_sensor_that_never_answers_ends_a_timed_run_with_the_cause(run_cli, tmp_path):
    finished = run_cli("monitor", "--source", f"serial:{tmp_path / 'absent'}", "--seconds", 3)
    assert finished.returncode == 2
    (line,) = finished.stderr.splitlines()
    assert "absent" in line


@linux_only
def test_being_told_to_end_closes_the_session_properly():
    command = [sys.executable, "-m", "ppgmonitor", "monitor", "--source", "sim:rest", "--record"]
    with Store() as store, subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        while not store.sessions.all() and process.poll() is None:
            time.sleep(0.1)
        process.send_signal(signal.SIGTERM)
        assert (process.wait(120), process.stderr.read()) == (0, "")
        assert store.sessions.all()[0].state is SessionState.COMPLETE
