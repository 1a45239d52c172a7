"""`ppgmonitor report`: write a stored session's PDF report."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from ppgmonitor.report import session_report, write_report
from ppgmonitor.review import Review
from ppgmonitor.store import Store, parse_session_id
from ppgmonitor.text.phrases import printable


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("id", metavar="ID", help="the session, as 'ppgmonitor sessions' lists it")
    parser.add_argument("file", type=Path, metavar="FILE.pdf", help="where to write the report")


def run(args: argparse.Namespace) -> int:
    session_id = parse_session_id(args.id)
    with Store() as store:
        write_report(session_report(Review.of_session(store, session_id)), args.file)
    print(printable(f"Report of session {session_id}: {args.file}", sys.stdout.encoding))
    return 0
