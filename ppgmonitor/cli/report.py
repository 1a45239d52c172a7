"""`ppgmonitor report`: write a stored session's PDF report."""

from __future__ import annotations

import argparse
from pathlib import Path

from ppgmonitor.cli.news import say, tell_of_damage
from ppgmonitor.report import session_report, write_report
from ppgmonitor.review import Review
from ppgmonitor.store import Store, parse_session_id, read_store


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("id", metavar="ID", help="the session, as 'ppgmonitor sessions' lists it")
    parser.add_argument("file", type=Path, metavar="FILE.pdf", help="where to write the report")


def run(args: argparse.Namespace) -> int:
    session_id = parse_session_id(args.id)

    def write(store: Store) -> None:
        review = Review.of_session(store, session_id)
        write_report(session_report(review), args.file)
        say(f"Report of session {session_id}: {args.file}")
        tell_of_damage(store, [review.stored.session])

    read_store(write)
    return 0
