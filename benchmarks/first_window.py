"""How long the program takes from its start until its window is on the screen.

    python benchmarks/first_window.py [PROGRAM]

PROGRAM is the standalone application that `make app` builds, unless another is named. The peer is
an empty Qt window opened from Python. The status is 1 if any start passes the limit.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from tables import print_table
from virtual_screen import run_on_virtual_screen

LIMIT_S, PATIENCE_S, STARTS = 3, 60, 7
APPLICATION = Path(__file__).resolve().parent.parent / "dist" / "ppgmonitor" / "ppgmonitor"
EMPTY_WINDOW = """
from PySide6.QtWidgets import QApplication, QWidget
application, window = QApplication([]), QWidget(windowTitle="ppgmonitor's peer")
window.show()
application.exec()
"""


def is_on_screen():
    search = ["xdotool", "search", "--onlyvisible", "--name", "ppgmonitor"]
    return subprocess.run(search, capture_output=True).returncode == 0


def seconds_to_window(command):
    """Each start is a new user's, with an empty data folder and no caches."""
    with tempfile.TemporaryDirectory() as home:
        places = dict.fromkeys(("PPGMONITOR_DATA_DIR", "XDG_CACHE_HOME", "XDG_CONFIG_HOME"), home)
        start_s = time.perf_counter()
        with subprocess.Popen(command, env=os.environ | places) as process:
            try:
                while not is_on_screen():
                    if process.poll() is not None or time.perf_counter() > start_s + PATIENCE_S:
                        sys.exit(f"{command[0]} opened no window")
                    time.sleep(0.02)
                return time.perf_counter() - start_s
            finally:
                process.kill()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("program", nargs="?", type=Path, default=APPLICATION)
    program = parser.parse_args().program
    if not program.is_file():
        parser.error(f"{program} does not exist; `make app` builds the application")
    commands = [program], [sys.executable, "-c", EMPTY_WINDOW]
    ours, peers = np.transpose([list(map(seconds_to_window, commands)) for _ in range(STARTS)])
    figures = np.median(ours), ours.max(), np.median(peers), np.median(ours) / np.median(peers)
    header = "Median, s", "Slowest, s", "An empty Qt window, s", "Ratio"
    print_table("From the start to the first window", header, [[f"{x:.2f}" for x in figures]])
    print(f"\n{'met' if ours.max() <= LIMIT_S else 'MISSED'}: the limit is {LIMIT_S} s")
    return int(ours.max() > LIMIT_S)


if __name__ == "__main__":
    run_on_virtual_screen(main)
