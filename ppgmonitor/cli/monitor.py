"""`ppgmonitor monitor`: a source in the window, or in the kiosk."""

from __future__ import annotations

import argparse
import os
import sys
from pathlib import Path

from ppgmonitor.cli import options
from ppgmonitor.cli.display import has_display, require_display
from ppgmonitor.model import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_source_options(parser)
    who = parser.add_mutually_exclusive_group()
    who.add_argument("--user", metavar="NAME", help="who is measured; a new name makes a user")
    who.add_argument("--kiosk", action="store_true", help="run unattended spot checks, full screen")
    parser.add_argument("--reset-pin", action="store_true", help="forget the kiosk operator's PIN")
    options.add_preset_option(parser)
    parser.add_argument(
        "--record",
        action=argparse.BooleanOptionalAction,
        help="store a session from the start (default: only for a sensor)",
    )
    options.add_lsl_option(parser)
    options.add_seconds_option(parser)
    parser.add_argument(
        "--screenshot", type=Path, metavar="PNG", help="save the window just before it ends"
    )


def _check(args: argparse.Namespace) -> None:
    if args.kiosk and args.record:
        raise InputError("--record does not go with --kiosk, whose operator chooses what is kept")
    if args.reset_pin and not args.kiosk:
        raise InputError("--reset-pin goes with --kiosk, which then asks for a new PIN")
    if args.screenshot and args.screenshot.is_dir():
        raise InputError(f"--screenshot needs a file's name, but {args.screenshot} is a folder")
    if args.screenshot and not args.screenshot.parent.is_dir():
        raise InputError(f"--screenshot: there is no folder {args.screenshot.parent}")


def run(args: argparse.Namespace) -> int:
    from ppgmonitor.engine import Settings
    from ppgmonitor.engine.device_numbers import pipeline_for
    from ppgmonitor.engine.presets import load_preset
    from ppgmonitor.live.player import Player
    from ppgmonitor.live.publishing import require_lsl

    _check(args)
    settings = Settings(preset=load_preset(args.preset))
    source = options.source_from(args, patient=True)
    if isinstance(source, Player):
        pipeline_for(source.recording.info, settings)  # refuses a preset that does not fit the rate
    if args.lsl_out:
        require_lsl()
    if args.screenshot and args.seconds and not has_display():
        print("ppgmonitor: there is no display, so the window is drawn unseen", file=sys.stderr)
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    require_display()

    from ppgmonitor.ui.launch import Request, show_kiosk, show_monitor

    request = Request(source, settings, args.lsl_out, args.seconds, args.screenshot, args.reset_pin)
    if args.kiosk:
        show_kiosk(request)
    else:
        show_monitor(request, args.user, args.record)
    return 0
