"""`ppgmonitor analyze` as a whole process: beside a NeuroKit2 script, on long files, and on many.

    python benchmarks/batch.py [peer] [memory] [many]

Times are wall times, from start to exit, and need an idle machine. Memory is the peak resident
size, measured on Linux only. The exit status is 1 if a figure misses its aim.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from tables import print_table

from ppgmonitor.devices.simulator import Scenario, simulate
from ppgmonitor.model import Role

RATE_HZ = 100
LEAST_RATIO = 10
MOST_MB = 300
PEER = """
import sys, neurokit2, pandas
signals, _ = neurokit2.ppg_process(pandas.read_csv(sys.argv[1])["ppg"], sampling_rate=100)
print(signals["PPG_Rate"].median())
"""
# A child's rusage would count this process's memory as well.
WITH_PEAK = """
import sys
from ppgmonitor.cli import main
assert main(sys.argv[1:]) == 0
print(next(line for line in open("/proc/self/status") if line.startswith("VmHWM")).split()[1])
"""
shortfalls = []


def pulse(duration_s):
    """Ten simulated minutes, repeated."""
    scenario = Scenario(duration_s=600, roles=(Role.PPG,), polarity=1, accelerometer_hz=None)
    return np.resize(simulate(scenario).frames().values[:, 0].astype(int), duration_s * RATE_HZ)


def write_csv(path, values, *, dated=False):
    with path.open("w") as file:
        file.write("time,ppg\n")
        for start in range(0, len(values), 100_000):
            part = values[start : start + 100_000]
            rows = start + np.arange(len(part))
            dates = np.datetime64("2024-03-05", "ms") + rows * (1000 // RATE_HZ)
            times = dates.astype(str) if dated else rows / RATE_HZ
            file.writelines(map("{},{}\n".format, times.tolist(), part.tolist()))
    return path


def write_edf(path, values):
    import edfio

    edfio.Edf([edfio.EdfSignal(values.astype(float), RATE_HZ, label="Pleth")]).write(path)
    return path


def timed(*arguments):
    started = time.perf_counter()
    printed = subprocess.check_output([sys.executable, *map(str, arguments)], text=True)
    return time.perf_counter() - started, printed


def analyze_s(folder, *arguments, rounds=3):
    command = "-m", "ppgmonitor", "analyze", *arguments, "--out", folder / "results"
    return min(timed(*command)[0] for _ in range(rounds))


def peer(folder):
    def row(name, dated):
        path = write_csv(folder / "two-hours.csv", pulse(7200), dated=dated)
        ours_s, theirs_s = analyze_s(folder, path), timed("-c", PEER, path)[0]
        if theirs_s < LEAST_RATIO * ours_s:
            shortfalls.append(f"speed with {name}")
        return name, f"{ours_s:.2f} s", f"{theirs_s:.1f} s", f"{theirs_s / ours_s:.0f}×"

    header = "Two hours at 100 Hz, CSV", "`analyze`", "pandas + `ppg_process`", "Ratio"
    print_table("Speed", header, map(row, ("seconds", "ISO dates"), (False, True)))


def memory(folder):
    def row(name, write):
        path = write(folder / f"day.{name.lower()}", pulse(24 * 3600))
        time_s, printed = timed("-c", WITH_PEAK, "analyze", path, "--out", folder / "results")
        peak_mb = int(printed.split()[-1]) * 1024 / 1e6
        if peak_mb >= MOST_MB:
            shortfalls.append(f"memory with {name}")
        return name, f"{path.stat().st_size / 1e6:.0f} MB", f"{time_s:.1f} s", f"{peak_mb:.0f} MB"

    if sys.platform == "linux":
        header = "24 hours at 100 Hz", "File", "Time", "Peak memory"
        print_table("Memory", header, map(row, ("CSV", "EDF"), (write_csv, write_edf)))


def many(folder, count=200):
    study, values = folder / "study", pulse(60)
    study.mkdir()
    for number in range(count):
        write_csv(study / f"{number}.csv", values)
    rows = (
        (jobs, f"{count / analyze_s(folder, study, '--jobs', jobs, rounds=1):.0f}")
        for jobs in (1, 2)
    )
    print_table(f"{count} files of one minute", ("`--jobs`", "Files a second"), rows)


def main():
    parts = {part.__name__: part for part in (peer, memory, many)}
    if not set(sys.argv[1:]) <= set(parts):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or parts:
            parts[name](Path(folder))
    if shortfalls:
        sys.exit(f"\nShort of the aim: {'; '.join(shortfalls)}")


if __name__ == "__main__":
    main()
