"""`ppgmonitor users`: list, add, rename and erase users."""

from __future__ import annotations

import argparse
import json

from ppgmonitor.cli.news import say, tell_of_damage
from ppgmonitor.store import Store, read_store
from ppgmonitor.text.phrases import counted


def configure(parser: argparse.ArgumentParser) -> None:
    action = parser.add_mutually_exclusive_group()
    action.add_argument("--json", action="store_true", help="print one JSON object per user")
    action.add_argument("--add", metavar="NAME", help="make a user")
    action.add_argument("--rename", nargs=2, metavar=("OLD", "NEW"), help="change a user's name")
    action.add_argument(
        "--delete", metavar="NAME", help="erase a user for good, with their sessions and profiles"
    )


def run(args: argparse.Namespace) -> int:
    if args.add is None and args.rename is None and args.delete is None:
        for line in read_store(lambda store: _listing(store, args.json)):
            say(line)
        return 0
    with Store() as store:
        users = store.users
        if args.add is not None:
            say(f"Added {users.create(args.add).name}.")
        elif args.rename:
            user = users.named(args.rename[0])
            say(f"Renamed {user.name} to {users.rename(user.id, args.rename[1]).name}.")
        else:
            user = users.named(args.delete)
            users.delete(user.id)
            say(f"Erased {user.name}, with their sessions and profiles.")
    return 0


def _listing(store: Store, as_json: bool) -> list[str]:
    lines = []
    for user in store.users.all():
        count, sensors = len(store.sessions.all(user_id=user.id)), store.profiles.sensors(user.id)
        if as_json:
            lines.append(json.dumps({"name": user.name, "sessions": count, "profiles": sensors}))
        else:
            profiles = f"calibrated on {', '.join(sensors)}" if sensors else "no profile"
            lines.append(f"{user.name}: {counted(count, 'session')}, {profiles}")
    tell_of_damage(store, ())
    return lines if lines or as_json else ["No users yet. 'ppgmonitor users --add NAME' makes one."]
