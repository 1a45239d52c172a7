"""One line of text as Arduino sketches print it, from a live port or a saved serial monitor."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise

MAX_LINE_CHARS = 512
NO_FINGER = "No finger?"  # ends a line of SparkFun's heart-rate sketch


@dataclass(frozen=True)
class SketchLine:
    """The numbers of one line. `labels` is empty when they are bare, and else as long as they."""

    labels: tuple[str, ...]
    values: tuple[float, ...]


class Quantity(Enum):
    """What a label says that its number is."""

    SIGNAL = auto()
    TIME = auto()
    PULSE_RATE = auto()
    INTERVAL = auto()
    SPO2 = auto()
    CELSIUS = auto()
    ACCELERATION = auto()
    BOOKKEEPING = auto()  # validity flags, counters, the sketch's own rate, Fahrenheit
    UNKNOWN = auto()


# Matched against the label in lower case, with nothing but its letters and digits.
_QUANTITIES = {
    Quantity.SIGNAL: r"(raw)?(r|red|ir|infrared|g|green|blue|ambient|s|signal|ppg|pleth|raw|adc|a)"
    r"(raw|led|value)?\d?",
    Quantity.TIME: r"(t|ts|time|timestamp)(s|ms|us)?|ms|us|millis|micros",
    Quantity.PULSE_RATE: r"b|(avg|average)?(bpm|hr|heartrate|pulserate)",
    Quantity.INTERVAL: r"q|ibi|rr",
    Quantity.SPO2: r"spo2|oxygen",
    Quantity.CELSIUS: r"(chip|die|skin)?temp(erature)?c?|celsius",
    Quantity.ACCELERATION: r"(a|acc|accel)[xyz]",
    Quantity.BOOKKEEPING: r".*valid.*|hz|rate|n|seq|count|counter|sample|index|temp(erature)?f",
}

# Arduino's print() writes the last three for floats that it cannot show.
_NUMBER = r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|-?nan|-?inf|ovf)"
_LABEL = r"([A-Za-z][\w()%/]*(?: [A-Za-z(][\w()%/]*){0,2})"
_END = r"(?:[,;\t ]+|$)"
_BARE = re.compile(_NUMBER + _END, re.ASCII)
_MARKED = re.compile(rf"{_LABEL} ?(?:[=:][\t ]*|\[(?=[-+.\w]+\])){_NUMBER}\]?%?{_END}", re.ASCII)
_UNMARKED = re.compile(rf"([A-Za-z]\w*[\t ]|[A-Z]){_NUMBER}{_END}", re.ASCII)


@functools.lru_cache(maxsize=256)
def quantity_of(label: str) -> Quantity:
    """Return what the number behind `label` is."""
    key = re.sub(r"[^a-z0-9]", "", label.lower())
    found = (kind for kind, pattern in _QUANTITIES.items() if re.fullmatch(pattern, key))
    return next(found, Quantity.UNKNOWN)


def parse_sketch_line(text: str) -> SketchLine | None:
    """Return the numbers of a data line, or None for a banner, a remark or noise.

    The whole line has to be fields, since banners contain digits too.
    """
    text = text.strip().removesuffix(NO_FINGER).rstrip()
    if not 0 < len(text) <= MAX_LINE_CHARS:
        return None
    if fields := _fields(_BARE, text):
        return SketchLine((), tuple(_number(number) for (number,) in fields))
    fields = _fields(_MARKED, text)
    if not fields:
        # Without a colon or the like, only a known word tells "Signal 512" from "Version 2".
        fields = _fields(_UNMARKED, text)
        if not fields or any(quantity_of(label) is Quantity.UNKNOWN for label, _ in fields):
            return None
    return SketchLine(
        tuple(label.strip() for label, _ in fields), tuple(_number(number) for _, number in fields)
    )


def is_pulse_sensor_plot(rows: Sequence[Sequence[float]]) -> bool:
    """Tell whether bare rows are PulseSensor's `bpm,interval,signal` rather than three signals.

    The first two are small whole numbers that change only once a beat.
    """
    if len(rows) < 2 or any(len(row) != 3 for row in rows):
        return False
    if not all(0 <= bpm <= 300 and 0 <= interval_ms <= 3000 for bpm, interval_ms, _ in rows):
        return False
    changes = sum(tuple(before[:2]) != tuple(after[:2]) for before, after in pairwise(rows))
    return changes <= len(rows) / 5


def _fields(field: re.Pattern[str], text: str) -> list[tuple[str, ...]]:
    """Return the groups of each field, or nothing unless fields make up the whole text."""
    found, position = [], 0
    while position < len(text):
        match = field.match(text, position)
        if match is None:
            return []
        found.append(match.groups())
        position = match.end()
    return found


def _number(text: str) -> float:
    value = math.nan if text == "ovf" else float(text)
    return value if math.isfinite(value) else math.nan
