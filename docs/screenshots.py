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

from ppgmonitor.devices.simulator import scenario_named, simulate
from ppgmonitor.kiosk import PinLock, Stage
from ppgmonitor.live.measurement import Measurement
from ppgmonitor.ui.application import application
from ppgmonitor.ui.kiosk.window import KioskWindow
from ppgmonitor.ui.shell import Shell
from ppgmonitor.ui.theme import THEME_NAMES, set_theme

GAP_PX = 12
WIDEST_PX = 1560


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


def monitor(shell):
    play(shell, "monitor", "rest,bpm=68", 301.5)
    yield shell


def alarms(shell):
    play(shell, "monitor", "rest,bpm=104,spo2_pct=83", 70)
    yield shell


def bench(shell):
    play(shell, "bench", "mains", 125.5)
    settle()
    shell.page.panels["chain"].stages.setCurrentRow(1)
    settle()
    shell.page.refresh_all()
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
    with shell.page.view.state.moving() as position:
        position.seek(24)
    yield shell


def statistics(shell):
    play(shell, "monitor", "rest", 400, record=True)
    shell.context.stop_measurement()
    shell.show_page("review", {"session_id": shell.context.store.sessions.all()[0].id})
    settle()
    with shell.page.view.state.moving() as position:
        position.seek(200)
    shell.page.view.show_view("statistics")
    yield shell


def profile(shell):
    shell.context.set_user(shell.context.store.users.ensure("Test user"))
    measurement = play(shell, "calibration", "noisy", 10)
    shell.page.start_button.click()
    measurement.advance(60)
    yield shell


def kiosk(shell):
    shell.hide()
    PinLock(shell.context.store.preferences).set("2580")
    window = KioskWindow(shell.context, stepped("rest"))
    window.resize(shell.size())
    window.show()
    window.flow.measurement.advance(1)
    yield window
    window.flow.begin()
    window.flow.measurement.advance(22)
    yield window
    while window.flow.stage is Stage.MEASURING:
        window.flow.measurement.advance(1)
    yield window
    window.shut_down()


SMALL = (1024, 600)
SCENES = {
    monitor: (1366, 768),
    alarms: SMALL,
    bench: (1440, 810),
    kiosk: SMALL,
    sessions: SMALL,
    playback: SMALL,
    statistics: SMALL,
    profile: SMALL,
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
    few = sheet.quantize(method=Image.Quantize.MEDIANCUT, kmeans=1, dither=Image.Dither.NONE)
    few.save(path, optimize=True)


def main():
    scenes = {scene.__name__: scene for scene in SCENES}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(scenes))
    parser.add_argument("--theme", choices=THEME_NAMES, default="dark")
    parser.add_argument("--size", help="WIDTHxHEIGHT (default: each scene's own)")
    parser.add_argument("--out", type=Path, default=Path(__file__).parent / "images")
    args = parser.parse_args()
    os.environ.update(QT_QPA_PLATFORM="offscreen", PPGMONITOR_SOUND="off")
    args.out.mkdir(parents=True, exist_ok=True)
    for name in args.names or scenes:
        size = tuple(map(int, args.size.split("x"))) if args.size else SCENES[scenes[name]]
        save(list(pictures_of(scenes[name], args.theme, size)), args.out / f"{name}.png")
        print(args.out / f"{name}.png")


if __name__ == "__main__":
    main()
