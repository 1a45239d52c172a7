"""What is kept for a sensor, whoever wears it."""

from __future__ import annotations

import json
from dataclasses import dataclass, field

from ppgmonitor.model import Spo2Curve
from ppgmonitor.store.database import Database
from ppgmonitor.store.documents import decoding, to_json, with_tuples


@dataclass(frozen=True)
class SensorSetup:
    spo2_curve: Spo2Curve = field(default_factory=Spo2Curve)
    swap_red_ir: bool = False
    # What the curve was fitted to: the ratio of ratios, and a reference oximeter's percent.
    reference_points: tuple[tuple[float, float], ...] = ()


class Sensors:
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
