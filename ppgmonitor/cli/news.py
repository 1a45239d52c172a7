"""What a command without a window tells the user."""

from __future__ import annotations

import contextlib
import errno
import os
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TextIO

from ppgmonitor.live.measurement import Update
from ppgmonitor.model import LinkState
from ppgmonitor.store import Session, SessionState, Store
from ppgmonitor.text.phrases import printable


def write_line(text: str, stream: TextIO) -> None:
    """Print a line. One that cannot be written is dropped, or Python would fail on it at exit."""
    try:
        print(printable(text, stream.encoding), file=stream, flush=True)
    except OSError as error:
        _drop_unwritten(stream)
        if error.errno == errno.EINVAL:  # how Windows says that the reader has gone
            raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from error
        raise


def _drop_unwritten(stream: TextIO) -> None:
    original = os.dup(number := stream.fileno())
    with Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), number)
    stream.flush()
    os.dup2(original, number)
    os.close(original)


def tell(text: str) -> None:
    with contextlib.suppress(OSError):  # a log on a full disk must not end the measurement
        write_line(text.strip(), sys.stderr)


def say(text: str) -> None:
    write_line(text, sys.stdout)


def tell_of_damage(store: Store, sessions: Iterable[Session]) -> None:
    """Say what is known to be missing, if these sessions came from a damaged store."""
    partial = [str(each.id) for each in sessions if each.state is SessionState.PARTIAL]
    if store.is_damaged:
        tell(f"The store {store.path} is damaged; this is what could still be read.")
    if lost := sorted(store.database.lost_tables - {"blocks", "engine_starts"}):
        tell(f"Some of these could not be read: {', '.join(lost).replace('_', ' ')}.")
    if partial:
        tell(f"Data was lost from session{'s' * (len(partial) > 1)} {', '.join(partial)}.")


class LinkNews:
    """A listener that says why a sensor is not delivering, and when it does again."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self.trouble = ""  # the latest sentence with a cause or a remedy
        self._say = say
        self._is_lost = False
        self._advice = ""

    def __call__(self, update: Update) -> None:
        link = update.link
        if link.state is LinkState.CONNECTED:
            if self._is_lost:
                self._say("Link connected.")
            if link.message and link.message != self._advice:
                self._say(link.message)
            self._is_lost, self.trouble, self._advice = False, "", link.message
        elif link.state in (LinkState.CONNECTING, LinkState.LOST):
            is_loss = link.state is LinkState.LOST and not self._is_lost
            is_progress = not link.message or link.message.endswith("…")
            if is_loss or not (is_progress or link.message == self.trouble):
                self._say(f"Link lost. {link.message}" if is_loss else link.message)
                self.trouble = link.message
            self._is_lost |= is_loss
