"""`ppgmonitor export`: write a stored session as CSV, EDF+ or BDF+, or its result as FHIR."""

from __future__ import annotations

import argparse
import contextlib
import sys
from pathlib import Path

from ppgmonitor.cli.news import tell_of_damage
from ppgmonitor.cli.progress import ProgressBar
from ppgmonitor.engine.presets import load_preset
from ppgmonitor.export import TABLES, export_review
from ppgmonitor.export.results import export_results
from ppgmonitor.model import InputError
from ppgmonitor.review import Review
from ppgmonitor.store import Store, parse_session_id, read_store


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("id", metavar="ID", help="the session, as 'ppgmonitor sessions' lists it")
    parser.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help="a name that ends in .csv, .csv.gz, .edf or .bdf; or .json for FHIR",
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
    preset = load_preset(args.preset) if args.preset else None

    def write_fhir(store: Store) -> None:
        session = store.sessions.get(session_id)
        if preset or args.table:
            raise InputError("a FHIR file holds the stored result, so drop --preset and --table")
        if not any(session.result.values.values()):
            raise InputError(f"session {session_id} has no pulse, SpO2 or breathing rate to export")
        export_results([session], args.file)
        print(f"FHIR Observations of session {session_id}: {args.file}")
        tell_of_damage(store, [session])

    def write(store: Store) -> None:
        review = Review.of_session(store, session_id)
        with contextlib.closing(ProgressBar()) as bar:
            if preset:
                review = review.with_preset(preset, lambda share: bar.show(share, "Replaying"))
            table = export_review(
                review, args.file, args.table, progress=lambda share: bar.show(share, "Writing")
            )
            bar.print(f"{TABLES[table].purpose} of session {session_id}: {args.file}", sys.stdout)
        tell_of_damage(store, [review.stored.session])

    read_store(write_fhir if args.file.suffix.lower() == ".json" else write)
    return 0
