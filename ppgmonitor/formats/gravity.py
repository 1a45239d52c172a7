"""An accelerometer's unit: by its label, or by what gravity measures in it."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import numpy as np

from ppgmonitor.model import Array

HEAD_SAMPLES = 50

_STANDARD_GRAVITY = 9.80665
_UNITS = (
    (re.compile(r"m ?/ ?\(?s(ec)?\^?[2²]|m/s/s|m[ .]?s\^?[-⁻]?[2²]|mps2"), 1 / _STANDARD_GRAVITY),
    (re.compile(r"(^|[\[( _])(mg|milli-?g)[\])]?$"), 1e-3),
    (re.compile(r"(^|[\[( _])g[\])]?$"), 1.0),
)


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
    # Chips count a power of two to the g. 1,024 also stands for mg, to within 3 %.
    counts = 2 ** round(math.log2(size)) if size < 1e5 else math.nan
    if abs(size / counts - 1) < 0.2:
        return 1 / counts, [f"the accelerometer has no unit; its size suggests {counts} to the g"]
    return None, ["the accelerometer was left out: its unit is unknown"]
