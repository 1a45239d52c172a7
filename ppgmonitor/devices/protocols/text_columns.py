"""Works out from a sketch's first lines which of its numbers are waves."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ppgmonitor.devices.reports import Layout
from ppgmonitor.ingest.column_names import is_other_quantity, role_of
from ppgmonitor.ingest.sketch_line import Quantity, SketchLine, is_pulse_sensor_plot, quantity_of
from ppgmonitor.model import MAX_CHANNELS, Array, Channel, Role

WAVE_LINES = 24
NUMBER_LINES = 4
_MOST_LINES = 400
_COLUMN_QUANTITIES = (Quantity.SIGNAL, Quantity.UNKNOWN, Quantity.ACCELERATION)
_SHORT_ROLES = {"r": Role.RED, "g": Role.GREEN}
_UNITS_S = {"us": 1e-6, "micros": 1e-6, "ms": 1e-3, "millis": 1e-3, "_s": 1.0}


@dataclass(frozen=True)
class TextColumns:
    layout: Layout
    labels: tuple[str, ...] = ()  # one for each column, unless the numbers are bare
    time_label: str | None = None
    time_unit_s: float = 1.0
    starts_with_bpm: bool = False
    is_spread: bool = False  # over several lines for each sample


def header_in(text: str) -> tuple[str, ...]:
    """Return the names in a line such as `time,red,ir`, or nothing for any other text."""
    names = tuple(re.split(r"\s*[,;\t]\s*" if re.search(r"[,;\t]", text) else r" +", text))
    is_known = all(role_of(name) or is_other_quantity(name) for name in names)
    return names if is_known and any(map(role_of, names)) else ()


def learn_columns(lines: Sequence[SketchLine], header: Sequence[str] = ()) -> TextColumns | None:
    """Return what the lines hold, or None if more of them are needed to tell."""
    waves = [line for line in lines if _may_hold_wave(line)]
    shapes = Counter(line.labels or len(line.values) for line in waves)
    shape, count = shapes.most_common(1)[0] if shapes else ((), 0)
    if count >= WAVE_LINES or (count > 1 and len(lines) >= _MOST_LINES):
        if isinstance(shape, int):
            rows = [line.values for line in waves if not line.labels and len(line.values) == shape]
            return _named_columns(header) if len(header) == shape else _bare_columns(np.array(rows))
        return _labelled_columns([line for line in waves if line.labels])
    if len(lines) - len(waves) >= NUMBER_LINES * max(1, count) or len(lines) >= _MOST_LINES:
        return TextColumns(Layout())
    return None


def _may_hold_wave(line: SketchLine) -> bool:
    wave_like = (Quantity.SIGNAL, Quantity.UNKNOWN)
    return not line.labels or any(quantity_of(label) in wave_like for label in line.labels)


def _counts_up(column: Array) -> bool:
    """Tell a clock or a counter, whose steps are all alike, from a wave that happens to rise."""
    steps = np.diff(column)
    usual = np.median(steps)
    return bool(usual > 0 and np.mean(np.abs(steps - usual) <= 0.25 * usual) >= 0.9)


def _named_columns(header: Sequence[str]) -> TextColumns:
    waves = tuple(i for i, name in enumerate(header) if role_of(name))
    columns = tuple(Channel(name, _role(name)) for name in header)
    return TextColumns(Layout(columns, default=waves[:MAX_CHANNELS]))


def _bare_columns(rows: Array) -> TextColumns:
    width = rows.shape[1]
    columns = (Channel(""),) * width
    if is_pulse_sensor_plot(rows.tolist()):
        return TextColumns(Layout(columns, default=(2,)), starts_with_bpm=True)
    # The unit of a bare clock cannot be told, so the samples are timed by their arrival.
    waves = [i for i in range(width) if not (i in (0, width - 1) and _counts_up(rows[:, i]))]
    return TextColumns(Layout(columns, default=tuple(waves or range(width))[:MAX_CHANNELS]))


def _labelled_columns(lines: Sequence[SketchLine]) -> TextColumns:
    counts = Counter(label for line in lines for label in set(line.labels))
    longest_first = sorted(lines, key=lambda line: -len(line.labels))
    in_order = dict.fromkeys(label for line in longest_first for label in line.labels)
    # Half lines and remarks bring labels of their own, but seldom.
    common = [label for label in in_order if counts[label] > max(counts.values()) / 2]
    labels = tuple(label for label in common if quantity_of(label) in _COLUMN_QUANTITIES)
    columns = tuple(Channel(label, _role(label)) for label in labels)
    lit = {k for line in lines for k, value in zip(line.labels, line.values, strict=True) if value}
    # A MAX30102 has no green LED, yet the stock sketches print a zero for it.
    used = [i for i, c in enumerate(columns) if c.role is not Role.GREEN or c.name in lit]
    signals = [i for i in used if quantity_of(labels[i]) is Quantity.SIGNAL]
    others = [i for i in range(len(labels)) if quantity_of(labels[i]) is not Quantity.ACCELERATION]
    layout = Layout(columns, default=tuple(signals or others)[:MAX_CHANNELS])
    is_spread = not any(set(common) <= set(line.labels) for line in lines)
    return TextColumns(layout, labels, *_clock(common), is_spread=is_spread)


def _role(label: str) -> Role:
    return _SHORT_ROLES.get(label.lower()) or role_of(label) or Role.PPG


def _clock(labels: Sequence[str]) -> tuple[str | None, float]:
    """Find a time whose label gives its unit."""
    for label in labels:
        for ending, unit_s in _UNITS_S.items():
            if quantity_of(label) is Quantity.TIME and label.lower().rstrip(")").endswith(ending):
                return label, unit_s
    return None, 1.0
