"""A progress bar on the terminal, which appears only once the work has taken a while."""

from __future__ import annotations

import sys
import time
from typing import TYPE_CHECKING, TextIO

from ppgmonitor.text.phrases import printable

if TYPE_CHECKING:
    from rich.progress import Progress

_PATIENCE_S = 0.7


class ProgressBar:
    """Draws on stderr, and only if that is a terminal."""

    def __init__(self) -> None:
        self._due_s = time.monotonic() + _PATIENCE_S
        self._bar: Progress | None = None

    def show(self, share: float, text: str) -> None:
        if self._bar is None:
            if not sys.stderr.isatty() or time.monotonic() < self._due_s:
                return
            self._bar = _new_bar()
        self._bar.update(self._bar.task_ids[0], completed=share, description=text)
        self._bar.start()

    def print(self, line: str, file: TextIO) -> None:
        """Print one line, whatever characters it holds, clear of the bar."""
        self.close()
        print(printable(line, file.encoding), file=file, flush=True)

    def close(self) -> None:
        if self._bar is not None and self._bar.live.is_started:
            self._bar.stop()


def _new_bar() -> Progress:
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    bar.add_task("", total=1.0)
    return bar
