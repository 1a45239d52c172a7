"""The thread that commits a session while it is recorded, and outlasts a full or locked disk."""

from __future__ import annotations

import contextlib
import itertools
import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ppgmonitor.model import InputError, StreamInfo
from ppgmonitor.store.entries import Event, EventKind, joined
from ppgmonitor.store.errors import StoreError
from ppgmonitor.store.session_writer import Batch, SessionWriter
from ppgmonitor.store.store import Store

COMMIT_EVERY_S = 0.5  # leaves half a second for the commit itself
MOST_WAITING_VALUES = 8_000_000  # 64 MB; over five hours of three channels at 100 Hz
_MOST_BATCHES_A_COMMIT = 120


@dataclass(frozen=True)
class RecorderStatus:
    session_id: int | None = None  # None until the first data is stored
    problem: str = ""  # why nothing is being stored; empty while all is well
    disk_full: bool = False


@dataclass(frozen=True)
class SessionStart:
    info: StreamInfo
    settings_json: str
    user_id: int | None
    restored_state: bytes | None
    new_user: str | None = None  # the name of one who could not be stored beforehand
    started_unix_s: float = field(default_factory=time.time)


class CommitThread:
    """What cannot be committed waits in memory, and is stored in full once it can be."""

    def __init__(self, folder: Path, on_status: Callable[[RecorderStatus], None] | None) -> None:
        self.status = RecorderStatus()
        self._folder = folder
        self._on_status = on_status
        self._lock = threading.Lock()
        self._filling = Batch()
        self._waiting: deque[Batch] = deque()
        self._waiting_samples = 0
        self._accepting = True
        self._finishing = threading.Event()
        self._thread: threading.Thread | None = None
        # A connection of its own, so that the window never waits for one of these commits.
        self._store: Store | None = None
        self._writer: SessionWriter | None = None

    def start(self, start: SessionStart) -> None:
        self._thread = threading.Thread(target=self._run, args=[start], name="commit", daemon=True)
        self._thread.start()

    @contextlib.contextmanager
    def batch(self) -> Iterator[Batch]:
        """Give any thread the batch that the next commit will take."""
        with self._lock:
            yield self._filling if self._accepting else Batch()

    def finish(self) -> None:
        self._finishing.set()
        if self._thread:
            self._thread.join()

    def _run(self, start: SessionStart) -> None:
        try:
            self._keep_committing(start)
        except Exception as error:  # whatever it was, nobody may believe that recording goes on
            self._report(f"Recording stopped: {error}")
        finally:
            self._accepting = False
            if self._store:
                self._store.close()

    def _keep_committing(self, start: SessionStart) -> None:
        due_s = time.monotonic() + COMMIT_EVERY_S
        while True:
            last = self._finishing.wait(due_s - time.monotonic()) or not self._accepting
            due_s = time.monotonic() + COMMIT_EVERY_S
            self._take_batch()
            try:
                self._commit_waiting(start, last)
            except StoreError as error:
                if error.damaged:
                    raise
                self._hold_on(error, start)
                if self._finishing.is_set():
                    return
                continue
            if not self._accepting:
                raise InputError("nothing could be stored for too long, so the rest was left out")
            self._report()
            if last:
                return

    def _take_batch(self) -> None:
        with self._lock:
            batch, self._filling = self._filling, Batch()
        if any(vars(batch).values()) or not self._waiting:  # an empty commit is a sign of life
            batch.entries = list(joined(batch.entries))
            self._waiting.append(batch)
            self._waiting_samples += batch.samples

    def _commit_waiting(self, start: SessionStart, last: bool) -> None:
        if self._writer is None:
            if not self._waiting_samples:
                return
            self._writer = self._begin(start)
        while self._waiting:
            taken = list(itertools.islice(self._waiting, _MOST_BATCHES_A_COMMIT))
            batch = Batch.join(taken)
            self._writer.append(batch, last=last and len(taken) == len(self._waiting))
            self._waiting_samples -= batch.samples
            for _ in taken:
                self._waiting.popleft()

    def _begin(self, start: SessionStart) -> SessionWriter:
        store = self._store = self._store or Store(self._folder)
        return store.sessions.begin(
            start.info,
            start.settings_json,
            user_id=store.users.ensure(start.new_user).id if start.new_user else start.user_id,
            restored_state=start.restored_state,
            started_unix_s=start.started_unix_s,
        )

    def _hold_on(self, error: StoreError, start: SessionStart) -> None:
        if not self.status.problem:
            event = Event(math.nan, EventKind.RECORDING, f"Held back: {error}")
            self._waiting[-1].events.append(event)
        if self._waiting_samples * (1 + len(start.info.channels)) > MOST_WAITING_VALUES:
            self._accepting = False
        self._report(f"Not recording: {error}", error.disk_full)

    def _report(self, problem: str = "", disk_full: bool = False) -> None:
        session_id = self._writer.session_id if self._writer else None
        status = RecorderStatus(session_id, problem, disk_full)
        if status != self.status:
            self.status = status
            if self._on_status:
                self._on_status(status)
