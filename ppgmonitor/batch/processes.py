"""Running many analyses on this machine's processes. Outcomes come in the order of the inputs."""

from __future__ import annotations

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from multiprocessing.synchronize import Event

from ppgmonitor.batch.analysis import Input, Outcome, Status, Task, analyze_file

_QUEUED_PER_PROCESS = 16  # so that one long file does not leave the other processes idle
_MAX_WINDOWS_PROCESSES = 61


def analyze_on_processes(inputs: Sequence[Input], task: Task, processes: int) -> Iterator[Outcome]:
    """Yield an outcome for each input, even for one whose process dies."""
    waiting = deque(inputs)
    while waiting:
        with contextlib.suppress(BrokenProcessPool):
            yield from _drain(waiting, task, processes)
        # A death breaks the whole pool. Alone, the first file shows whether it was the cause.
        if waiting:
            yield _alone(waiting.popleft(), task)


def _drain(waiting: deque[Input], task: Task, processes: int) -> Iterator[Outcome]:
    """Take each input off `waiting` once its outcome is known."""
    running: deque[Future[Outcome]] = deque()
    with _pool(processes) as pool:
        while waiting:
            while len(running) < min(len(waiting), _QUEUED_PER_PROCESS * processes):
                running.append(pool.submit(_work, waiting[len(running)], task))
            outcome = running.popleft().result()
            waiting.popleft()
            yield outcome


def _alone(source: Input, task: Task) -> Outcome:
    try:
        with _pool(1) as pool:
            return pool.submit(_work, source, task).result()
    except BrokenProcessPool:
        problem = f"{source.path}: its process ended abruptly, perhaps for lack of memory"
        return Outcome(source, Status.FAILED, problem)


@contextlib.contextmanager
def _pool(processes: int) -> Iterator[ProcessPoolExecutor]:
    if sys.platform == "win32":
        processes = min(processes, _MAX_WINDOWS_PROCESSES)
    context = multiprocessing.get_context("spawn")
    stopping = context.Event()
    pool = ProcessPoolExecutor(processes, context, initializer=_start_worker, initargs=(stopping,))
    try:
        yield pool
    finally:
        stopping.set()
        pool.shutdown(cancel_futures=True)


_stopping: Event


def _start_worker(stopping: Event) -> None:
    """Leave Ctrl+C to the parent, which then asks each worker to tidy up and stop."""
    global _stopping
    _stopping = stopping
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """The workers of a pool whose parent is killed would wait for work for ever."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _work(source: Input, task: Task) -> Outcome:
    return analyze_file(source, task, _stop_if_asked)


def _stop_if_asked(_progress: float) -> None:
    if _stopping.is_set():
        raise InterruptedError
