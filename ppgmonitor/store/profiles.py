"""What is kept for one user on one sensor: alpha profiles and the filters' last state."""

from __future__ import annotations

import json
import time

from ppgmonitor.model import AlphaProfile
from ppgmonitor.store.database import Database
from ppgmonitor.store.documents import decoding, to_json, with_tuples
from ppgmonitor.store.users import require_user

_ONE_PAIR = "WHERE user_id = ? AND sensor = ?"
_NO_LIMIT = -1


class Profiles:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, user_id: int, sensor: str, profile: AlphaProfile) -> None:
        """Put a profile in force. The earlier ones stay in the history."""
        with self._database.writing():
            require_user(self._database, user_id)
            self._database.change(
                "INSERT INTO profiles (user_id, sensor, profile) VALUES (?, ?, ?)",
                user_id,
                sensor,
                to_json(profile),
            )

    def current(self, user_id: int, sensor: str) -> AlphaProfile | None:
        return next(iter(self._newest(user_id, sensor, 1)), None)

    def history(self, user_id: int, sensor: str) -> list[AlphaProfile]:
        """Return every calibration, the newest first."""
        return self._newest(user_id, sensor, _NO_LIMIT)

    def sensors(self, user_id: int) -> list[str]:
        """Return the sensors that the user has a profile for, the latest calibrated first."""
        query = "SELECT sensor FROM profiles WHERE user_id = ? GROUP BY 1 ORDER BY max(id) DESC"
        return [sensor for (sensor,) in self._database.rows(query, user_id)]

    def forget(self, user_id: int, sensor: str) -> None:
        """Drop the pair's profiles, and the filter state that was reached with them."""
        with self._database.writing():
            self._database.change(f"DELETE FROM profiles {_ONE_PAIR}", user_id, sensor)
            self._database.change(f"DELETE FROM filter_states {_ONE_PAIR}", user_id, sensor)

    def _newest(self, user_id: int, sensor: str, limit: int) -> list[AlphaProfile]:
        query = f"SELECT profile FROM profiles {_ONE_PAIR} ORDER BY id DESC LIMIT ?"
        rows = self._database.rows(query, user_id, sensor, limit)
        with decoding("a profile", self._database.path):
            return [AlphaProfile(**with_tuples(json.loads(text))) for (text,) in rows]


class FilterStates:
    def __init__(self, database: Database) -> None:
        self._database = database

    def save(self, user_id: int, sensor: str, state: bytes) -> None:
        with self._database.writing():
            require_user(self._database, user_id)
            self._database.change(
                "REPLACE INTO filter_states VALUES (?, ?, ?, ?)",
                user_id,
                sensor,
                time.time(),
                state,
            )

    def load(self, user_id: int, sensor: str, max_age_s: float) -> bytes | None:
        query = f"SELECT saved_unix_s, state FROM filter_states {_ONE_PAIR}"
        row = self._database.row(query, user_id, sensor)
        return bytes(row[1]) if row and 0 <= time.time() - row[0] <= max_age_s else None
