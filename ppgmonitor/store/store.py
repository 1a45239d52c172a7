"""The store as a whole."""

from __future__ import annotations

from pathlib import Path
from typing import Self

from ppgmonitor.store.database import Database
from ppgmonitor.store.preferences import Preferences
from ppgmonitor.store.profiles import FilterStates, Profiles
from ppgmonitor.store.sensors import Sensors
from ppgmonitor.store.sessions import Sessions
from ppgmonitor.store.store_file import FILE_NAME, data_folder, read_only_uri
from ppgmonitor.store.users import Users


def scratch_sessions() -> Sessions:
    """Return a private list of sessions that leaves nothing behind, to hold an opened file."""
    return Sessions(Database.scratch())


def rescued_sessions() -> Sessions:
    """Return the sessions of a store that was refused as damaged, to read what can be read."""
    path = data_folder() / FILE_NAME
    return Sessions(Database(path, read_only_uri(path)))


class Store:
    """One SQLite file in `folder`, created if absent. Any thread and any process may share it.

    Every call raises `StoreError` if the file is damaged, newer, locked or out of room.
    """

    def __init__(self, folder: Path | None = None) -> None:
        self.path = (folder or data_folder()).absolute() / FILE_NAME
        self._database = Database.open(self.path)
        self.users = Users(self._database)
        self.profiles = Profiles(self._database)
        self.filter_states = FilterStates(self._database)
        self.sensors = Sensors(self._database)
        self.preferences = Preferences(self._database)
        self.sessions = Sessions(self._database)

    def close(self) -> None:
        self._database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
