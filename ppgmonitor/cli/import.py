"""`ppgmonitor import`: add the sessions of a backup to this computer's store."""

from __future__ import annotations

import argparse
from pathlib import Path

from ppgmonitor.cli.news import say, tell_of_damage
from ppgmonitor.export.backup import import_backup
from ppgmonitor.store import Store, parse_session_id, read_store
from ppgmonitor.text.phrases import counted, format_moment


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="a backup, or a copy of a data folder"
    )
    parser.add_argument(
        "--sessions",
        nargs="+",
        metavar="ID",
        help="only these, as 'ppgmonitor sessions --backup FILE' lists them",
    )


def run(args: argparse.Namespace) -> int:
    ids = args.sessions and [parse_session_id(text) for text in args.sessions]

    def add(backup: Store) -> None:
        with Store() as store:
            copied = import_backup(backup, store, ids)
        for each in copied:
            session = each.session
            facts = f"{session.user or 'guest'}, {format_moment(session.started_unix_s)}"
            outcome = "was here already, as" if each.was_there else "is now"
            say(f"Session {session.id} ({facts}) {outcome} session {each.new_id}.")
        say(f"Imported {counted(sum(not each.was_there for each in copied), 'session')}.")
        tell_of_damage(backup, [each.session for each in copied])

    read_store(add, args.file)
    return 0
