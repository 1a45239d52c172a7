"""The units of times and of acceleration: as a label states them, or as the values suggest."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import numpy as np

from ppgmonitor.ingest.column_names import words_of
from ppgmonitor.model import Array

TIME_UNITS = {
    "s": 1.0,
    "ms": 1e-3,
    "us": 1e-6,
    "ns": 1e-9,
    "min": 60.0,
    "h": 3600.0,
    "d": 86400.0,
    "tics": 2.5e-3,  # of Siemens MRI scanners
}
TIME_UNIT_NAMES = {
    "s": "seconds",
    "ms": "milliseconds",
    "us": "microseconds",
    "ns": "nanoseconds",
    "min": "minutes",
    "h": "hours",
    "d": "days",
    "tics": "scanner tics of 2.5 ms",
}
HEAD_SAMPLES = 50
CELSIUS_LIMITS = (-40.0, 125.0)  # a sensor says that it has no reading with a value outside them

_UNIT_WORDS = {
    "ms": "ms msec msecs milli millis millisec millisecond milliseconds",
    "us": "us μs usec μsec micro micros microsec microsecond microseconds",
    "ns": "ns nsec nano nanos nanosec nanosecond nanoseconds",
    "s": "s sec secs second seconds sek sekunden",
    "min": "min mins minute minutes",
    "h": "h hour hours",
    "d": "day days",
    "tics": "tics",
}
_STANDARD_GRAVITY = 9.80665
_UNITS = (
    (re.compile(r"m ?/ ?\(?s(ec)?\^?[2²]|m/s/s|m[ .]?s\^?[-⁻]?[2²]|mps2"), 1 / _STANDARD_GRAVITY),
    (re.compile(r"(^|[\[( _])(mg|milli-?g)[\])]?$"), 1e-3),
    (re.compile(r"(^|[\[( _])g[\])]?$"), 1.0),
)


def stated_time_unit(*labels: str) -> str | None:
    """Return the key in `TIME_UNITS` that the first telling unit or column name states."""
    for label in labels:
        label = re.sub(r"\w+ ?= ?\d[\w.]*", "", label)  # a setting, as in "t (dt=20ms)"
        # Both spellings count, for "mS" and for "timeMs".
        words = {*words_of(label), *words_of(label.lower())}
        for unit, spellings in _UNIT_WORDS.items():
            if words.intersection(spellings.split()) and not (
                unit == "s" and words_of(label)[:1] == ["s"] and len(words_of(label)) > 2
            ):
                return unit
    return None


def likely_time_unit(step: float) -> str:
    """Units lie 1,000 times apart and usable rates less, so at most one unit gives such a rate."""
    units = ("s", "ms", "us", "ns", "d")
    return min(units, key=lambda each: abs(math.log(200 * step * TIME_UNITS[each])))


def is_unix_time(time_s: float) -> bool:
    return 9.4e8 < time_s < 4.1e9  # the years 2000 to 2100


def stated_g(label: str) -> float | None:
    """Return the g per unit that a unit or a column's name states."""
    return next((g for unit, g in _UNITS if unit.search(label.lower().rstrip("* "))), None)


def axes_by_unit(units: Sequence[str]) -> tuple[int, ...]:
    """Find three signals in a row with a unit of acceleration, for names that were cut short."""
    stated = [stated_g(unit) is not None for unit in units]
    first = next((i for i in range(len(units) - 2) if all(stated[i : i + 3])), None)
    return () if first is None else (first, first + 1, first + 2)


def scale_to_g(label: str, head: Array) -> tuple[float | None, list[str]]:
    """Return the g per unit, or None if that cannot be told, and what the user should know."""
    if stated := stated_g(label):
        return stated, []
    sizes = np.linalg.norm(head[np.isfinite(head).all(axis=1)][:HEAD_SAMPLES], axis=1)
    size = float(np.median(sizes)) if len(sizes) else math.nan
    if size < 4:
        return 1.0, []
    if size < 24:
        return 1 / _STANDARD_GRAVITY, ["the accelerometer has no unit; its size suggests m/s²"]
    # Chips count a power of two to the g, and libraries convert to mg.
    counts = 2 ** round(math.log2(size)) if size < 1e5 else math.nan
    counts = 1000 if abs(size - 1000) < abs(size - counts) else counts
    if abs(size / counts - 1) < 0.2:
        return 1 / counts, [f"the accelerometer has no unit; its size suggests {counts} to the g"]
    return None, ["the accelerometer was left out: its unit is unknown"]
