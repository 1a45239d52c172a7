"""Writing a backup, and bringing one back. A backup is a store of its own, in a single file."""

from __future__ import annotations

import os
from collections.abc import Collection
from pathlib import Path

from ppgmonitor.export.backup_presets import pack_presets, unpack_presets
from ppgmonitor.formats.safe_output import written_whole
from ppgmonitor.model import InputError
from ppgmonitor.paths import check_destination
from ppgmonitor.store import Store, store_file
from ppgmonitor.store.database import Database
from ppgmonitor.store.transfer import Copied, copy_sessions, copy_store


def write_backup(store: Store, path: Path, ids: Collection[int] | None = None) -> list[Copied]:
    """Write the whole store, or some sessions with their users, whole or not at all."""
    _check_backup_destination(store, path, ids)
    with (
        written_whole(path) as scratch,
        Store(database=Database.open(scratch.absolute())) as backup,
    ):
        copied = _copy(store, backup, ids)
        if ids is None:
            pack_presets(store, backup)
        # Closing would do this too, but would leave the data in the log if the disk were full.
        backup.database.release_space()
    return copied


def import_backup(backup: Store, store: Store, ids: Collection[int] | None = None) -> list[Copied]:
    """Add a backup's sessions, users and presets. An unused store gets its settings too."""
    if backup.path.samefile(store.path):
        raise InputError(f"{backup.path} is this computer's own store; name a backup")
    copied = _copy(backup, store, ids)
    if ids is None:
        unpack_presets(backup, store)
    return copied


def _copy(source: Store, target: Store, ids: Collection[int] | None) -> list[Copied]:
    target.require_writable()
    return copy_store(source, target) if ids is None else copy_sessions(source, target, ids)


def _check_backup_destination(store: Store, path: Path, ids: Collection[int] | None) -> None:
    """A backup may take the place of an earlier one, unless that may well hold more."""
    check_destination(path)
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"the folder {path.parent} cannot be written to")
    if path.parent.samefile(store.path.parent) and path.name.startswith(store.path.name):
        raise InputError(f"{path} is a name of the store itself; choose another")
    if not path.exists() or (path.is_file() and not path.stat().st_size):
        return
    if not path.is_file() or path.samefile(store.path) or not store_file.is_closed_store(path):
        raise InputError(f"{path} exists and is not a backup; choose another name")
    if ids is not None or store.is_damaged or not store.sessions.all():
        raise InputError(f"{path} may hold more than this backup would; choose another name")
