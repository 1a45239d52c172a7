"""Build the application for this system into dist/, from the ppgmonitor that is installed."""

from __future__ import annotations

import argparse
import gc
import platform
import subprocess
import sys
from pathlib import Path

import desktop
import PyInstaller.__main__
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

from ppgmonitor import __version__

HERE = Path(__file__).resolve().parent
WORK = HERE.parent / "build" / "app"
DIST = HERE.parent / "dist"
FOLDER = DIST / desktop.NAME
ICON_PIXELS = 1024  # the largest that macOS shows; PyInstaller derives the other sizes


def draw_icon(path: Path) -> None:
    image = QImage(ICON_PIXELS, ICON_PIXELS, QImage.Format.Format_ARGB32)
    image.fill(0)
    with QPainter(image) as painter:
        QSvgRenderer(str(desktop.ICON)).render(painter)
    if not image.save(str(path)):
        raise OSError(f"{path} cannot be written")


def pack() -> None:
    """Make the one file that a user downloads."""
    name = f"ppgmonitor-{__version__}-{platform.system()}-{platform.machine()}".lower()
    if sys.platform == "win32":
        (WORK / "file-types.iss").write_text(desktop.registry_entries(), "utf-8")
        values = {"Version": __version__, "Launcher": desktop.WINDOWS_LAUNCHER, "Work": WORK}
        defines = [f"/D{key}={value}" for key, value in {**values, "Folder": FOLDER}.items()]
        command = ["iscc", *defines, f"/O{DIST}", f"/F{name}", str(HERE / "installer.iss")]
    elif sys.platform == "darwin":
        # Unlike Python's ZIP files, ditto's keep the bundle's links and signature.
        command = ["ditto", "-c", "-k", "--keepParent", f"{FOLDER}.app", f"{DIST / name}.zip"]
    else:
        command = ["tar", "-czf", f"{DIST / name}.tar.gz", "-C", str(DIST), FOLDER.name]
    subprocess.run(command, check=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pack", action="store_true", help="also make an archive or an installer")
    args = parser.parse_args()
    WORK.mkdir(parents=True, exist_ok=True)
    draw_icon(WORK / "ppgmonitor.png")
    gc.disable()  # PyInstaller keeps what it reads, and searching that for garbage is slow
    places = [f"--workpath={WORK}", f"--distpath={DIST}"]
    PyInstaller.__main__.run([str(HERE / "ppgmonitor.spec"), *places, "-y", "--log-level=WARN"])
    if sys.platform == "linux":
        desktop.add_linux_files(FOLDER)
    if args.pack:
        pack()
    print(f"The application is in {DIST}.")


if __name__ == "__main__":
    main()
