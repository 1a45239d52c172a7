"""What every test gets: a data folder of its own, no display, and repeatable random examples."""

import gc
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

PROCESS_LIMIT_S = 180

# Qt reads this once, as it starts. A test that needs a real display takes `x11_env`.
os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ["PPGMONITOR_SOUND"] = "off"
# Else each of the many processes that the tests start would compile the package anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=30,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _away_from_real_data(tmp_path_factory):
    """Cover the fixtures that are set up before any one test's `data_dir`."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PPGMONITOR_DATA_DIR", str(tmp_path_factory.mktemp("data")))
        patch.setenv("XDG_CONFIG_HOME", str(tmp_path_factory.mktemp("config")))
        yield


@pytest.fixture(scope="session", autouse=True)
def _away_from_real_devices(tmp_path_factory):
    """Hide this computer's Bluetooth, desktop and sound. The rigs bring their own."""
    folder = tmp_path_factory.mktemp("devices")
    (folder / "alsa.conf").write_text("pcm.default { type null }\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={folder / 'no-bus'}")
        patch.setenv("DBUS_SESSION_BUS_ADDRESS", f"unix:path={folder / 'no-bus'}")
        patch.setenv("WAKEPY_FAKE_SUCCESS", "1")
        patch.setenv("PULSE_SERVER", f"unix:{folder / 'no-server'}")
        patch.setenv("ALSA_CONFIG_PATH", str(folder / "alsa.conf"))
        yield


@pytest.fixture(autouse=True)
def _collect_between_tests():
    """As in the application, no worker thread may end a Qt object, also of an earlier test."""
    from ppgmonitor.ui.collector import collect_if_due

    gc.disable()
    collect_if_due()


@pytest.fixture(autouse=True)
def data_dir(_away_from_real_data, tmp_path_factory, monkeypatch):
    """The empty data folder of this test and of the processes that it starts."""
    folder = tmp_path_factory.mktemp("data")
    monkeypatch.setenv("PPGMONITOR_DATA_DIR", str(folder))
    return folder


@pytest.fixture(scope="session")
def shared():
    """The folder of third-party recordings and files."""
    if not (folder := os.environ.get("PPGMONITOR_REFERENCE_DATA")):
        pytest.skip("PPGMONITOR_REFERENCE_DATA is not set")
    return Path(folder)


@pytest.fixture
def engine_says(monkeypatch):
    """Overrule fields of the engine's results, each with a value or a function of the times.

    It tests the way from the engine to the user, whatever the estimators make of a signal.
    """
    from ppgmonitor.engine import live, pipeline, results

    def overrule(**fields):
        def overruled(*arrays):
            made = results.results_from(*arrays)
            for records in (made.readings.records, made.beats.records):
                for name in fields.keys() & set(records.dtype.names):
                    value = fields[name]
                    records[name] = value(records["time_s"]) if callable(value) else value
            return made

        for module in (live, pipeline):
            monkeypatch.setattr(module, "results_from", overruled)

    return overrule


@pytest.fixture(scope="session")
def run_cli():
    """Run `ppgmonitor ARGUMENTS` in a new process, and return it finished, with its text."""

    def run(*arguments, **options):
        return subprocess.run(
            [sys.executable, "-m", "ppgmonitor", *map(str, arguments)],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            timeout=PROCESS_LIMIT_S,
            **options,
        )

    return run


@pytest.fixture(scope="session")
def _x_display():
    if shutil.which("Xvfb") is None:
        pytest.skip("Xvfb is not installed")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1920x1080x24"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as server:
        try:
            number = server.stdout.readline().strip()
            assert number, "Xvfb did not start"
            yield f":{number}"
        finally:
            server.terminate()


@pytest.fixture
def x11_env(_x_display, data_dir):
    """The environment for a process whose window is to open on a private X server."""
    return {**os.environ, "DISPLAY": _x_display, "QT_QPA_PLATFORM": "xcb"}
