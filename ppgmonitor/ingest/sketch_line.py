"""One line of text as sketches and loggers print it, from a live port or a saved serial monitor.

Most are bare or labelled numbers: `512,498` or `red=1, ir=2`. Other logs repeat the same wording
around new numbers: `I (1250) max30102: red=1, ir=2`, `(512, 498)` or `{"t": 10, "ppg": 512}`.
"""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace

from ppgmonitor.ingest.column_names import Quantity, is_other_quantity, quantity_of, role_of

MAX_LINE_CHARS = 512
NO_FINGER = "No finger?"  # ends a line of SparkFun's heart-rate sketch
STAMP = r"(?:\d{4}-\d\d-\d\d[ T])?\d\d?:\d\d:\d\d(?:[.,:]\d{1,6})?"

# The Arduino IDE's arrow, PlatformIO's angle, and the brackets of Tera Term and minicom.
_PREFIX = re.compile(
    rf"\s*(?:({STAMP}) ?(?:->|>)|\[({STAMP})\]|({STAMP})[\t ,;]+(?=>?[A-Za-z]))\s?"
)
_LOG_VALUE = re.compile(
    rf"(?<![\w.])({STAMP}|-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?)"
    r"(?=(?:[mu]?[sV]|m?g|bpm|Hz)?(?!\w|\.\d))",
    re.ASCII,
)
_LOG_LABEL = re.compile(r"""(\w[\w()%/]*)["']?\s*(?:([:=])\s*["'\[]?\s*)?$""")
_TIME_UNIT = re.compile(r" ?([mu]?s)\b")
_LETTERS = {"r": "red", "g": "green", "s": "signal", "a": "signal", "b": "bpm", "q": "ibi"}
# Arduino's print() writes the last three for floats that it cannot show.
_NUMBER = r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|-?nan|-?inf|ovf)"
_LABEL = r"([A-Za-z][\w()%/]*(?: [A-Za-z(][\w()%/]*){0,2})"
_END = r"(?:[,;\t ]+|$)"
_BARE = re.compile(_NUMBER + _END, re.ASCII)
_MARKED = re.compile(rf"{_LABEL} ?(?:[=:][\t ]*|\[(?=[-+.\w]+\])){_NUMBER}\]?%?{_END}", re.ASCII)
_UNMARKED = re.compile(rf"([A-Za-z]\w*[\t ]|[A-Z]){_NUMBER}{_END}", re.ASCII)


@dataclass(frozen=True)
class SketchLine:
    """The numbers of one line. `labels` is empty when they are bare, and else as long as they."""

    labels: tuple[str, ...]
    values: tuple[float, ...]
    stamp: str = ""  # when the computer received it, as a terminal wrote that down
    wording: tuple[str, ...] = ()  # the text before each value, if it is a line of some other log


def name_of_label(label: str) -> str:
    """In a sketch, R is red, S the signal, B the beats per minute and Q the beat interval."""
    return _LETTERS.get(label.lower(), label)


def split_stamp(text: str) -> tuple[str, str]:
    """Return a terminal's time prefix, if there is one, and the rest of the line."""
    found = _PREFIX.match(text)
    return (found[found.lastindex or 0], text[found.end() :]) if found else ("", text)


def read_line(text: str) -> SketchLine | None:
    """Return the numbers in any line. With a `wording`, only repetition shows them to be data."""
    stamp, text = split_stamp(text)
    if line := parse_sketch_line(text.lstrip(">")):  # Teleplot marks its lines so
        return replace(line, stamp=stamp) if stamp else line
    pieces = _LOG_VALUE.split(text[: 4 * MAX_LINE_CHARS])
    wording = tuple(" ".join(each.split()) for each in pieces[:-1:2])
    fields = list(zip(pieces[:-1:2], pieces[1::2], pieces[2::2], strict=True))
    stamp = stamp or next((value for _, value, _ in fields if ":" in value), "")
    numbers = [field for field in fields if ":" not in field[1]]
    labels = tuple(_log_label(before, after) for before, _, after in numbers)
    values = tuple(_number(value) for _, value, _ in numbers)
    return SketchLine(labels, values, stamp, wording) if values else None


def _log_label(before: str, after: str) -> str:
    label = _LOG_LABEL.search(before[-80:])
    if label and (label[2] or (len(label[1]) > 1 and role_of(label[1]))):
        return label[1]
    return unit[1] if (unit := _TIME_UNIT.match(after)) else ""


def header_in(text: str) -> tuple[str, ...]:
    """Return the names in a line such as `time,red,ir`, or nothing for any other text."""
    text = split_stamp(text)[1].strip()
    names = tuple(re.split(r"\s*[,;\t]\s*" if re.search(r"[,;\t]", text) else r" +", text))
    is_known = all(role_of(name) or is_other_quantity(name) for name in names)
    # A space parts words as well as names, so those have to be known.
    is_header = is_known or (re.search(r"[,;\t]", text) and not re.search(r"[:=] ?\d", text))
    return names if is_header and any(map(role_of, names)) else ()


def is_remark(text: str) -> bool:
    """Tell a banner or a message from a damaged line of numbers."""
    text = split_stamp(text)[1]
    letters, digits = sum(map(str.isalpha, text)), sum(map(str.isdigit, text))
    return is_readable(text) and letters > max(2 * digits, 5)


def is_readable(text: str) -> bool:
    return "\ufffd" not in text and text.replace("\t", " ").isprintable()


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
        quantities = {quantity_of(name_of_label(label.strip())) for label, _ in fields}
        if not fields or Quantity.UNKNOWN in quantities:
            return None
    return SketchLine(
        tuple(label.strip() for label, _ in fields), tuple(_number(number) for _, number in fields)
    )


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
