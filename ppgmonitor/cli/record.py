"""`ppgmonitor record`: print a source's readings and store the session, without a window."""

from __future__ import annotations

import argparse
import contextlib
import signal
import threading
from collections.abc import Iterator

from ppgmonitor.cli import FAILURE_STATUS, options
from ppgmonitor.cli.news import LinkNews, tell
from ppgmonitor.cli.reading_lines import ReadingPrinter
from ppgmonitor.engine import Settings
from ppgmonitor.engine.presets import Preset, load_preset
from ppgmonitor.live.alarms import AlarmSettings, AlarmWatch
from ppgmonitor.live.measurement import Measurement, Update
from ppgmonitor.live.personal import Attendant, personal_setup
from ppgmonitor.live.player import Player
from ppgmonitor.live.publishing import Publisher
from ppgmonitor.live.recorder import Recorder, RecorderStatus
from ppgmonitor.live.rerun import rerun_of
from ppgmonitor.model import InputError, LiveSource, Origin, Role
from ppgmonitor.review.logbook import LIMITS_PREFIX
from ppgmonitor.store import Store, StoreError, checked_name

_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP")


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_source_options(parser)
    parser.add_argument(
        "--user", metavar="NAME", help="whose session it is; a new name makes a new user"
    )
    options.add_preset_option(parser)
    parser.set_defaults(preset=None)  # a stored session brings its own
    options.add_lsl_option(parser)
    options.add_seconds_option(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object per reading")


def run(args: argparse.Namespace) -> int:
    preset = None if args.preset is None else load_preset(args.preset)
    name = None if args.user is None else checked_name(args.user)
    source = options.source_from(args)
    store = user_id = None
    with contextlib.ExitStack() as stack:
        with _despite_a_full_disk():
            store = stack.enter_context(Store())
            user_id = store.users.ensure(name).id if name else None
        measurement = _measurement(source, preset, store, user_id)
        taping = _Taping(measurement, store, user_id, name if user_id is None else None)
        printer = ReadingPrinter(args.json, fills_silence=not isinstance(source, Player))
        measurement.add_listener(printer)
        if args.lsl_out:
            Publisher(measurement, args.lsl_out)
        with _stop_requests() as stop, contextlib.closing(taping.recorder):
            measurement.run(args.seconds, until=lambda: stop.is_set() or printer.has_lost_reader)
        return taping.conclude()


def _measurement(
    source: LiveSource, preset: Preset | None, store: Store | None, user_id: int | None
) -> Measurement:
    if rerun := rerun_of(source, user_id, preset):
        return rerun
    base = Settings(preset) if preset else Settings()
    measurement = Measurement(
        source, base, prepare=lambda info: personal_setup(store, user_id, info, base)
    )
    Attendant(measurement, store, user_id)
    return measurement


class _Taping:
    """A measurement's recorder and alarms, whose news goes to stderr."""

    def __init__(
        self,
        measurement: Measurement,
        store: Store | None,
        user_id: int | None,
        new_user: str | None,
    ) -> None:
        self._measurement = measurement
        self.recorder = Recorder(
            store, user_id=user_id, new_user=new_user, on_status=self._tell_storage
        )
        limits = store.preferences.get(AlarmSettings.KEY) if store else None
        self._alarms = AlarmWatch(AlarmSettings.from_stored(limits), self._log_alarm)
        self._link = LinkNews(tell)
        self._problem = ""
        for listener in (self._link, self._tell_news, self._alarms):
            measurement.add_listener(listener)
        self.recorder.attach(measurement)

    def conclude(self) -> int:
        status = self.recorder.status
        if status.problem:
            kept = f"session {status.session_id} is incomplete"
            outcome = kept if status.session_id else "nothing was stored"
            tell(f"ppgmonitor: {outcome}. {status.problem}")
            return FAILURE_STATUS
        if status.session_id is None:
            raise InputError(
                f"no data arrived, so no session was stored. {self._link.trouble}".strip()
            )
        tell(f"Stored as session {status.session_id}.")
        return 0

    def _log_alarm(self, text: str) -> None:
        if text.startswith(LIMITS_PREFIX):
            self.recorder.add_event("alarm", text, 0.0)
        else:
            self.recorder.add_event("alarm", text, self._alarms.time_s)
            tell(f"Alarm: {text}")

    def _tell_storage(self, status: RecorderStatus) -> None:
        self._alarms.note_recorder(status.problem, status.disk_full)
        if status.problem != self._problem:
            self._problem = status.problem
            tell(status.problem or "Recording again; nothing was lost.")

    def _tell_news(self, update: Update) -> None:
        if update.began and (info := self._measurement.info):
            made_up = "" if info.origin is Origin.LIVE else f" ({info.origin} data)"
            tell(f"Recording {info.name}{made_up}. Ctrl+C ends it.")
            has_spo2 = None not in (info.index_of(Role.RED), info.index_of(Role.INFRARED))
            if has_spo2 and not self._measurement.settings.spo2_curve.calibrated:
                tell("SpO2 is uncalibrated for this sensor.")
        for problem in update.problems:
            tell(problem)


@contextlib.contextmanager
def _despite_a_full_disk() -> Iterator[None]:
    """Monitoring goes on, and the recorder announces it and keeps trying."""
    try:
        yield
    except StoreError as error:
        if not error.disk_full:
            raise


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
