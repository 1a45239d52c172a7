"""Use the installed package as a new user would, away from the checkout and with no extras."""

import importlib
import json
import os
import pkgutil
import subprocess
import sysconfig
import tempfile
from pathlib import Path

import numpy as np

import ppgmonitor
from ppgmonitor.paths import resource_path

CHECKOUT = Path(__file__).resolve().parent.parent
PULSE_BPM = 72


def run(*arguments: str) -> str:
    program = Path(sysconfig.get_path("scripts"), "ppgmonitor")
    return subprocess.check_output([program, *arguments], encoding="utf-8", timeout=300)


def files_under(folder: Path) -> set[Path]:
    return {path.relative_to(folder) for path in folder.rglob("*") if path.is_file()}


def check_contents() -> None:
    assert Path(ppgmonitor.__file__).parent != CHECKOUT / "ppgmonitor", "this is the checkout"
    assert files_under(resource_path()) == files_under(CHECKOUT / "resources")
    for module in pkgutil.walk_packages(ppgmonitor.__path__, "ppgmonitor."):
        importlib.import_module(module.name)


def write_pulse(name: str) -> None:
    times_s = np.arange(0, 60, 0.01)
    phase = 2 * np.pi * PULSE_BPM / 60 * times_s
    pulse = 50_000 + 500 * (np.sin(phase) + 0.4 * np.sin(2 * phase))
    table = np.column_stack([times_s, pulse])
    np.savetxt(name, table, fmt="%.2f", delimiter=",", header="time_s,ppg", comments="")


def check_commands() -> None:
    write_pulse("pulse.csv")
    summary = json.loads(run("analyze", "pulse.csv", "--json"))
    assert abs(summary["hr_bpm"] - PULSE_BPM) < 1, summary

    run("record", "--source", "pulse.csv", "--speed", "32")
    session = json.loads(run("sessions", "--json"))
    run("report", str(session["id"]), "report.pdf")
    assert Path("report.pdf").read_bytes().startswith(b"%PDF")

    run("monitor", "--source", "demo", "--seconds", "2", "--screenshot", "window.png")
    assert Path("window.png").read_bytes().startswith(b"\x89PNG")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ.update(PPGMONITOR_DATA_DIR=str(Path("data").resolve()))
        os.environ.update(QT_QPA_PLATFORM="offscreen")
        try:
            check_contents()
            check_commands()
        finally:
            os.chdir(CHECKOUT)  # Windows cannot delete the current folder
    print(f"ppgmonitor {ppgmonitor.__version__} works from {ppgmonitor.__path__[0]}")


if __name__ == "__main__":
    main()
