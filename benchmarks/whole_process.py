"""The parts of speed.py that run `ppgmonitor analyze` as a whole process, from start to exit."""

import os
import subprocess
import sys
import time

import numpy as np

from ppgmonitor.devices.simulator import Scenario, simulate
from ppgmonitor.model import Role

RATE_HZ = 100
# The peer reads the samples in the quickest way that pandas has, and leaves the times unparsed.
PEER = """
import sys, neurokit2, pandas
options = {"sep": "=", "names": ["time", "ppg"]} if sys.argv[1].endswith(".log") else {}
wave = pandas.read_csv(sys.argv[1], usecols=["ppg"], **options)["ppg"]
print(neurokit2.ppg_process(wave, sampling_rate=100)[0]["PPG_Rate"].median())
"""
# A child's rusage would count this process's memory as well.
WITH_PEAK = """
import sys
from ppgmonitor.cli import main
assert main(sys.argv[1:]) == 0
print(next(line for line in open("/proc/self/status") if line.startswith("VmHWM")).split()[1])
"""


def pulse(duration_s):
    """Ten simulated minutes, repeated."""
    scenario = Scenario(duration_s=600, roles=(Role.PPG,), polarity=1, accelerometer_hz=None)
    return np.resize(simulate(scenario).frames().values[:, 0].astype(int), duration_s * RATE_HZ)


def write_lines(path, values, header, form, times_of):
    with path.open("w", newline="") as file:
        file.write(header)
        for start in range(0, len(values), 100_000):
            part = values[start : start + 100_000]
            times_ms = (start + np.arange(len(part))) * (1000 // RATE_HZ)
            file.writelines(map(form.format, times_of(times_ms), part.tolist()))
    return path


def dates(times_ms):
    return (np.datetime64("2024-03-05T10:00", "ms") + times_ms).astype(str).tolist()


def write_csv(path, values):
    return write_lines(path, values, "time,ppg\n", "{},{}\n", lambda ms: (ms / 1000).tolist())


def write_dated_csv(path, values):
    return write_lines(path, values, "time,ppg\n", "{},{}\n", dates)


def write_capture(path, values):
    """As the Arduino IDE shows it, with one stamp for the lines of every 33 ms."""

    def arrivals(times_ms):
        return [date[11:] for date in dates(times_ms // 33 * 33)]

    return write_lines(path, values, "", "{} -> ppg={}\r\n", arrivals)


def write_edf(path, values):
    import edfio

    edfio.Edf([edfio.EdfSignal(values.astype(float), RATE_HZ, label="Pleth")]).write(path)
    return path


def timed(*arguments):
    """Return the CPU time, the wall time and what was printed. Windows gives no CPU time."""
    # An installed package has its bytecode.
    env = {key: each for key, each in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
    cpu_s, started_s = sum(os.times()[2:4]), time.perf_counter()
    command = [sys.executable, *map(str, arguments)]
    printed = subprocess.run(command, env=env, capture_output=True, text=True, check=True).stdout
    wall_s = time.perf_counter() - started_s
    return sum(os.times()[2:4]) - cpu_s or wall_s, wall_s, printed


def analyze(folder, *arguments):
    return timed("-m", "ppgmonitor", "analyze", *arguments, "--out", folder / "results")


def races(folder):
    """Yield each kind of file, the least ratio, and our best CPU time and the peer's."""
    values = pulse(7200)
    for name, least, write, suffix in (
        ("CSV, times in seconds", 25, write_csv, "csv"),
        ("CSV, ISO dates", 20, write_dated_csv, "csv"),
        ("Serial capture", 10, write_capture, "log"),
    ):
        path, ours_s, theirs_s = write(folder / f"two-hours.{suffix}", values), [], []
        for _ in range(2):
            ours_s += [analyze(folder, path)[0] for _ in range(4)]
            theirs_s.append(timed("-c", PEER, path)[0])
        yield name, least, min(ours_s), min(theirs_s)


def peaks_mb(folder):
    """Yield each kind of file, and the peak resident size for one hour and for a day of it."""
    for name, write in (("CSV", write_csv), ("Serial capture", write_capture), ("EDF", write_edf)):
        paths = (write(folder / "long", pulse(3600 * hours)) for hours in (1, 24))
        runs = (timed("-c", WITH_PEAK, "analyze", x, "--out", folder / "results") for x in paths)
        yield name, *(int(printed.split()[-1]) * 1024 / 1e6 for _, _, printed in runs)


def files_per_s(folder, count=200):
    """Yield each number of processes, and how many files of one minute it does in a second."""
    study, values = folder / "study", pulse(60)
    study.mkdir()
    for number in range(count):
        write_csv(study / f"{number}.csv", values)
    for jobs in (1, 2):
        yield jobs, count / analyze(folder, study, "--jobs", jobs)[1]
