"""`ppgmonitor backup`: copy the store, or some sessions, into one file."""

from __future__ import annotations

import argparse
from pathlib import Path

from ppgmonitor.cli.news import say, tell_of_damage
from ppgmonitor.export.backup import write_backup
from ppgmonitor.model import InputError
from ppgmonitor.store import Store, parse_session_id, read_store
from ppgmonitor.text.phrases import counted


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="where to write the backup")
    only = parser.add_mutually_exclusive_group()
    only.add_argument("--sessions", nargs="+", metavar="ID", help="only these sessions")
    only.add_argument("--user", metavar="NAME", help="only this user's sessions")


def run(args: argparse.Namespace) -> int:
    def write(store: Store) -> None:
        ids = args.sessions and [parse_session_id(text) for text in args.sessions]
        if args.user is not None:
            user = store.users.named(args.user)
            if not (ids := [session.id for session in store.sessions.all(user_id=user.id)]):
                raise InputError(f"{user.name} has no sessions")
        copied = write_backup(store, args.file, ids)
        rest = " with all users and settings" if ids is None else ""
        say(f"Backed up {counted(len(copied), 'session')}{rest}: {args.file}")
        tell_of_damage(store, [each.session for each in copied])

    read_store(write)
    return 0
