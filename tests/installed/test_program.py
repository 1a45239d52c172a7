"""A finished program at work: the standalone application, or an installed command.

PPGMONITOR_PROGRAM names it. Between them, the tests load every library that it depends on.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import fastavro
import h5py
import numpy as np
import pandas as pd
import psutil
import pypdf
import pytest
from PySide6.QtGui import QImage
from scipy.io import savemat

from ppgmonitor.formats import readers
from ppgmonitor.store import Store
from ppgmonitor.ui.page import PAGES
from tests.formats import test_binary_formats as binary
from tests.formats.samples import BPM, lines_of, pulse_csv, saved
from tests.rigs import require, wait_until
from tests.rigs.bluez import BlueZ
from tests.rigs.bus import private_bus
from tests.rigs.camera import Scene, film, frame_times
from tests.rigs.lab_network import run_isolated
from tests.rigs.peripherals import Polar
from tests.rigs.serial_boards import boards
from tests.rigs.serial_cable import SerialCable

PROGRAM = os.environ.get("PPGMONITOR_PROGRAM", "")
IS_STANDALONE = (Path(PROGRAM).parent / "_internal").is_dir()
PULSE_GREEN = 0xFF3DDC84

pytestmark = pytest.mark.skipif(not PROGRAM, reason="PPGMONITOR_PROGRAM is not set")


def without_python(env=None):
    kept = {name: x for name, x in (env or os.environ).items() if not name.startswith("PYTHON")}
    return kept | {"PATH": os.devnull}


def start(*arguments, env=None):
    return subprocess.Popen(
        [PROGRAM, *map(str, arguments)],
        env=without_python(env),
        cwd=os.environ["PPGMONITOR_DATA_DIR"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
    )


def run(*arguments, env=None):
    with start(*arguments, env=env) as process:
        try:
            printed, errors = process.communicate(timeout=240)
        finally:
            process.kill()
    assert process.returncode == 0, errors
    assert "Traceback" not in errors
    assert "Warning" not in errors
    return printed


def objects(*arguments, env=None):
    return [json.loads(line) for line in run(*arguments, "--json", env=env).splitlines()]


def write_every_format(folder):
    wave, times_s = binary.WAVE, binary.TIMES
    table = pd.DataFrame({"time_s": times_s, "ppg": wave})
    text = "Zeit in s;PPG;Größe\n" + lines_of("{};{};1", times_s, wave)
    saved(folder, text.encode("cp1252"), "windows.csv")
    saved(folder, binary.edf_bytes([("Pleth", "", wave)]), "european.edf")
    saved(folder, binary.acq_bytes({b"PPG100C": wave}), "biopac.acq")
    stream = binary.xdf_stream(1, "PPG", 100, [], times_s, wave[:, None])
    saved(folder, b"XDF:" + stream, "lab.xdf")
    binary.wfdb_files(folder)
    binary.workbook(folder, Data=[list(table), *table.to_numpy().tolist()])
    table.to_parquet(folder / "columns.parquet")
    np.savez(folder / "arrays.npz", ppg=wave, fs=100)
    savemat(folder / "matlab.mat", {"ppg": wave, "fs": 100})
    with h5py.File(folder / "tree.h5", "w") as file:
        file.create_dataset("ppg", data=wave).attrs["sampling_rate"] = 100
    fields = [{"name": name, "type": "double"} for name in table]
    with (folder / "records.avro").open("wb") as file:
        schema = {"type": "record", "name": "Row", "fields": fields}
        fastavro.writer(file, schema, table.to_dict("records"))
    film(str(folder / "finger.mp4"), Scene(BPM), frame_times((16, 30)))


def test_it_analyses_every_format_on_two_processes(tmp_path):
    write_every_format(tmp_path)
    results = objects("analyze", tmp_path, "--jobs", 2, "--out", tmp_path / "out")
    results = [each for each in results if each["status"] != "skipped"]  # WFDB's data file
    # One for each library's reader, and one table.
    count = sum(name.startswith("binary.") for name in readers._FORMATS) + 1
    assert [each["hr_bpm"] for each in results] == pytest.approx([BPM] * count, abs=2), results
    assert len(list((tmp_path / "out").glob("*.beats.csv"))) == count


def test_it_records_exports_and_reports(tmp_path):
    run("record", "--source", pulse_csv(tmp_path / "a.csv", 90), "--speed", "max", "--user", "Zoë")
    assert "Zoë" in run("sessions")
    run("export", 1, tmp_path / "a.edf")
    (again,) = objects("analyze", tmp_path / "a.edf", "--offline", "--preset", "butterworth")
    assert again["hr_bpm"] == pytest.approx(BPM, abs=1)
    run("report", 1, tmp_path / "a.pdf")
    text = pypdf.PdfReader(tmp_path / "a.pdf").pages[0].extract_text()
    assert "Zoë" in text
    assert str(BPM) in text


def test_it_reads_bluetooth_and_serial_sensors_and_finds_nothing_missing(tmp_path):
    with private_bus() as env, BlueZ(env, [Polar("Polar Sense 1", 62)]):
        assert objects("devices", "--source", "ble:polar", env=env)[0]["rate_hz"] == 55
        verdicts = {check["topic"]: check for check in objects("doctor", env=env)}
    for topic in ("Bluetooth", "Audio output", "Lab streams", "Display", "SIMD path", "Storage"):
        assert verdicts[topic]["verdict"] == "ok", verdicts[topic]
    with SerialCable(tmp_path / "port", boards()["afe4490"]) as cable:
        assert len(objects("devices", "--source", f"serial:{cable.path}")[0]["channels"]) == 2


def hear_published_samples():
    from ppgmonitor.devices.lsl_library import load_pylsl

    pylsl = load_pylsl()
    with start("record", "--source", "sim:rest", "--lsl-out", "bedside") as process:
        try:
            (stream,) = pylsl.resolve_byprop("name", "bedside-signals", 1, 90)
            return pylsl.StreamInlet(stream).pull_chunk(60, 50)[0]
        finally:
            process.terminate()


def test_it_publishes_lab_streams(tmp_path):
    assert len(run_isolated(__name__, "hear_published_samples", tmp_path)) == 50


def picture_of(tmp_path, *flags, env=None):
    run("monitor", *flags, "--screenshot", tmp_path / "window.png", env=env)
    return QImage(str(tmp_path / "window.png"))


@pytest.fixture
def screen(request):
    return request.getfixturevalue("x11_env") if sys.platform == "linux" else None


def test_the_monitor_draws_the_pulse(tmp_path, screen):
    image = picture_of(tmp_path, "--source", "demo", "--speed", 4, "--seconds", 3, env=screen)
    middle = range(image.width() // 5, image.width() // 2)
    assert PULSE_GREEN in {image.pixel(x, y) for x in middle for y in range(100, 300)}


def test_the_kiosk_speaks_german(tmp_path, screen):
    from ppgmonitor.kiosk.settings import KioskSettings

    def kiosk_in(language):
        with Store() as store:
            store.preferences.set(KioskSettings.KEY, KioskSettings(language=language).to_stored())
        absent = f"serial:{tmp_path / 'absent'}"
        image = picture_of(tmp_path, "--kiosk", "--source", absent, "--seconds", 1, env=screen)
        return image.copy(0, image.height() // 4, image.width(), image.height() // 2)

    # A catalogue that is missing leaves the kiosk in English, as French does.
    assert kiosk_in("en") == kiosk_in("fr") != kiosk_in("de")


def test_a_file_opens_from_the_desktop_and_every_page_after_it(tmp_path, x11_env):
    require("xdotool")

    def xdotool(*arguments):
        command = ["xdotool", *arguments]
        return subprocess.run(command, env=x11_env, capture_output=True, text=True).stdout.split()

    def window_of(page):
        search = ("search", "--onlyvisible", "--name", f"^{page.title} .* ppgmonitor")
        assert wait_until(lambda: xdotool(*search) or process.poll() is not None), page.title
        return xdotool(*search)[0]

    with start("--desktop", pulse_csv(tmp_path / "a.csv"), env=x11_env) as process:
        try:
            xdotool("windowfocus", "--sync", window_of(PAGES["review"]))
            on_rail = [page for page in PAGES.values() if page.icon]
            for number, page in enumerate(on_rail[1:], 2):
                xdotool("key", f"ctrl+{number}")
                window_of(page)
            loaded = [each.path for each in psutil.Process(process.pid).memory_maps()]
        finally:
            process.terminate()
        assert process.communicate(timeout=60) == ("", "")
    if IS_STANDALONE:
        home = str(Path(PROGRAM).resolve().parent)
        assert [path for path in loaded if "python" in path and not path.startswith(home)] == []
