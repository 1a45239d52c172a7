"""The source's side of a measurement: each event goes to the taps, and then to the engine."""

from __future__ import annotations

import math
import threading
from collections import deque
from collections.abc import Callable, Iterable

from ppgmonitor import engine
from ppgmonitor.engine import Settings
from ppgmonitor.engine.device_numbers import pipeline_for
from ppgmonitor.model import (
    EngineLoad,
    Frames,
    InputError,
    LinkState,
    LinkStatus,
    Marker,
    Packet,
    Results,
    SourceEvent,
    StreamInfo,
)
from ppgmonitor.model.errors import EngineError
from ppgmonitor.store.entries import shifted

RawEvent = StreamInfo | Settings | LinkStatus | Packet
Tap = Callable[[RawEvent], None]
Prepare = Callable[[StreamInfo], tuple[Settings, bytes | None]]

FINAL_STATES = (LinkState.ENDED, LinkState.FAILED)
MOST_UNREAD_PACKETS = 4096


class _InlineEngine:
    """A `LiveEngine` without the thread, so that a step's results are there when it returns."""

    load = EngineLoad()

    def __init__(self, info: StreamInfo, settings: Settings, *, state: bytes | None) -> None:
        self._pipeline = pipeline_for(info, settings, state)
        self._unread: deque[Results] = deque()
        self.configure = self._pipeline.configure
        self.save_state = self._pipeline.save_state

    @property
    def delay_s(self) -> float:
        return self._pipeline.delay_s

    def push(self, packet: Packet, wait: bool = False) -> None:
        self._unread.append(self._pipeline.push(packet))

    def poll(self) -> Results | None:
        parts = [self._unread.popleft() for _ in range(len(self._unread))]
        return engine.join_results(parts) if parts else None

    def finish(self) -> Results | None:
        self._unread.append(self._pipeline.finish())
        return self.poll()


class Run:
    """One engine, from a cold start until the end or the next restart."""

    def __init__(
        self, info: StreamInfo, settings: Settings, state: bytes | None, inline: bool
    ) -> None:
        self.info = info
        self.initial_state = state
        self.engine: engine.LiveEngine | _InlineEngine = (
            engine.LiveEngine(info, settings, state=state, check_units=False)
            if info.has_wave and not inline
            else _InlineEngine(info, settings, state=state)
        )
        self.origin_s: float | None = None
        self.latest_s = 0.0  # on the source's clock
        self._unread: deque[Packet] = deque(maxlen=MOST_UNREAD_PACKETS)

    def push(self, packet: Packet, wait: bool) -> None:
        if len(stamps_s := self.info.stamps_of(packet)):
            self._note_time(float(stamps_s[0]))
            self._note_time(float(stamps_s[-1]))
        if not isinstance(packet, Frames):
            self._unread.append(packet)
        self.engine.push(packet, wait=wait)

    def _note_time(self, time_s: float) -> None:
        if math.isfinite(time_s):
            self.latest_s = time_s
            if self.origin_s is None:
                self.origin_s = time_s

    def take_packets(self) -> tuple[Packet, ...]:
        """Return the unread packets other than frames, timed from the first frame."""
        if (origin_s := self.origin_s) is None:
            return ()
        return tuple(shifted(self._unread.popleft(), origin_s) for _ in range(len(self._unread)))


class Intake:
    """Puts events from any thread into one order, which the taps and the engine share."""

    def __init__(
        self, settings: Settings, state: bytes | None, prepare: Prepare | None, inline: bool
    ) -> None:
        self.settings = settings
        self.prepare = prepare
        self.run: Run | None = None
        self.link = LinkStatus(LinkState.CONNECTING)
        self.failure: Exception | None = None
        self.problems: deque[str] = deque()
        self._state = state
        self._inline = inline
        self._taps: list[Tap] = []
        self._lock = threading.RLock()

    def add_tap(self, tap: Tap) -> None:
        with self._lock:
            self._taps.append(tap)
            if self.run:
                self._tell(self.run.info, [tap])
                self._tell(self.settings, [tap])

    def remove_tap(self, tap: Tap) -> None:
        with self._lock:
            self._taps = [other for other in self._taps if other != tap]

    def receive(self, event: SourceEvent, wait: bool = False) -> None:
        with self._lock:
            if self.link.state in FINAL_STATES:
                return
            try:
                self._route(event, wait)
            except Exception as error:  # on the source's thread, where nobody would hear of it
                self.fail(error)

    def fail(self, error: Exception) -> None:
        """Take no more data. What the taps have heard stays with them."""
        if not isinstance(error, InputError):
            error = EngineError(f"the engine stopped: {str(error) or type(error).__name__}")
        with self._lock:
            self.failure = self.failure or error
            self._route(LinkStatus(LinkState.FAILED, str(self.failure)), wait=False)

    def _route(self, event: SourceEvent, wait: bool) -> None:
        if isinstance(event, LinkStatus):
            if event != self.link:
                self._tell(event, self._taps)
                self.link = event
        elif isinstance(event, StreamInfo):
            if self.run is None:
                self._begin(event, *self._prepared(event))
        elif self.run:
            self._tell(event, self._taps)
            self.run.push(event, wait)

    def _prepared(self, info: StreamInfo) -> tuple[Settings, bytes | None]:
        return self.prepare(info) if self.prepare else (self.settings, self._state)

    def _begin(
        self, info: StreamInfo, settings: Settings, state: bytes | None, taps: Iterable[Tap] = ()
    ) -> None:
        self.run = Run(info, settings, state, self._inline)
        self.settings = settings
        self._taps += taps
        self._tell(info, self._taps)
        self._tell(settings, self._taps)

    def restart(
        self, settings: Settings | None, state: bytes | None, taps: Iterable[Tap]
    ) -> Run | None:
        """Begin a new run, and return the old one for the caller to drain."""
        with self._lock:
            self._state = state
            old = self.run
            if old is None:
                self.settings = settings or self.settings
                self._taps += taps
            else:
                chosen = (settings, state) if settings else self._prepared(old.info)
                self._begin(old.info, *chosen, taps)
            return old

    def configure(self, settings: Settings) -> None:
        with self._lock:
            if self.run and self.link.state not in FINAL_STATES:
                self.run.engine.configure(settings)
                self._tell(settings, self._taps)
            self.settings = settings

    def mark(self, text: str) -> Marker | None:
        with self._lock:
            if self.run is None or self.run.origin_s is None or self.link.state in FINAL_STATES:
                return None
            self._route(Marker(self.run.latest_s, text), wait=False)
            return Marker(self.run.latest_s - self.run.origin_s, text)

    def _tell(self, event: RawEvent, taps: list[Tap]) -> None:
        for tap in taps:
            try:
                tap(event)
            except Exception as error:  # monitoring goes on, even if a tap fails
                self.remove_tap(tap)
                self.problems.append(str(error) or type(error).__name__)
