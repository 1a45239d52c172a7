"""What is kept between runs, apart from sessions: preferences, profiles and sensors' curves."""

from __future__ import annotations

import json
import time
from dataclasses import dataclass, field
from typing import Any

from ppgmonitor.model import AlphaProfile, Spo2Curve
from ppgmonitor.store.database import Database
from ppgmonitor.store.documents import decoding, to_json, with_tuples
from ppgmonitor.store.users import require_user

_ONE_KEY = "WHERE key = ? AND user_id IS ?"
_ONE_PAIR = "WHERE user_id = ? AND sensor = ?"
_NO_LIMIT = -1


class Preferences:
    """Small choices, as JSON values. Those of a user are erased with the user."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def get(self, key: str, default: Any = None, *, user_id: int | None = None) -> Any:
        row = self._database.row(f"SELECT value FROM preferences {_ONE_KEY}", key, user_id)
        with decoding(f"the preference '{key}'", self._database.path):
            return json.loads(row[0]) if row else default

    def of_users(self, key: str) -> dict[int, Any]:
        """Return the value of each user who has one, by their ID."""
        query = "SELECT user_id, value FROM preferences WHERE key = ? AND user_id IS NOT NULL"
        with decoding(f"the preference '{key}'", self._database.path):
            return {user_id: json.loads(text) for user_id, text in self._database.rows(query, key)}

    def set(self, key: str, value: object, *, user_id: int | None = None) -> None:
        with self._database.writing():
            require_user(self._database, user_id)
            self._database.change(
                "REPLACE INTO preferences VALUES (?, ?, ?)", user_id, key, to_json(value)
            )

    def remove(self, key: str, *, user_id: int | None = None) -> None:
        self._database.change(f"DELETE FROM preferences {_ONE_KEY}", key, user_id)


class Profiles:
    """The calibrations of each user on each sensor."""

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
    """The filters' last state for each user and sensor, so that a measurement starts settled."""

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


@dataclass(frozen=True)
class SensorSetup:
    spo2_curve: Spo2Curve = field(default_factory=Spo2Curve)
    swap_red_ir: bool = False
    # What the curve was fitted to: the ratio of ratios, and a reference oximeter's percent.
    reference_points: tuple[tuple[float, float], ...] = ()


class Sensors:
    """What is kept for a sensor, whoever wears it."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self) -> dict[str, SensorSetup]:
        rows = self._database.rows("SELECT sensor, setup FROM sensors ORDER BY sensor")
        return {sensor: self._decoded(text) for sensor, text in rows}

    def get(self, sensor: str) -> SensorSetup:
        row = self._database.row("SELECT setup FROM sensors WHERE sensor = ?", sensor)
        return self._decoded(row[0]) if row else SensorSetup()

    def set(self, sensor: str, setup: SensorSetup) -> None:
        self._database.change("REPLACE INTO sensors VALUES (?, ?)", sensor, to_json(setup))

    def _decoded(self, text: str) -> SensorSetup:
        with decoding("a sensor's SpO2 curve", self._database.path):
            fields = with_tuples(json.loads(text))
            return SensorSetup(**{**fields, "spo2_curve": Spo2Curve(**fields["spo2_curve"])})
