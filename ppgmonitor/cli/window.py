"""`ppgmonitor [FILE]`: the window, on the start page or with a file in playback."""

from __future__ import annotations

import argparse
import contextlib
from pathlib import Path

from ppgmonitor.cli.display import require_display


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", nargs="?", type=Path, metavar="FILE", help="a file or folder to play"
    )
    parser.add_argument(
        "--desktop", action="store_true", help="show what is wrong with FILE in the window"
    )


def _check(path: Path) -> None:
    from ppgmonitor.formats import NeedsChoice, open_recording
    from ppgmonitor.review.file_lists import recordings_of

    if recordings_of(path):
        return
    with contextlib.suppress(NeedsChoice):  # the window asks for those
        open_recording(path)


def run(args: argparse.Namespace) -> int:
    if args.file and not args.desktop:
        _check(args.file)
    require_display()

    from ppgmonitor.ui.launch import show_start

    show_start(args.file)
    return 0
