"""Draws the manual's screenshots from the simulator. It needs Pillow, and no display.

    python docs/screenshots.py [NAME...] [--theme light] [--size 1024x600] [--out DIR]

Each scene is a function that sets the stage and yields what is to be pictured, side by side.
"""

import argparse
import os
import tempfile
from pathlib import Path

from PIL import Image, ImageQt
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtGui import QCursor
from PySide6.QtTest import QTest

from ppgmonitor.devices.simulator import scenario_named, simulate
from ppgmonitor.monitor.kiosk import PinLock, Stage
from ppgmonitor.monitor.measurement import Measurement
from ppgmonitor.ui.application import application
from ppgmonitor.ui.kiosk.window import KioskWindow
from ppgmonitor.ui.shell import Shell
from ppgmonitor.ui.theme import THEME_NAMES, set_theme

GAP_PX = 12
WIDEST_PX = 1800


def settle(seconds=0.3):
    loop = QEventLoop()
    QTimer.singleShot(round(seconds * 1000), loop.quit)
    loop.exec()


def stepped(scenario):
    return Measurement.stepped(simulate(scenario_named(scenario)))


def play(shell, page, scenario, seconds, record=False):
    shell.show_page(page)
    shell.context.adopt(measurement := stepped(scenario))
    shell.context.set_recording(record)
    measurement.advance(seconds)
    return measurement


def start(shell):
    yield shell


def monitor(shell):
    play(shell, "monitor", "rest,bpm=68", 141.5)
    yield shell


def motion(shell):
    play(shell, "monitor", "demo", 29.9)
    yield shell


def alarms(shell):
    play(shell, "monitor", "tachycardia", 45.5)
    yield shell


def bench(shell):
    play(shell, "bench", "mains", 125.5)
    shell.page.panels["chain"].stages.setCurrentRow(1)
    settle()
    shell.page.refresh_all()
    yield shell


def bench_compare(shell):
    play(shell, "bench", "demo", 70)
    for key in ("compare", "spectrogram", "kalman"):
        shell.page.area.docks[key].raise_()
    settle()
    shell.page.cursors_button.click()
    yield shell


def _stored_demo(shell):
    shell.context.set_user(shell.context.store.users.ensure("Test user"))
    play(shell, "monitor", "demo", 93, record=True)
    return shell.context.store.sessions.all()[0].id


def sessions(shell):
    play(shell, "monitor", "exercise", 200, record=True)
    _stored_demo(shell)
    shell.show_page("sessions")
    yield shell


def playback(shell):
    shell.show_page("review", {"session_id": _stored_demo(shell)})
    settle()
    with shell.page.desk.state.moving() as position:
        position.seek(24)
    yield shell


def statistics(shell):
    play(shell, "monitor", "rest", 400, record=True)
    shell.context.stop_measurement()
    shell.show_page("review", {"session_id": shell.context.store.sessions.all()[0].id})
    settle()
    shell.page.desk.show_view("statistics")
    yield shell


def profile(shell):
    shell.context.set_user(shell.context.store.users.ensure("Test user"))
    measurement = play(shell, "calibration", "noisy", 10)
    shell.page.start_button.click()
    measurement.advance(60)
    yield shell


def _kiosk(shell):
    shell.hide()
    PinLock(shell.context.store.preferences).set("2580")
    window = KioskWindow(shell.context, stepped("rest"))
    window.resize(shell.size())
    window.show()
    window.flow.measurement.advance(1)
    return window


def kiosk(shell):
    window = _kiosk(shell)
    yield window
    window.flow.begin()
    window.flow.measurement.advance(22)
    yield window
    while window.flow.stage is Stage.MEASURING:
        window.flow.measurement.advance(1)
    yield window
    window.shut_down()


def kiosk_operator(shell):
    window = _kiosk(shell)
    window.gate.ask_pin()
    settle()
    QTest.keyClicks(window.focusWidget() or window, "2580\r")
    settle(1.5)
    yield window
    window.shut_down()


SCENES = {
    scene.__name__.replace("_", "-"): scene
    for scene in (
        *(start, monitor, motion, alarms, bench, bench_compare),
        *(sessions, playback, statistics, profile, kiosk, kiosk_operator),
    )
}


def pictures_of(scene, theme, size):
    with tempfile.TemporaryDirectory() as folder:
        os.environ["PPGMONITOR_DATA_DIR"] = folder
        with application() as context:
            set_theme(theme)
            QCursor.setPos(size[0] + 50, 0)
            shell = Shell(context)
            shell.resize(*size)
            shell.rescale()
            shell.show()
            for widget in scene(shell):
                settle(0.6)
                shell.toast.hide()
                yield ImageQt.fromqpixmap(widget.grab()).convert("RGB")
            shell.close()
            shell.deleteLater()


def save(pictures, path):
    width, height = pictures[0].size
    sheet = Image.new("RGB", ((width + GAP_PX) * len(pictures) - GAP_PX, height), "#808080")
    for index, picture in enumerate(pictures):
        sheet.paste(picture, ((width + GAP_PX) * index, 0))
    if len(pictures) > 1:
        sheet.thumbnail((WIDEST_PX, height), Image.Resampling.LANCZOS)
    sheet.quantize(method=Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        path, optimize=True
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(SCENES))
    parser.add_argument("--theme", choices=THEME_NAMES, default="dark")
    parser.add_argument("--size", default="1366x768")
    parser.add_argument("--out", type=Path, default=Path(__file__).parent / "images")
    args = parser.parse_args()
    os.environ.update(QT_QPA_PLATFORM="offscreen", PPGMONITOR_SOUND="off")
    args.out.mkdir(parents=True, exist_ok=True)
    size = tuple(map(int, args.size.split("x")))
    for name in args.names or SCENES:
        save(list(pictures_of(SCENES[name], args.theme, size)), args.out / f"{name}.png")
        print(args.out / f"{name}.png")


if __name__ == "__main__":
    main()
