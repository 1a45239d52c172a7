"""`ppgmonitor sessions`: list the stored sessions, or move or delete some."""

from __future__ import annotations

import argparse
import datetime
import json
from collections.abc import Sequence
from pathlib import Path

from ppgmonitor.cli.news import tell_of_damage
from ppgmonitor.model import InputError
from ppgmonitor.model.session_result import Flag
from ppgmonitor.model.vitals import Vital
from ppgmonitor.store import Selection, Session, Store, parse_session_id, read_store
from ppgmonitor.store.results import STORED_VITALS
from ppgmonitor.text.phrases import counted, format_moment, printable

_FLAG_HELP = f"only those with this flag: any, {', '.join(Flag)}"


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
    parser.add_argument("--day", metavar="DATE", help="only this day's: 'today', or as 2026-03-31")
    parser.add_argument("--flag", choices=["any", *map(str, Flag)], metavar="FLAG", help=_FLAG_HELP)
    parser.add_argument(
        "--export", type=Path, metavar="FILE", help="write their results as .csv, or FHIR as .json"
    )
    parser.add_argument("--move", nargs="+", metavar="ID", help="file these under another user")
    parser.add_argument("--to", metavar="NAME", help="the user for --move, who is created if new")


def run(args: argparse.Namespace) -> int:
    if args.move or args.to is not None:
        return _move(args)
    if args.delete:
        return _delete(args)
    day = None if args.day is None else _parse_day(args.day)
    flags = tuple(flag for flag in Flag if args.flag in ("any", flag))

    def listed(store: Store) -> list[Session]:
        user_id = None if args.user is None else store.users.named(args.user).id
        sessions = store.sessions.selected(Selection(args.search, user_id, day, flags))
        tell_of_damage(store, reversed(sessions) if store.is_damaged else ())
        return sessions

    sessions = read_store(listed, args.backup)
    if args.export:
        from ppgmonitor.export.results import export_results

        export_results(reversed(sessions), args.export)
        print(f"Results of {counted(len(sessions), 'session')}: {args.export}")
    elif args.json:
        for session in reversed(sessions):
            print(json.dumps(_facts(session)))
    elif sessions:
        _print_table(sessions)
    elif args.user or args.search or args.backup or day or flags:
        print("No session matches.")
    else:
        print("No sessions yet. 'ppgmonitor record' makes one.")
    return 0


def _parse_day(text: str) -> datetime.date:
    try:
        day = datetime.date.today() if text == "today" else datetime.date.fromisoformat(text)
    except ValueError:
        day = datetime.date.min
    if not 1970 < day.year < 3000:
        raise InputError(f"--day takes 'today' or a date such as 2026-03-31, got {text!r}")
    return day


def _lists(args: argparse.Namespace) -> bool:
    options = args.search, args.json, args.backup, args.day, args.flag, args.export
    return args.user is not None or any(options)


def _move(args: argparse.Namespace) -> int:
    if not args.move or args.to is None or args.delete or _lists(args):
        raise InputError("to move sessions, give --move ID... and --to NAME, and no other option")
    ids = sorted(set(map(parse_session_id, args.move)))
    with Store() as store, store.database.writing():
        is_new = store.users.find(args.to) is None
        user = store.users.ensure(args.to)
        store.sessions.move(ids, user.id)
    whom = f"{'the new user ' * is_new}{user.name}"
    print(f"Moved session{'s' * (len(ids) > 1)} {', '.join(map(str, ids))} to {whom}.")
    return 0


def _delete(args: argparse.Namespace) -> int:
    if _lists(args):
        raise InputError("--delete goes by ID alone, without the options that list sessions")
    ids = sorted(set(map(parse_session_id, args.delete)))
    with Store() as store:
        store.sessions.delete(*ids)
    print(f"Erased session{'s' * (len(ids) > 1)} {', '.join(map(str, ids))}.")
    return 0


def _facts(session: Session) -> dict[str, object]:
    info, result = session.info, session.result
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
        **{vital.value: result.values.get(vital) for vital in STORED_VITALS},
        "rhythm": result.rhythm.word if result.rhythm else None,
        "flags": result.flags,
        "spo2_basis": result.spo2_basis if result.values.get(Vital.SPO2) else None,
        "is_visit": result.is_visit,
    }


def _result_text(session: Session) -> str:
    values = session.result.values.items()
    phrases = [vital.spec.phrase(value) for vital, value in values if value is not None]
    return ", ".join([*phrases, *(flag.upper() for flag in session.result.flags)])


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
        Column("Result", overflow="fold"),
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
            _result_text(session),
            session.source_text,
            session.notes,
        )
        table.add_row(*(Text(printable(cell, console.encoding)) for cell in cells))
    console.print(table)
