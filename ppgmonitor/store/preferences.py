"""Small choices that outlast a run, as JSON values. Those of a user are erased with the user."""

from __future__ import annotations

import json
from typing import Any

from ppgmonitor.store.database import Database
from ppgmonitor.store.documents import decoding, to_json
from ppgmonitor.store.users import require_user

_ONE_KEY = "WHERE key = ? AND user_id IS ?"


class Preferences:
    def __init__(self, database: Database) -> None:
        self._database = database

    def get(self, key: str, default: Any = None, *, user_id: int | None = None) -> Any:
        row = self._database.row(f"SELECT value FROM preferences {_ONE_KEY}", key, user_id)
        with decoding(f"the preference '{key}'", self._database.path):
            return json.loads(row[0]) if row else default

    def set(self, key: str, value: object, *, user_id: int | None = None) -> None:
        with self._database.writing():
            require_user(self._database, user_id)
            self._database.change(
                "REPLACE INTO preferences VALUES (?, ?, ?)", user_id, key, to_json(value)
            )

    def remove(self, key: str, *, user_id: int | None = None) -> None:
        self._database.change(f"DELETE FROM preferences {_ONE_KEY}", key, user_id)
