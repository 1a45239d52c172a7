"""`ppgmonitor [FILE]`: the window, on the start page or with a file in playback."""

from __future__ import annotations

import argparse
import contextlib
import difflib
from pathlib import Path

from ppgmonitor.cli import COMMANDS
from ppgmonitor.cli.display import require_display
from ppgmonitor.model import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help="open this in playback")


def _check(path: Path) -> None:
    from ppgmonitor.formats import NeedsChoice, open_recording

    if not path.exists() and (near := difflib.get_close_matches(str(path), COMMANDS, 1, 0.75)):
        raise InputError(f"{path}: no such file or command; did you mean '{near[0]}'?")
    with contextlib.suppress(NeedsChoice):  # the window asks for those
        open_recording(path)


def run(args: argparse.Namespace) -> int:
    if args.file:
        _check(args.file)
    require_display()

    from ppgmonitor.ui.launch import show_start

    show_start(args.file)
    return 0
