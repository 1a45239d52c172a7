"""`ppgmonitor export`: write a stored session as CSV, EDF+ or BDF+."""

from __future__ import annotations

import argparse
import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path

from ppgmonitor.cli.news import tell
from ppgmonitor.cli.progress import ProgressBar
from ppgmonitor.engine.presets import load_preset
from ppgmonitor.export import TABLES, export_review
from ppgmonitor.model import InputError
from ppgmonitor.review import Review
from ppgmonitor.store import Store, StoreError, parse_session_id
from ppgmonitor.store.store import rescued_sessions


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("id", metavar="ID", help="the session, as 'ppgmonitor sessions' lists it")
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="a name that ends in .csv, .csv.gz, .edf or .bdf"
    )
    parser.add_argument(
        "--table",
        choices=TABLES,
        help="what a CSV file holds (default: the TABLE of NAME.TABLE.csv, else raw)",
    )
    parser.add_argument(
        "--preset", metavar="P", help="work the results out anew with this filter chain"
    )


def run(args: argparse.Namespace) -> int:
    session_id = parse_session_id(args.id)
    with _opened(session_id) as review, contextlib.closing(ProgressBar()) as bar:
        if args.preset:
            preset = load_preset(args.preset)
            review = review.with_preset(preset, lambda share: bar.show(share, "Replaying"))
        table = export_review(
            review, args.file, args.table, progress=lambda share: bar.show(share, "Writing")
        )
        bar.print(f"{TABLES[table].purpose} of session {session_id}: {args.file}", sys.stdout)
    return 0


@contextlib.contextmanager
def _opened(session_id: int) -> Iterator[Review]:
    """Exporting is the way to save what is left of a damaged store."""
    try:
        store = Store()
    except StoreError as error:
        if not error.damaged:
            raise
        try:
            review = Review(rescued_sessions().open(session_id))
        except InputError:
            raise error from None
        yield review
        tell("The store is damaged, so the file may lack parts of the session.")
        return
    with store:
        yield Review.of_session(store, session_id)
