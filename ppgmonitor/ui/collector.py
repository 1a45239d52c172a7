"""Keeps Python's garbage collector on the window's thread.

Left alone, it runs on whichever thread allocates. A Qt object that it ends there takes one of Qt's
locks and then waits for the GIL, while the window's thread holds the GIL and waits for that lock.
"""

from __future__ import annotations

import contextlib
import ctypes
import gc
import sys
from collections.abc import Iterator

from PySide6.QtCore import QTimer

INTERVAL_MS = 100
_C_LIBRARY = ctypes.CDLL(None) if sys.platform == "linux" else None


def collect_if_due() -> None:
    """Collect the oldest generation that the automatic collector would."""
    counts = enumerate(zip(gc.get_count(), gc.get_threshold(), strict=True))
    due = [generation for generation, (count, threshold) in counts if count > threshold]
    if due:
        gc.collect(due[-1])


def release_free_memory() -> None:
    """Give freed pages back to the system. glibc keeps those that lie between blocks in use."""
    if trim := getattr(_C_LIBRARY, "malloc_trim", None):
        trim(0)


@contextlib.contextmanager
def collecting_here() -> Iterator[None]:
    """Collect from this thread's event loop, and nowhere else."""
    was_enabled = gc.isenabled()
    gc.disable()
    timer = QTimer(interval=INTERVAL_MS)
    timer.timeout.connect(collect_if_due)
    timer.start()
    try:
        yield
    finally:
        timer.stop()
        if was_enabled:
            gc.enable()
