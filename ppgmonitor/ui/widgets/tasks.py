"""Slow work off the window's thread."""

from __future__ import annotations

import functools
import threading
from collections.abc import Callable
from typing import Any, TypeVar

import shiboken6
from PySide6.QtCore import QObject, Qt, Signal

Result = TypeVar("Result")


class _Dispatcher(QObject):
    """Lives on the window's thread, and runs there what it is sent."""

    sent = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.sent.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def _deliver(self, calls: list[Callable[[], None]]) -> None:
        calls.pop()()


@functools.cache
def _dispatcher() -> _Dispatcher:
    return _Dispatcher()


def _raise(error: Exception) -> None:
    raise error


def run_task(
    owner: QObject,
    work: Callable[[], Result],
    on_done: Callable[[Result], object],
    on_error: Callable[[Exception], object] | None = None,
) -> None:
    """Run `work` on a thread, then one callback on the window's, unless `owner` is gone by then."""
    dispatcher = _dispatcher()
    results: list[Result] = []
    errors: list[Exception] = []
    works = [work]

    def finish() -> None:
        works.clear()
        if not shiboken6.isValid(owner):
            return
        if errors:
            (on_error or _raise)(errors.pop())
        else:
            on_done(results.pop())

    # Both are handed over in lists, so that no last reference to a widget ends on the worker.
    def run(calls: list[Callable[[], None]]) -> None:
        try:
            results.append(works[0]())
        except Exception as error:
            errors.append(error)
        if shiboken6.isValid(dispatcher):
            dispatcher.sent.emit(calls)

    threading.Thread(target=run, args=([finish],), name="task", daemon=True).start()


class LatestTask(QObject):
    """Runs one piece of work at a time. Of those asked for meanwhile, only the last is run."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.is_busy = False
        self._next: Callable[[], None] | None = None

    def run(self, work: Callable[[], Result], on_done: Callable[[Result], object]) -> None:
        if self.is_busy:
            self._next = functools.partial(self.run, work, on_done)
            return

        def finish(deliver: Callable[[Any], object], outcome: object) -> None:
            self.is_busy, waiting, self._next = False, self._next, None
            if waiting:
                waiting()
            else:
                deliver(outcome)

        self.is_busy = True
        run_task(self, work, functools.partial(finish, on_done), functools.partial(finish, _raise))
