"""Refusing a place to write to before the work is done."""

from pathlib import Path

from ppgmonitor.model.errors import InputError


def check_destination(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a file")
    if not path.parent.is_dir():
        raise InputError(f"the folder {path.parent} does not exist")
