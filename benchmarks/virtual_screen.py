"""A private X server and an empty data folder, for benchmarks of the window."""

import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable

WIDTH, HEIGHT = 1600, 900
_INSIDE = "PPGMONITOR_BENCHMARK_SCREEN"


@contextlib.contextmanager
def _x_server():
    if shutil.which("Xvfb") is None:
        sys.exit("this benchmark needs Xvfb (Debian and Ubuntu: apt install xvfb)")
    screen = f"{WIDTH}x{HEIGHT}x24"
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", screen]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            yield f":{int(server.stdout.readline())}"
        finally:
            server.terminate()


def run_on_virtual_screen(main: Callable[[], int]) -> None:
    """Run this script again with Xvfb as its display, since Qt must end before its server does."""
    if _INSIDE in os.environ:
        sys.exit(main())
    with _x_server() as display, tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {
            _INSIDE: "1",
            "DISPLAY": display,
            "QT_QPA_PLATFORM": "xcb",
            "PPGMONITOR_DATA_DIR": folder,
            "PPGMONITOR_SOUND": "off",
            "CUPS_SERVER": f"{folder}/no-printers",
        }
        sys.exit(subprocess.call([sys.executable, *sys.argv], env=environment))
