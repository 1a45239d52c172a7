"""The store as a whole."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Self, TypeVar

from ppgmonitor.store.database import Database
from ppgmonitor.store.errors import StoreError
from ppgmonitor.store.file_annotations import FileAnnotations
from ppgmonitor.store.salvage import salvage
from ppgmonitor.store.sessions import Sessions
from ppgmonitor.store.settings import FilterStates, Preferences, Profiles, Sensors
from ppgmonitor.store.store_file import FILE_NAME, backup_file, check_local, data_folder
from ppgmonitor.store.users import Users

Result = TypeVar("Result")


def scratch_sessions() -> Sessions:
    """Return a private list of sessions that leaves nothing behind, to hold an opened file."""
    return Sessions(Database.scratch())


class Store:
    """One SQLite file in `folder`, created if absent. Any thread and any process may share it.

    Every call raises `StoreError` if the file is damaged, newer, locked or out of room. A store in
    a read-only folder can be read, and refuses changes.
    """

    def __init__(self, folder: Path | None = None, *, database: Database | None = None) -> None:
        if database is None:
            check_local(path := (folder or data_folder()).absolute() / FILE_NAME)
            database = Database.open(path)
        self.database = database
        self.path = self.database.path
        self.users = Users(self.database)
        self.profiles = Profiles(self.database)
        self.filter_states = FilterStates(self.database)
        self.sensors = Sensors(self.database)
        self.preferences = Preferences(self.database)
        self.sessions = Sessions(self.database)
        self.file_annotations = FileAnnotations(self.database)

    @classmethod
    def salvaged(cls, path: Path | None = None) -> Self:
        """Return a read-only copy of what can still be read from a damaged store."""
        return cls(database=salvage(path or data_folder() / FILE_NAME))

    @property
    def is_damaged(self) -> bool:
        return bool(self.database.refusal and self.database.refusal.damaged)

    def require_writable(self) -> None:
        if self.database.refusal:
            raise self.database.refusal

    def close(self) -> None:
        self.database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def read_store(work: Callable[[Store], Result], backup: Path | None = None) -> Result:
    """Call `work` with the data folder's store, or with a backup, for reading.

    If that meets damage, `work` is called again with what can be salvaged.
    """
    path = backup and backup_file(backup)
    try:
        with Store(database=Database.open_to_read(path)) if path else Store() as store:
            return work(store)
    except StoreError as error:
        # The damage may be in another store, into which `work` copies.
        if not error.damaged or error.path != (path or data_folder() / FILE_NAME):
            raise
    with Store.salvaged(path) as store:
        return work(store)
