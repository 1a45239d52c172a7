"""What a file's variables hold: signals with names that say what they are, and sample rates."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.formats.limits import MAX_VARIABLES
from ppgmonitor.formats.tables.header import is_known_name
from ppgmonitor.formats.tables.separators import is_value
from ppgmonitor.formats.tables.stamps import is_stamp
from ppgmonitor.formats.tables.stated_rate import stated_rates_hz
from ppgmonitor.formats.variables.tree import LEAST_SAMPLES, Place, Variable, dotted, runs_on
from ppgmonitor.ingest import shapes
from ppgmonitor.ingest.column_names import axis_of, is_counter, is_time, role_of, words_of
from ppgmonitor.ingest.units import TIME_UNITS, is_unix_time
from ppgmonitor.model import MAX_CHANNELS, Array, InputError, Role

_HEAD = 2000
_PLAIN_KEY = re.compile(
    r"[xyzv]|(raw_?)?(data|val(ue)?s?|sig(nal)?|samples?|wave(form)?|raw)", re.I
)
_INDEX_KEY = re.compile(r"index|__index_level_\d+__")
_RATE_WORDS = {"fsample": "fs", "hz": "fs", "isi": "dt", "ts": "dt", "frequency": "freq"}
_NOT_SIGNALS = ("rate", "fs", "hz", "interval", "sample", "samples")
_CAMERA = ("camera", "video")  # its frame rate is not that of an oximeter beside it
_POLAR_CHANNELS = ("ppg0", "ppg1", "ppg2", "ambient")  # as its SDK lists them


@dataclass(frozen=True, eq=False)
class Signal:
    place: Place  # of its variable
    full_name: str
    name: str  # as much of it as says what the signal is, or "" if nothing does
    unit: str
    values: NDArray[Any]

    @property
    def table_key(self) -> tuple[object, ...]:
        """Signals of one length make a table, unless they are of different items of a list."""
        return (*(key for key in self.place if isinstance(key, int)), len(self.values))


def signals_in(variables: Sequence[Variable]) -> list[Signal]:
    texts = [each for each in variables if each.values.ndim < 2 and _is_text(each.values)]
    found: list[Signal] = []
    for each in map(_unfolded, variables):
        if each.values.dtype.kind in "cV" or max(each.values.shape, default=0) < LEAST_SAMPLES:
            continue
        if each.values.ndim == 1 and (name := _name_of(each, variables)) is not None:
            units = _texts_for(each.place, 1, texts, are_units=True)
            found.append(Signal(each.place, dotted(each.place), name, units[0], each.values))
        elif each.values.ndim == 2:
            found += _columns(each, texts)
        if len(found) > MAX_VARIABLES:
            raise InputError(f"it has over {MAX_VARIABLES:,} signals, the limit")
    return found


def _unfolded(variable: Variable) -> Variable:
    """Join a wave that was saved in pieces, with a row or a column for each."""
    if variable.values.ndim == 2 and variable.values.dtype.kind in "iuf":
        for pieces in (variable.values, variable.values.T):
            if len(pieces) >= LEAST_SAMPLES and runs_on(pieces):
                return Variable(variable.place, pieces.ravel())
    return variable


def _is_text(values: NDArray[Any]) -> bool:
    return values.dtype.kind in "UO" and isinstance(values.flat[0], str)


def _keys(place: Place) -> list[str]:
    return [key for key in place if isinstance(key, str)]


def names_signal(key: str) -> bool:
    is_sensor = is_known_name(key) and not (is_counter(key) or is_time(key))
    return (is_sensor and len(key) > 1) or axis_of(f"{key} x") is not None


def _head(values: NDArray[Any]) -> Array:
    try:
        return values[:_HEAD].astype(np.float64)
    except (ValueError, TypeError):
        return np.empty(0)


def _name_of(variable: Variable, variables: Sequence[Variable]) -> str | None:
    """In `signal.pleth.y`, it is `pleth.y` that says what the samples are."""
    keys, head = _keys(variable.place), _head(variable.values)
    if not keys:
        return ""
    if _INDEX_KEY.fullmatch(keys[-1]):
        is_number = variable.values.dtype.kind not in "mM" and len(head)
        is_count = is_number and not (head % 1).any() and np.median(np.diff(head)) < 2
        is_dated = is_number and any(is_unix_time(head[0] * each) for each in TIME_UNITS.values())
        return None if is_count and not is_dated else "time"
    is_plain = _PLAIN_KEY.fullmatch(keys[-1])
    if is_plain and shapes.is_clock(head) and not shapes.is_counter(head):
        return "time"
    if is_known_name(keys[-1]) and not is_plain:
        return keys[-1]
    named = [i for i, key in enumerate(keys[:-1]) if names_signal(key)]
    if named and (is_plain or not role_of(keys[named[-1]]) or _is_alone(variable, variables)):
        return ".".join(keys[named[-1] :])
    return keys[-1]


def _is_alone(variable: Variable, variables: Sequence[Variable]) -> bool:
    """Tell whether no other array in its struct could be the signal that names the struct."""
    return not any(
        each.place != variable.place
        and (each.place[:-1], each.values.shape) == (variable.place[:-1], variable.values.shape)
        and not is_time(str(each.place[-1]))
        for each in variables
    )


def _columns(variable: Variable, texts: Sequence[Variable]) -> Iterator[Signal]:
    place, columns = variable.place, _by_signal(variable.values)
    labels = _texts_for(place, len(columns), texts, are_units=False)
    units = _texts_for(place, len(columns), texts, are_units=True)
    keys = _keys(place)
    kind = next((key for key in reversed(keys) if names_signal(key)), "")
    if keys[-1:] == ["channelSamples"] and len(columns) == len(_POLAR_CHANNELS):
        labels = list(_POLAR_CHANNELS)
    elif len(columns) == 3 and axis_of(f"{kind} x") is not None and not any(labels):
        labels = [f"{kind} {axis}" for axis in "xyz"]
    for number, (values, label, unit) in enumerate(zip(columns, labels, units, strict=True), 1):
        name = label or (kind and f"{kind} {number}")
        if kind and not label and (shapes.is_clock(_head(values)) or is_stamp(str(values[0]))):
            name = "index" if shapes.is_counter(_head(values)) else "time"
        yield Signal(place, dotted((*place, label or number)), name, unit, values)


def _by_signal(matrix: NDArray[Any]) -> NDArray[Any]:
    """Time runs along the longer axis or, if both are long, along the smoother one."""
    is_tall = matrix.shape[0] >= matrix.shape[1]
    if min(matrix.shape) > 4 * MAX_CHANNELS and matrix.dtype.kind in "iuf":
        corner = np.nan_to_num(matrix[:200, :200].astype(np.float64))
        is_tall = np.abs(np.diff(corner, axis=0)).mean() < np.abs(np.diff(corner, axis=1)).mean()
    return matrix.T if is_tall else matrix


def _texts_for(
    place: Place, count: int, texts: Sequence[Variable], *, are_units: bool
) -> list[str]:
    """Return the names or units that stand beside an array, one for each of its signals."""
    parent = tuple(_keys(place)[:-1])
    found = [
        [str(text).strip() for text in each.values.flat]
        for each in texts
        if each.values.size == count
        and (keys := tuple(_keys(each.place)))[: len(parent)] == parent
        and len(keys) <= len(parent) + (1 if are_units else 2)
        and (keys[-1:] in (("unit",), ("units",))) == are_units
        and not is_value(str(each.values.flat[0]))
    ]
    return max(found, key=lambda names: sum(map(is_known_name, names)), default=[""] * count)


def rates_of(signal: Signal, variables: Sequence[Variable]) -> list[float]:
    """Return the sample rates that the variables state for a signal; more than one is unclear.

    A rate that is named after the signal counts first, and then the one that stands nearest.
    """
    own = _sensors([*_keys(signal.place), signal.name])
    own |= set(_CAMERA) if role_of(signal.name) in (Role.RED, Role.GREEN, Role.BLUE) else set()
    singles = {
        each.place: each.values for each in variables if 0 < each.values.size < LEAST_SAMPLES
    }
    ranked: dict[tuple[bool, int, int], set[float]] = {}
    for place, values in singles.items():
        pairs = list(zip(place, signal.place, strict=False))
        shared = next((i for i, (a, b) in enumerate(pairs) if a != b), len(pairs))
        about = _sensors(_keys(place[shared:]))
        is_of_another_item = any(isinstance(key, int) for key in place[shared:])
        if is_of_another_item or (about and not about & own):
            continue
        unit = singles.get((*place[:-1], f"{place[-1]}_units"), "") if place else ""
        for value in set(map(str, values.flat)):
            if rates_hz := _stated_hz(_keys(place), value, str(unit)):
                ranked.setdefault((bool(about), shared, -len(place)), set()).update(rates_hz)
    return sorted(ranked[max(ranked)]) if ranked else []


def _is_sensor_word(word: str) -> bool:
    return word not in _NOT_SIGNALS and (names_signal(word) or word in ("heart", "pulse", *_CAMERA))


def _sensors(keys: Sequence[str]) -> set[str]:
    """Return the signals that some names speak of, with one word for all pulse waves."""
    words = [word for key in keys for word in words_of(key) if _is_sensor_word(word)]
    return {"ppg" if role_of(word) else "acc" if "acc" in word else word for word in words}


def _stated_hz(keys: Sequence[str], value: str, unit: str) -> list[float]:
    """The rate's own name is the last key, as in `ppg.fs`, or the one before, as in `fs.ppg`."""
    for key in reversed(keys[-2:]):
        if words := [word for word in words_of(key) if not _is_sensor_word(word)]:
            name = _RATE_WORDS.get(" ".join(words), " ".join(words))
            if name == "rate" and "pulse" in words_of(key):
                return []
            is_step = name == "dt" or words[-1] in ("interval", "period")
            unit = unit or "s" * (is_step and value.startswith("0.") and value[-1].isdigit())
            return stated_rates_hz([f"{name} = {value[:100]} {unit}"], is_labelled=True)
    return []
