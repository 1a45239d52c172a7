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
from ppgmonitor.engine.presets import load_preset
from ppgmonitor.live.measurement import Measurement, Update
from ppgmonitor.live.station import Station
from ppgmonitor.model import InputError, Origin
from ppgmonitor.model.errors import EngineError
from ppgmonitor.store import EventKind, checked_name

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
    with contextlib.closing(Station()) as station:
        station.sign_in(name)
        station.publish(args.lsl_out)
        measurement = station.open(source, record=True, preset=preset)
        news = _News(station, measurement)
        printer = ReadingPrinter(args.json, fills_silence=measurement.from_sensor)
        measurement.add_listener(printer)
        try:
            with _stop_requests() as stop:
                measurement.run(
                    args.seconds, until=lambda: stop.is_set() or printer.has_lost_reader
                )
        except EngineError:
            if station.recorder_status.session_id:
                news.conclude()
            raise
        return news.conclude()


class _News:
    """Tells on stderr what becomes of the link, the recording and the alarms."""

    def __init__(self, station: Station, measurement: Measurement) -> None:
        self._station, self._measurement = station, measurement
        self._link = LinkNews(tell)
        self._storage_problem = ""
        station.on_alarm_event = self._tell_alarm
        measurement.add_listener(self._link)
        measurement.add_listener(self._hear)

    def conclude(self) -> int:
        status = self._station.recorder_status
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

    def _tell_alarm(self, kind: EventKind, text: str) -> None:
        if kind is not EventKind.ALARM_LIMITS:
            tell(f"Alarm: {text}")

    def _hear(self, update: Update) -> None:
        if update.began and (info := self._measurement.info):
            made_up = "" if info.origin is Origin.LIVE else f" ({info.origin} data)"
            tell(f"Recording {info.name}{made_up}. Ctrl+C ends it.")
            if info.has_red_and_infrared and not self._measurement.settings.spo2_curve.calibrated:
                tell("SpO2 is uncalibrated for this sensor.")
        if (problem := self._station.recorder_status.problem) != self._storage_problem:
            self._storage_problem = problem
            tell(problem or "Recording again; nothing was lost.")
        for problem in update.problems:
            tell(problem)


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
