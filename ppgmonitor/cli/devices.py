"""`ppgmonitor devices`: list the sensors within reach, or try one of them."""

from __future__ import annotations

import argparse
import dataclasses
import json
import shlex
import sys
import time
from collections.abc import Sequence

from ppgmonitor.cli.options import add_source_options, positive_number, source_from
from ppgmonitor.devices.device import Device
from ppgmonitor.devices.discovery import LOCAL_KINDS, Scanner
from ppgmonitor.devices.transports import Found
from ppgmonitor.live.link_facts import battery_text, found_text, link_facts, signal_text
from ppgmonitor.model import (
    DeviceReading,
    InputError,
    LinkState,
    LinkStatus,
    SourceEvent,
    StreamInfo,
)
from ppgmonitor.paths import resource_path
from ppgmonitor.text.phrases import printable

_SCAN_S = 4.0
_SLOWEST_LOOK_S = 30.0
_TRIAL_S = 30.0
_AFTER_CONNECTING_S = 1.5  # for the battery level and the count of damaged bytes
_POLL_S = 0.05


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seconds",
        type=positive_number,
        metavar="N",
        help=f"how long to scan (default: {_SCAN_S:g}), or to listen to --source",
    )
    parser.add_argument("--all", action="store_true", help="also list unknown Bluetooth devices")
    parser.add_argument("--lsl", action="store_true", help="also ask the network for LSL streams")
    parser.add_argument("--json", action="store_true", help="print one JSON object per sensor")
    parser.add_argument(
        "--raw",
        nargs="?",
        const="hex",
        choices=("hex", "text"),
        help="with --source: print the packets as they come",
    )
    parser.add_argument("--sketch", action="store_true", help="print the MAX3010x Arduino sketch")
    add_source_options(parser, required=False)


def run(args: argparse.Namespace) -> int:
    if args.sketch:
        sketch = resource_path("firmware", "max3010x_ppg", "max3010x_ppg.ino")
        print(sketch.read_text("utf-8"), end="")
        return 0
    if args.source is not None:
        return _try_sensor(args)
    if args.raw:
        raise InputError("--raw needs a sensor to listen to; name one with --source")
    found, problems = _scan((*LOCAL_KINDS, *["lsl"] * args.lsl), args.seconds or _SCAN_S)
    shown = [each for each in found if each.is_likely or args.all]
    if args.json:
        for each in shown:
            print(json.dumps({"source": each.source, **dataclasses.asdict(each)}))
    else:
        _print_found(shown, len(found) - len(shown))
    for problem in problems:
        print(_plain(problem), file=sys.stderr if args.json else sys.stdout)
    return 0


def _plain(text: str) -> str:
    return printable(text, sys.stdout.encoding)


def _scan(kinds: Sequence[str], seconds: float) -> tuple[list[Found], list[str]]:
    scanner, began_s = Scanner(), time.monotonic()
    scanner.look_for(kinds)
    try:
        while (spent_s := time.monotonic() - began_s) < max(seconds, _SLOWEST_LOOK_S):
            # Only Bluetooth has more to show for a longer wait.
            if scanner.has_looked and (spent_s >= seconds or "ble" in scanner.problems()):
                break
            time.sleep(_POLL_S)
        return scanner.found(), list(scanner.problems().values())
    finally:
        scanner.look_for(())


def _print_found(found: Sequence[Found], hidden: int) -> None:
    rows = [
        (
            shlex.quote(each.source),
            each.name if each.name != each.address else "",
            found_text(each),
            signal_text(each.signal_dbm),
            battery_text(each.battery_pct),
        )
        for each in found
    ]
    headings = ("Source", "Name", "Kind", "Signal", "Battery")
    columns = [column for column in zip(headings, *rows, strict=True) if any(column[1:])]
    widths = [max(map(len, column)) for column in columns]
    for cells in zip(*columns, strict=True):
        print(_plain("  ".join(map(str.ljust, cells, widths))).rstrip())
    if not found:
        print("No sensor was found. Switch it on or plug it in, and try again.")
    if hidden:
        print(f"Other Bluetooth devices in reach: {hidden}; --all lists them.")


@dataclasses.dataclass
class _Trial:
    info: StreamInfo | None = None
    numbers: DeviceReading | None = None
    status: LinkStatus = dataclasses.field(default_factory=lambda: LinkStatus(LinkState.CONNECTING))

    def note(self, event: SourceEvent) -> None:
        if isinstance(event, StreamInfo):
            self.info = event
        elif isinstance(event, LinkStatus):
            self.status = event
        elif isinstance(event, DeviceReading):
            self.numbers = event


def _try_sensor(args: argparse.Namespace) -> int:
    device, trial = source_from(args), _Trial()
    if not isinstance(device, Device):
        raise InputError(
            f"{args.source!r} is no sensor; use ble:, serial:, audio:, camera: or lsl:"
        )
    device.start(trial.note)
    try:
        _listen(device, trial, args)
    finally:
        device.stop()
    if trial.info is None:
        raise InputError(trial.status.message or f"no data came from {args.source}")
    facts = {"Name": trial.info.name, **link_facts(trial.info, trial.status, trial.numbers)}
    if args.json:
        print(json.dumps(_description(trial.info, trial.status)))
    else:
        print(
            *(_plain(f"{heading + ':':<15}{value}") for heading, value in facts.items()), sep="\n"
        )
    return 0


def _listen(device: Device, trial: _Trial, args: argparse.Namespace) -> None:
    until_s, printed = time.monotonic() + (args.seconds or _TRIAL_S), 0
    while time.monotonic() < until_s and trial.status.state is not LinkState.FAILED:
        time.sleep(_POLL_S)
        if trial.info is not None and not args.seconds:
            until_s = min(until_s, time.monotonic() + _AFTER_CONNECTING_S)
        for entry in device.console.since(printed) if args.raw else ():
            line, printed = _plain(entry.line(args.raw == "text")), entry.number
            print(line, file=sys.stderr if args.json else sys.stdout, flush=True)


def _description(info: StreamInfo, status: LinkStatus) -> dict[str, object]:
    return {
        "name": info.name,
        "channels": [dataclasses.asdict(channel) for channel in info.channels],
        "rate_hz": info.rate_hz if info.channels else None,
        "has_acceleration": info.has_acceleration,
        "facts": dict(info.facts),
        **dataclasses.asdict(status),
    }
