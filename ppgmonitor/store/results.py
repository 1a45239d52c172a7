"""A session's row in the table `results`, and the running count that it is made from."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import json
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.model import DeviceReading, Rhythm
from ppgmonitor.model.session_result import (
    USUAL_RANGES,
    Flag,
    Range,
    Ranges,
    SessionResult,
    Spo2Basis,
    flags_for,
)
from ppgmonitor.model.vitals import Vital
from ppgmonitor.store.documents import DECODING_ERRORS, to_json
from ppgmonitor.store.entries import Entry, SettingsChange

STORED_VITALS = (Vital.PULSE, Vital.SPO2, Vital.BREATHING)
COLUMNS = "hr_bpm, spo2_pct, resp_per_min, rhythm, ranges, flags, spo2_basis, is_visit"
REPLACE = f"REPLACE INTO results (session_id, {COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)"
IRREGULAR_EPISODE_S = 30  # flags a session in which another rhythm prevails
_STEPS = 100  # values are counted in hundredths, so a recording of any length needs little memory


def to_row(result: SessionResult) -> tuple[object, ...]:
    return (
        *(result.values.get(vital) for vital in STORED_VITALS),
        result.rhythm.word if result.rhythm else None,
        to_json({vital: dataclasses.astuple(each) for vital, each in result.ranges.items()}),
        " ".join(result.flags),
        result.spo2_basis.value,
        result.is_visit,
    )


def from_row(row: Sequence[Any]) -> SessionResult:
    """A row that is missing or cannot be read gives a result with nothing in it."""
    *values, rhythm, ranges, flags, basis, is_visit = row
    try:
        return SessionResult(
            {v: x if x is None else float(x) for v, x in zip(STORED_VITALS, values, strict=True)},
            Rhythm[(rhythm or "unknown").upper()],
            _ranges_from(ranges),
            tuple(map(Flag, flags.split())),
            Spo2Basis(basis),
            bool(is_visit),
        )
    except (*DECODING_ERRORS, AttributeError):
        return SessionResult()


@functools.lru_cache(maxsize=64)
def _ranges_from(text: str) -> Ranges:
    stored = json.loads(text)
    return {vital: Range(*stored[vital]) for vital in Vital if vital in stored}


class Tally:
    """Counts what was shown. A device's own number is used for a vital that has no other."""

    def __init__(self) -> None:
        self.ranges = USUAL_RANGES
        self.alarm_flags: set[Flag] = set()
        self._ours: dict[Vital, Counter[int]] = {vital: Counter() for vital in STORED_VITALS}
        self._theirs: dict[Vital, Counter[int]] = {vital: Counter() for vital in STORED_VITALS}
        self._rhythms: Counter[int] = Counter()
        self._calibrated = True

    def copy(self) -> Tally:
        other = Tally()
        other.ranges, other._calibrated = self.ranges, self._calibrated
        other.alarm_flags, other._rhythms = set(self.alarm_flags), self._rhythms.copy()
        for vital in STORED_VITALS:
            other._ours[vital] = self._ours[vital].copy()
            other._theirs[vital] = self._theirs[vital].copy()
        return other

    def add_settings(self, settings_json: str) -> None:
        calibrated = False
        with contextlib.suppress(*DECODING_ERRORS):
            calibrated = bool(json.loads(settings_json)["spo2_curve"]["calibrated"])
        self._calibrated &= calibrated

    def add_entries(self, entries: Iterable[Entry]) -> None:
        for entry in entries:
            if isinstance(entry, SettingsChange):
                self.add_settings(entry.settings_json)
            elif isinstance(entry, DeviceReading) and entry.in_contact is not False:
                for vital in STORED_VITALS:
                    _count(self._theirs[vital], np.array([getattr(entry, vital)], float))

    def add_readings(self, records: NDArray[np.void]) -> None:
        for vital in STORED_VITALS:
            _count(self._ours[vital], records[vital])
        if "rhythm" in (records.dtype.names or ()):
            self._rhythms.update(records["rhythm"][records["rhythm"] > 0].tolist())

    def result(self, has_wave: bool) -> SessionResult:
        values = {v: _median(self._ours[v] or self._theirs[v]) for v in STORED_VITALS}
        rhythm = Rhythm(max(self._rhythms, key=lambda r: (self._rhythms[r], r), default=0))
        flags = set(self.alarm_flags)
        if self._rhythms[Rhythm.IRREGULAR] >= IRREGULAR_EPISODE_S:
            flags.add(Flag.IRREGULAR)
        basis = Spo2Basis.CALIBRATED if self._calibrated else Spo2Basis.UNCALIBRATED
        if not has_wave or (self._theirs[Vital.SPO2] and not self._ours[Vital.SPO2]):
            basis = Spo2Basis.DEVICE
        found = flags_for(values, rhythm, self.ranges, flags)
        return SessionResult(values, rhythm, self.ranges, found, basis)


def _count(counts: Counter[int], values: NDArray[Any]) -> None:
    counts.update(np.rint(values[np.isfinite(values)] * _STEPS).astype(int).tolist())


def median_of(values: NDArray[Any]) -> float | None:
    """Return what a `Tally` makes of these values."""
    steps = np.rint(values[np.isfinite(values)] * _STEPS)
    return round(float(np.median(steps))) / _STEPS if len(steps) else None


def _median(counts: Counter[int]) -> float | None:
    if not counts:
        return None
    levels = sorted(counts)
    reached = np.cumsum([counts[level] for level in levels])
    lower, upper = np.searchsorted(reached, [(reached[-1] + 1) // 2, reached[-1] // 2 + 1])
    return round((levels[int(lower)] + levels[int(upper)]) / 2) / _STEPS
