"""Where the standalone application starts. It differs from the installed command only in this."""

import ctypes.util
import multiprocessing
import os
import sys
from pathlib import Path


def _find_portaudio_in(bundle: Path) -> None:
    """sounddevice asks Linux's list of libraries, which knows nothing of the bundled one."""
    find_installed = ctypes.util.find_library
    bundled = bundle / "libportaudio.so.2"

    def find_library(name: str) -> str | None:
        return str(bundled) if name == "portaudio" and bundled.exists() else find_installed(name)

    ctypes.util.find_library = find_library


def _start() -> int:
    # A program without a console has no streams on Windows.
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
    # PyInstaller names a temporary folder, so each report would list the system's fonts anew.
    os.environ.pop("MPLCONFIGDIR", None)
    _find_portaudio_in(Path(__file__).parent)

    from ppgmonitor.cli import main

    multiprocessing.freeze_support()  # a worker of `--jobs` never returns from this
    return main()


if __name__ == "__main__":
    sys.exit(_start())
