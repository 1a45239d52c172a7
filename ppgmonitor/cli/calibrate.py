"""`ppgmonitor calibrate`: make a user's alpha profile, without a window."""

from __future__ import annotations

import argparse
import contextlib
import dataclasses
import json
import sys

from ppgmonitor.calibration.outcome import Outcome, keep_outcome
from ppgmonitor.calibration.procedure import NEEDED_S, Calibration
from ppgmonitor.calibration.wording import guidance_for, profile_facts, verdict_of
from ppgmonitor.cli.news import LinkNews
from ppgmonitor.cli.options import add_source_options, positive_number, source_from
from ppgmonitor.cli.progress import ProgressBar
from ppgmonitor.filters import alpha_for
from ppgmonitor.live.measurement import Measurement, Update
from ppgmonitor.model import InputError, Reason, StreamInfo
from ppgmonitor.store import Store, checked_name

PATIENCE_S = 180.0


def configure(parser: argparse.ArgumentParser) -> None:
    add_source_options(parser)
    parser.add_argument(
        "--user", required=True, metavar="NAME", help="whose profile; a new name makes a new user"
    )
    parser.add_argument(
        "--seconds",
        type=positive_number,
        default=PATIENCE_S,
        metavar="N",
        help=f"give up after N seconds of wall time (default: {PATIENCE_S:g})",
    )
    parser.add_argument("--json", action="store_true", help="print the profile as one JSON object")


def run(args: argparse.Namespace) -> int:
    name = checked_name(args.user)
    measurement = Measurement(source_from(args))
    with Store() as store, contextlib.closing(ProgressBar()) as bar:
        store.require_writable()
        link = LinkNews(lambda text: bar.print(text, sys.stderr))
        measurement.add_listener(link)
        guide = _Guide(measurement, bar)
        measurement.run(args.seconds, until=guide.is_done)
        info = measurement.info
        if info is None or guide.calibration is None:
            raise InputError(f"no profile was made: no data arrived. {link.trouble}".strip())
        outcome = guide.calibration.outcome()
        user = store.users.ensure(name)
        keep_outcome(store, user.id, info.sensor, outcome)
        if args.json:
            bar.print(json.dumps(_summary(user.name, info, outcome)), sys.stdout)
            return 0
        bar.print(f"Stored the profile of {user.name} on {info.sensor}.", sys.stdout)
        for label, text in profile_facts(outcome.profile, outcome.evidence):
            bar.print(f"  {label:<18}{text.replace('α', 'alpha')}", sys.stdout)
        bar.print(verdict_of(outcome.evidence), sys.stdout)
    return 0


class _Guide:
    """Feeds the calibration, and tells the user on stderr what to do."""

    def __init__(self, measurement: Measurement, bar: ProgressBar) -> None:
        self.calibration: Calibration | None = None
        self._measurement, self._bar = measurement, bar
        self._said = ""
        measurement.add_listener(self._hear)

    def is_done(self) -> bool:
        return self.calibration is not None and self.calibration.complete

    def _hear(self, update: Update) -> None:
        if self.calibration is None and self._measurement.info:
            self.calibration = Calibration(self._measurement.info)
        if self.calibration is None:
            return
        self.calibration.hear(update)
        if not (update.finished or self.calibration.complete):
            self._show(self.calibration.good_s, self.calibration.fault)

    def _show(self, good_s: int, fault: Reason) -> None:
        if (guidance := guidance_for(fault)) != self._said:
            self._said = guidance
            self._bar.print(guidance, sys.stderr)
        self._bar.show(good_s / NEEDED_S, f"{good_s} of {NEEDED_S} s")


def _summary(user: str, info: StreamInfo, outcome: Outcome) -> dict[str, object]:
    figures = ("snr_db", "default_snr_db", "delay_s", "shape_error")
    return {
        "user": user,
        "sensor": info.sensor,
        "smoothing_alpha": alpha_for(outcome.profile.smoothing_hz, info.rate_hz),
        "baseline_alpha": alpha_for(outcome.profile.baseline_hz, info.rate_hz),
        **{name: getattr(outcome.evidence, name) for name in figures},
        **dataclasses.asdict(outcome.profile),
    }
