"""Starts Qt, runs one window, and ends it cleanly whatever ends it."""

from __future__ import annotations

import contextlib
import os
import signal
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from PySide6.QtCore import QEvent, QMessageLogContext, Qt, QTimer, QtMsgType, qInstallMessageHandler
from PySide6.QtGui import QFileOpenEvent, QPixmap
from PySide6.QtWidgets import QApplication, QWidget

from ppgmonitor.ui.collector import collecting_here
from ppgmonitor.ui.context import AppContext
from ppgmonitor.ui.shell import THEME_KEY
from ppgmonitor.ui.theme import THEME_NAMES, set_theme, theme
from ppgmonitor.ui.widgets.pictures import save_png

SIGNAL_POLL_MS = 200
LONGEST_TIMER_MS = 2**31 - 1
_NO_WINDOW = (
    "ppgmonitor: the window cannot open: the display refuses it or a system library is missing "
    "(see 'ppgmonitor doctor')"
)


class _Application(QApplication):
    """macOS hands over a file from the Finder as an event, not as an argument."""

    context: AppContext | None = None

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent) and self.context and event.file():
            self.context.file_requested.emit(Path(event.file()))
            return True
        return super().event(event)


def _give_up_plainly(kind: QtMsgType, _: QMessageLogContext, __: str) -> None:
    # Once this returns from a fatal message, Qt aborts.
    if kind is QtMsgType.QtFatalMsg:
        print(_NO_WINDOW, file=sys.stderr, flush=True)
        os._exit(1)


@contextlib.contextmanager
def application() -> Iterator[AppContext]:
    """Start Qt in the user's theme, and give the context for a window."""
    if QApplication.instance() is None:
        qInstallMessageHandler(_give_up_plainly)
        _Application(["ppgmonitor"])
        qInstallMessageHandler(None)
    context = _Application.context = AppContext()
    try:
        name = context.preference(THEME_KEY)
        set_theme(name if name in THEME_NAMES else THEME_NAMES[0])
        QApplication.setWindowIcon(theme().icon("ppgmonitor"))
        with collecting_here():
            yield context
    finally:
        _Application.context = None
        context.shut_down()


def run_window(
    window: QWidget,
    close: Callable[[], object],
    seconds: float | None = None,
    screenshot: Path | None = None,
) -> None:
    """Run until the user closes the window, `seconds` pass, or the process is told to end."""
    pictures: list[QPixmap] = []

    def end(*_: object) -> None:
        if screenshot and not pictures:
            pictures.append(window.grab())
        while dialog := QApplication.activeModalWidget():
            dialog.close()
            dialog.hide()
        close()
        QApplication.exit()

    # Python notices a signal only while it runs, which in an idle window it never would.
    waker = QTimer(window, interval=SIGNAL_POLL_MS)
    waker.timeout.connect(lambda: None)
    waker.start()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: QTimer.singleShot(0, window, end))
    if seconds is not None:
        deadline = QTimer(window, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        deadline.timeout.connect(end)
        deadline.start(min(round(seconds * 1000), LONGEST_TIMER_MS))
    if screenshot and hasattr(window, "closing"):
        window.closing.connect(lambda: pictures.append(window.grab()))
    QApplication.exec()
    if screenshot:
        save_png(pictures[0] if pictures else window.grab(), screenshot)
