"""Long work behind a progress bar that can be cancelled."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QProgressBar, QWidget

from ppgmonitor.ui.widgets import Dialog

Result = TypeVar("Result")
Report = Callable[[float], None]

_PATIENCE_MS = 300  # work that is done sooner shows no dialog
_TIDYING_MS = 2000  # for cancelled work to remove what it had begun
_POLL_MS = 20
_STEPS = 1000


class _Cancelled(Exception):
    pass


class _Progress:
    """What the two threads share."""

    share: float | None = None
    is_cancelled = False

    def report(self, share: float) -> None:
        if self.is_cancelled:
            raise _Cancelled
        self.share = share


def run_with_progress(
    parent: QWidget, title: str, work: Callable[[Report], Result]
) -> Result | None:
    """Run `work` on a thread. Return its result, raise its error, or return None if cancelled.

    `work` calls its argument with the share that is done; once cancelled, that call raises.
    """
    progress = _Progress()
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(work(progress.report))
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, name="progress", daemon=True).start()
    _wait(future.done, _PATIENCE_MS)
    if not future.done():
        _show_until(future.done, parent, title, progress)
    if not future.done():
        progress.is_cancelled = True
        _wait(future.done, _TIDYING_MS)
    if not future.done() or isinstance(future.exception(), _Cancelled):
        return None
    return future.result()


def _wait(is_done: Callable[[], bool], limit_ms: int) -> None:
    """Keep drawing, for a measurement may be running, but hold back keys and clicks."""
    loop = QEventLoop()
    poll, limit = QTimer(), QTimer()
    poll.timeout.connect(lambda: loop.quit() if is_done() else None)
    limit.timeout.connect(loop.quit)
    poll.start(_POLL_MS)
    limit.start(limit_ms)
    loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
    poll.stop()
    limit.stop()


def _show_until(
    is_done: Callable[[], bool], parent: QWidget, title: str, progress: _Progress
) -> None:
    bar = QProgressBar()
    bar.setAccessibleName(title)
    bar.setTextVisible(False)
    dialog = Dialog(parent, title, bar)
    dialog.action.hide()

    def update() -> None:
        # Without a range, the bar shows only that something is going on.
        bar.setRange(0, 0 if progress.share is None else _STEPS)
        bar.setValue(int(_STEPS * min(progress.share or 0.0, 1.0)))
        if is_done():
            dialog.accept()

    poll = QTimer(dialog)
    poll.timeout.connect(update)
    poll.start(_POLL_MS)
    dialog.ask()
    poll.stop()
