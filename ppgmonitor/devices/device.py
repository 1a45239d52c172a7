"""A sensor as a live source: keeps its link up, on a thread of its own."""

from __future__ import annotations

import atexit
import logging
import threading
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import replace
from typing import Protocol

from ppgmonitor.devices.console import Console
from ppgmonitor.devices.errors import LinkError, UnavailableError
from ppgmonitor.devices.link_watch import LinkWatch
from ppgmonitor.devices.options import DeviceOptions
from ppgmonitor.devices.reports import Arrival, Selection
from ppgmonitor.devices.stream_builder import StreamBuilder
from ppgmonitor.devices.suspend import SleepWatch
from ppgmonitor.model import InputError, LinkState, LinkStatus, SourceEvent

FIRST_RETRY_S = 0.25
LONGEST_RETRY_S = 2.0
_STOP_WAIT_S = 0.2
_RELEASE_WAIT_S = 6.0

_log = logging.getLogger(__name__)
_releasing: set[threading.Thread] = set()


class Transport(Protocol):
    def listen(self) -> Generator[Arrival, None, None]:
        """Open the link, and yield about ten times a second or more, even if nothing arrives.

        Raises `LinkError` when the link fails. Closing the generator lets go of the device.
        """


@atexit.register
def _wait_for_releases() -> None:
    """A stopped device takes a moment to say goodbye and to free its port."""
    deadline_s = time.monotonic() + _RELEASE_WAIT_S
    for thread in _releasing.copy() - {threading.current_thread()}:
        thread.join(max(0.0, deadline_s - time.monotonic()))
        _releasing.discard(thread)


class Device:
    """A `LiveSource`. It can be started again after a stop, as a new stream."""

    def __init__(
        self,
        kind: str,
        address: str,
        options: DeviceOptions,
        link: Callable[[str, DeviceOptions, Console], Transport],
    ) -> None:
        self.kind, self.address, self.options = kind, address, options
        self.console = Console()
        self._transport = link(address, options, self.console)
        self._run: _Run | None = None

    @property
    def selection(self) -> Selection | None:
        """All the columns that the device offers and which are used, once it has shown them."""
        return self._run.builder.selection if self._run and self._run.builder.info else None

    def start(self, emit: Callable[[SourceEvent], None]) -> None:
        self.stop()
        self._run = _Run(self._transport, self.options, self.console, emit)
        self._run.thread.start()

    def stop(self) -> None:
        """Return promptly. The goodbye to the device may go on in the background."""
        if self._run is not None:
            self._run.stop()


class _Run:
    def __init__(
        self,
        transport: Transport,
        options: DeviceOptions,
        console: Console,
        emit: Callable[[SourceEvent], None],
    ) -> None:
        self.builder = StreamBuilder(options)
        self.thread = threading.Thread(target=self._keep_up, name="sensor", daemon=True)
        self._transport = transport
        self._is_patient = options.patient  # and always, after the first attempt
        self._console = console
        self._emit = emit
        self._emitting = threading.RLock()
        self._stopped = threading.Event()
        self._watch = LinkWatch()
        self._sleep = SleepWatch()
        self._told: LinkStatus | None = None
        self._retry_s = FIRST_RETRY_S

    def stop(self) -> None:
        with self._emitting:
            was_running = not self._stopped.is_set()
            self._stopped.set()
        if was_running and self.thread is not threading.current_thread():
            self.thread.join(_STOP_WAIT_S)
        if was_running and self.thread.is_alive():
            _releasing.add(self.thread)

    def _keep_up(self) -> None:
        self._tell()
        _wait_for_releases()
        while not self._stopped.is_set() and self._attempt():
            self._is_patient = True
            self.builder.interrupt()
            self._stopped.wait(self._retry_s)
            self._retry_s = min(2 * self._retry_s, LONGEST_RETRY_S)

    def _attempt(self) -> bool:
        """Use one link for as long as it lasts. Return whether to try another."""
        with closing(self._transport.listen()) as arrivals:
            try:
                self._follow(arrivals)
            except Exception as error:
                return self._on_error(error)
        return True

    def _follow(self, arrivals: Iterator[Arrival]) -> None:
        for arrival in arrivals:
            if self._stopped.is_set():
                return
            if self._sleep.has_woken():
                self.builder.interrupt()
            arrival = replace(arrival, time_s=arrival.time_s + self._sleep.slept_s)
            before_s = self.builder.last_data_s
            events = self.builder.push(arrival)
            is_new = bool(events) and events[0] is self.builder.info
            has_data = is_new or self.builder.last_data_s != before_s
            if self._watch.observe(
                arrival, has_data=has_data, is_described=self.builder.info is not None
            ):
                self.builder.interrupt()
            if is_new:
                self._send(events.pop(0))
            self._tell()
            for event in events:
                self._send(event)
            if self._watch.status.state is LinkState.CONNECTED:
                self._retry_s = FIRST_RETRY_S

    def _on_error(self, error: Exception) -> bool:
        message = str(error)
        if not isinstance(error, LinkError | InputError):
            # Drivers fail in ways that no list foresees, and an unattended monitor must go on.
            _log.debug("unforeseen failure of a link", exc_info=error)
            message = f"The link failed ({message or type(error).__name__}); reconnect the sensor."
        is_final = self.builder.info is None and (
            isinstance(error, InputError)
            or (isinstance(error, UnavailableError) and not self._is_patient)
        )
        if is_final:
            self._watch.end(LinkState.FAILED, message)
        else:
            self._watch.fail(message)
        self._tell()
        return not is_final

    def _tell(self) -> None:
        status, told = self._watch.status, self._told
        if status == told:
            return
        if told is None or (status.state, status.message) != (told.state, told.message):
            self._console.note(f"{status.state}: {status.message}".rstrip(": "))
        self._told = status
        self._send(status)

    def _send(self, event: SourceEvent) -> None:
        with self._emitting:
            if not self._stopped.is_set():
                self._emit(event)
