"""`ppgmonitor sessions`: list the stored sessions, or delete some."""

from __future__ import annotations

import argparse
import json
from collections.abc import Sequence
from pathlib import Path

from ppgmonitor.cli.news import tell_of_damage
from ppgmonitor.model import InputError
from ppgmonitor.store import Session, Store, parse_session_id, read_store
from ppgmonitor.text.phrases import format_moment, printable


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--user", metavar="NAME", help="only this user's sessions")
    parser.add_argument(
        "--search",
        default="",
        metavar="WORDS",
        help="only those with these words in their user, source, date, notes or markers",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object per session")
    parser.add_argument("--backup", type=Path, metavar="FILE", help="list this backup's sessions")
    parser.add_argument("--delete", nargs="+", metavar="ID", help="erase these sessions for good")


def run(args: argparse.Namespace) -> int:
    if args.delete:
        return _delete(args)

    def listed(store: Store) -> list[Session]:
        user_id = None if args.user is None else store.users.named(args.user).id
        sessions = store.sessions.all(args.search, user_id=user_id)
        tell_of_damage(store, reversed(sessions) if store.is_damaged else ())
        return sessions

    sessions = read_store(listed, args.backup)
    if args.json:
        for session in reversed(sessions):
            print(json.dumps(_facts(session)))
    elif sessions:
        _print_table(sessions)
    elif args.user or args.search or args.backup:
        print("No session matches.")
    else:
        print("No sessions yet. 'ppgmonitor record' makes one.")
    return 0


def _delete(args: argparse.Namespace) -> int:
    if args.user is not None or args.search or args.json or args.backup:
        raise InputError("--delete goes by ID alone, without --user, --search, --json or --backup")
    ids = sorted(set(map(parse_session_id, args.delete)))
    with Store() as store:
        store.sessions.delete(*ids)
    print(f"Erased session{'s' * (len(ids) > 1)} {', '.join(map(str, ids))}.")
    return 0


def _facts(session: Session) -> dict[str, object]:
    info = session.info
    return {
        "id": session.id,
        "user": session.user,
        "frames": session.frames,
        "duration_s": round(session.duration_s, 3),
        "started_unix_s": round(session.started_unix_s, 3),
        "source": info.name,
        "origin": info.origin,
        "rate_hz": info.rate_hz if info.channels else None,
        "channels": [channel.name for channel in info.channels],
        "state": session.state,
        "notes": session.notes,
    }


def _print_table(sessions: Sequence[Session]) -> None:
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    console = Console()
    table = Table(
        Column("ID", justify="right", no_wrap=True),
        Column("Started", no_wrap=True),
        Column("User", overflow="fold"),
        Column("Length", justify="right", no_wrap=True),
        Column("Source", overflow="fold"),
        Column("Notes", overflow="fold"),
        box=None,
        pad_edge=False,
    )
    for session in reversed(sessions):
        cells = (
            str(session.id),
            format_moment(session.started_unix_s),
            session.user or "guest",
            session.length_text,
            session.source_text,
            session.notes,
        )
        table.add_row(*(Text(printable(cell, console.encoding)) for cell in cells))
    console.print(table)
