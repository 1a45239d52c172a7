"""`ppgmonitor users`: list, add, rename and erase users."""

from __future__ import annotations

import argparse
import json
import sys

from ppgmonitor.store import Store
from ppgmonitor.text.phrases import printable


def configure(parser: argparse.ArgumentParser) -> None:
    action = parser.add_mutually_exclusive_group()
    action.add_argument("--json", action="store_true", help="print one JSON object per user")
    action.add_argument("--add", metavar="NAME", help="make a user")
    action.add_argument("--rename", nargs=2, metavar=("OLD", "NEW"), help="change a user's name")
    action.add_argument(
        "--delete", metavar="NAME", help="erase a user for good, with their sessions and profiles"
    )


def run(args: argparse.Namespace) -> int:
    with Store() as store:
        users = store.users
        if args.add is not None:
            lines = [f"Added {users.create(args.add).name}."]
        elif args.rename:
            user = users.named(args.rename[0])
            lines = [f"Renamed {user.name} to {users.rename(user.id, args.rename[1]).name}."]
        elif args.delete is not None:
            user = users.named(args.delete)
            users.delete(user.id)
            lines = [f"Erased {user.name}, with their sessions and profiles."]
        else:
            lines = _listing(store, args.json)
    for line in lines:
        print(printable(line, sys.stdout.encoding))
    return 0


def _listing(store: Store, as_json: bool) -> list[str]:
    lines = []
    for user in store.users.all():
        count, sensors = len(store.sessions.all(user_id=user.id)), store.profiles.sensors(user.id)
        if as_json:
            lines.append(json.dumps({"name": user.name, "sessions": count, "profiles": sensors}))
        else:
            profiles = f"calibrated on {', '.join(sensors)}" if sensors else "no profile"
            lines.append(f"{user.name}: {count} session{'s' * (count != 1)}, {profiles}")
    return lines if lines or as_json else ["No users yet. 'ppgmonitor users --add NAME' makes one."]
