"""`ppgmonitor doctor`: check what the program needs of this computer, and say how to mend it."""

from __future__ import annotations

import argparse
import ctypes
import dataclasses
import importlib
import json
import platform
import subprocess
import sys

from ppgmonitor import __version__
from ppgmonitor.cli.display import has_display
from ppgmonitor.devices import checks
from ppgmonitor.devices.checks import Check, Verdict
from ppgmonitor.model import InputError
from ppgmonitor.text.phrases import printable

_OPEN_QT = "--open-qt"
_QT_LIMIT_S = 60
# Qt blames the cursor library for any of these. Each is given with its Debian package.
_QT_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "fontconfig",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-shape.so.0": "libxcb-shape0",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object per check")
    parser.add_argument(_OPEN_QT, action="store_true", help=argparse.SUPPRESS)


def run(args: argparse.Namespace) -> int:
    if args.open_qt:
        print(_open_qt())
        return 0
    if not args.json:
        python, system = platform.python_version(), platform.platform(terse=True)
        print(f"ppgmonitor {__version__}, Python {python}, {system}\n")
    for make_check in (
        checks.check_bluetooth,
        checks.check_ports,
        checks.check_audio_input,
        checks.check_audio_output,
        checks.check_lab_streams,
        check_display,
        check_simd,
        check_storage,
        checks.check_camera,
    ):
        check = make_check()
        line = f"{check.verdict:<8} {check.topic:<13} {printable(check.text, sys.stdout.encoding)}"
        print(json.dumps(dataclasses.asdict(check)) if args.json else line, flush=True)
    return 0


def check_display() -> Check:
    if not has_display():
        text = "There is none; set DISPLAY, or use 'record' and 'analyze', which need no window."
        return Check("Display", Verdict.PROBLEM, text)
    # In a process of its own, because Qt aborts when it cannot reach the display.
    is_standalone = getattr(sys, "frozen", False)
    command = [sys.executable, *(() if is_standalone else ("-m", "ppgmonitor")), "doctor", _OPEN_QT]
    try:
        qt = subprocess.run(command, capture_output=True, text=True, timeout=_QT_LIMIT_S)
    except subprocess.TimeoutExpired:
        return Check("Display", Verdict.PROBLEM, "It does not answer; log out and in again.")
    if qt.returncode == 0:
        return Check("Display", Verdict.OK, f"{qt.stdout.strip()}.")
    if packages := " ".join(_missing_packages()):
        text = f"Qt lacks system libraries; on Debian and Ubuntu: sudo apt install {packages}"
    elif "ModuleNotFoundError" in qt.stderr:
        text = "Qt is not installed; install it with: pip install PySide6-Essentials"
    else:
        text = "No window can open; check that DISPLAY names a screen that you may use."
    return Check("Display", Verdict.PROBLEM, text)


def _open_qt() -> str:
    app = importlib.import_module("PySide6.QtWidgets").QApplication([])
    version, size = sys.modules["PySide6"].__version__, app.primaryScreen().size()
    return f"Qt {version} on {app.platformName()}, {size.width()} x {size.height()}"


def _missing_packages() -> list[str]:
    missing = []
    for library, package in _QT_LIBRARIES.items() if sys.platform == "linux" else ():
        try:
            ctypes.CDLL(library)
        except OSError:
            missing.append(package)
    return missing


def check_simd() -> Check:
    try:
        from ppgmonitor.engine.simd import OVERRIDE_VARIABLE, simd_path, simd_paths

        path, fastest = simd_path(), simd_paths()[0]
    except ImportError as error:
        text = f"The engine does not load ({error}); reinstall ppgmonitor."
        return Check("SIMD path", Verdict.PROBLEM, text)
    except InputError as error:
        return Check("SIMD path", Verdict.PROBLEM, f"{error}; correct it or unset it.")
    if path != fastest:
        text = f"{path}, although {fastest} is faster; unset {OVERRIDE_VARIABLE} to use that."
        return Check("SIMD path", Verdict.NOTE, text)
    return Check("SIMD path", Verdict.OK, f"{path}, the fastest that this processor has.")


def check_storage() -> Check:
    from ppgmonitor.store import Store

    try:
        with Store() as store:
            store.require_writable()
            return Check("Storage", Verdict.OK, str(store.path))
    except InputError as error:
        return Check("Storage", Verdict.PROBLEM, str(error))
