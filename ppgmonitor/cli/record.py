"""`ppgmonitor record`: print a source's readings and store the session, without a window."""

from __future__ import annotations

import argparse
import contextlib
import signal
import sys
import threading
from collections.abc import Iterator

from ppgmonitor.cli import FAILURE_STATUS
from ppgmonitor.cli.options import (
    add_preset_option,
    add_seconds_option,
    add_source_options,
    source_from,
)
from ppgmonitor.cli.reading_lines import ReadingPrinter
from ppgmonitor.engine import Settings
from ppgmonitor.engine.presets import load_preset
from ppgmonitor.model import LinkState, LiveSource, Origin, Role
from ppgmonitor.model.plain_text import printable
from ppgmonitor.monitor.alarms import AlarmSettings, AlarmWatch
from ppgmonitor.monitor.measurement import Measurement, Update
from ppgmonitor.monitor.personal import Attendant, personal_setup
from ppgmonitor.monitor.recorder import Recorder, RecorderStatus
from ppgmonitor.store import Store, StoreError

_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP")


def configure(parser: argparse.ArgumentParser) -> None:
    add_source_options(parser)
    parser.add_argument(
        "--user", metavar="NAME", help="whose session it is; a new name makes a new user"
    )
    add_preset_option(parser)
    add_seconds_option(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object per reading")


def run(args: argparse.Namespace) -> int:
    base = Settings(load_preset(args.preset))
    source = source_from(args)
    with _opened_store(args.user) as store:
        user_id = store.users.ensure(args.user).id if store and args.user is not None else None
        taping = _Taping(source, base, store, user_id)
        taping.measurement.add_listener(ReadingPrinter(args.json))
        with _stop_requests() as stop, contextlib.closing(taping.recorder):
            taping.measurement.run(args.seconds, until=stop.is_set)
        return _conclude(taping.recorder.status)


class _Taping:
    """A measurement with its recorder and alarms, whose news goes to stderr."""

    def __init__(
        self, source: LiveSource, base: Settings, store: Store | None, user_id: int | None
    ) -> None:
        self.measurement = Measurement(
            source, base, prepare=lambda info: personal_setup(store, user_id, info, base)
        )
        self.recorder = Recorder(store, user_id=user_id, on_status=self._tell_storage)
        limits = store.preferences.get(AlarmSettings.KEY) if store else None
        self._alarms = AlarmWatch(AlarmSettings.from_stored(limits), self._log_alarm)
        self._problem = ""
        self._link_state = LinkState.CONNECTED
        Attendant(self.measurement, store, user_id)
        self.measurement.add_listener(self._tell_news)
        self.measurement.add_listener(self._alarms)
        self.recorder.attach(self.measurement)

    def _log_alarm(self, text: str) -> None:
        self.recorder.add_event("alarm", text)
        _tell(f"Alarms: {text}")

    def _tell_storage(self, status: RecorderStatus) -> None:
        self._alarms.note_recorder(status.problem, status.disk_full)
        if status.problem != self._problem:
            self._problem = status.problem
            _tell(status.problem or "Recording again; nothing was lost.")

    def _tell_news(self, update: Update) -> None:
        if update.began and (info := self.measurement.info):
            made_up = "" if info.origin is Origin.LIVE else f" ({info.origin} data)"
            _tell(f"Recording {info.name}{made_up}. Ctrl+C ends it.")
            has_spo2 = None not in (info.index_of(Role.RED), info.index_of(Role.INFRARED))
            if has_spo2 and not self.measurement.settings.spo2_curve.calibrated:
                _tell("SpO2 is uncalibrated for this sensor.")
        link = update.link
        if link.state != self._link_state and link.state in (LinkState.CONNECTED, LinkState.LOST):
            self._link_state = link.state
            _tell(f"Link {link.state}. {link.message}")
        for problem in update.problems:
            _tell(problem)


@contextlib.contextmanager
def _opened_store(user: str | None) -> Iterator[Store | None]:
    """Give None if the disk is too full even for that: the recorder will keep trying."""
    try:
        store = Store()
    except StoreError as error:
        if not error.disk_full or user is not None:
            raise
        yield None
        return
    with store:
        yield store


@contextlib.contextmanager
def _stop_requests() -> Iterator[threading.Event]:
    """Make Ctrl+C, a closed terminal and a shutdown end the session in good order."""
    stop = threading.Event()
    numbers = [getattr(signal, name) for name in _STOP_SIGNALS if hasattr(signal, name)]
    # A signal that is being ignored, as under nohup, stays ignored.
    heeded = [number for number in numbers if signal.getsignal(number) is not signal.SIG_IGN]
    before = {number: signal.signal(number, lambda *_: stop.set()) for number in heeded}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _conclude(status: RecorderStatus) -> int:
    if status.session_id is None and not status.problem:
        _tell("No data arrived, so no session was stored.")
        return 0
    if status.problem:
        kept = (
            f"session {status.session_id} is incomplete"
            if status.session_id
            else "nothing was stored"
        )
        _tell(f"ppgmonitor: {kept}. {status.problem}")
        return FAILURE_STATUS
    _tell(f"Stored as session {status.session_id}.")
    return 0


def _tell(text: str) -> None:
    with contextlib.suppress(OSError):  # a log on the same full disk must not end the recording
        print(printable(text.strip(), sys.stderr.encoding), file=sys.stderr, flush=True)
