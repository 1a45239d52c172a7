"""Numbers as people and spreadsheets write them."""

from __future__ import annotations

import math
import re
import statistics
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from ppgmonitor.model import Array

LARGEST = 1e100  # beyond any measurement, and safe to square
SHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z]+(/0)?[!?])")

_MISSING = re.compile(r"[-–—.?]*|[-+]?(nan|inf(inity)?|ovf)|<?n/?a>?|null|none", re.IGNORECASE)
_WRAPPING = " \t\xa0\"'[]="
_PLAIN = re.compile(r"-?[0-9]{1,20}(?:\.[0-9]{1,20})?")
_NUMBER = re.compile(
    r"(?P<sign>[-+−–]?)(?P<digits>[.,]?\d[\d.,'’ ]{0,40}?)"
    r"(?P<power>[eE][-+]?\d{1,3})?\s?(?i:[mμun]?[Vs]|m?g|%)?"
)
_GROUPED = re.compile(r"\d{1,3}(?:(\D)\d{2,3})?(?:\1\d{2,3})*(?<=\d{3})")
# 1.002 and 1,002 are a thousand and two in some places, and about one in others.
_TWO_WAYS = re.compile(r"[-+−]?[1-9]\d{0,2}([.,])\d{3}")


def bare(cell: str) -> str:
    """Take off the spaces, quotes and brackets around a cell."""
    return cell.strip(_WRAPPING)


def is_missing(cell: str) -> bool:
    if cell[-1:].isdigit():
        return False
    return bool(_MISSING.fullmatch(bare(cell)) or SHEET_ERROR.fullmatch(bare(cell)))


def is_number(cell: str) -> bool:
    return bool(_PLAIN.fullmatch(cell)) or not math.isnan(number_of(cell))


def number_of(cell: str, decimal_mark: str = ".") -> float:
    """Return NaN for anything else. `decimal_mark` settles only what can be read in two ways."""
    text = bare(cell if cell.isascii() else unicodedata.normalize("NFKC", cell))
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"  # as accountants write it
    elif text.endswith("-"):
        text = f"-{text[:-1]}"
    found = _NUMBER.fullmatch(text)
    if found is None:
        return math.nan
    digits = found["digits"].strip()
    mark = (decimal_mark or ".") if _TWO_WAYS.fullmatch(digits) else _evident_mark(digits)
    whole, _, fraction = digits.rpartition(mark) if mark and mark in digits else (digits, "", "")
    if whole and not whole.isdecimal():
        if not _GROUPED.fullmatch(whole) or (mark and mark in whole):
            return math.nan
        whole = re.sub(r"\D", "", whole)
    if fraction and not fraction.isdecimal():
        return math.nan
    value = float(f"{whole}.{fraction}{found['power'] or ''}")
    if not math.isfinite(value):
        return math.nan
    return value if found["sign"] in "+" else -value


def numbers_of(cells: Sequence[str], decimal_mark: str) -> Array:
    """Read a column, with NaN for whatever is not a number."""
    plain = cells
    if decimal_mark == ",":
        # A point in such a column groups digits; the "!" sends its cell the careful way.
        plain = "\n".join(cells).replace(".", "!").replace(",", ".").split("\n")
    try:
        values = np.array(plain, dtype=np.float64)
    except ValueError:
        values = np.array([_either(*pair, decimal_mark) for pair in zip(plain, cells, strict=True)])
    values[np.abs(values) > LARGEST] = np.nan
    return values


def _either(plain: str, cell: str, decimal_mark: str) -> float:
    try:
        return float(plain) if plain else math.nan
    except ValueError:
        return number_of(cell, decimal_mark)


def decimal_marks(columns: Sequence[Sequence[str]], separator: str | None) -> list[str]:
    """Return each column's decimal mark: by its own cells, by the others', or else none."""
    numbers = [[bare(cell) for cell in column if is_number(cell)] for column in columns]
    own = list(map(_mark_of, numbers))
    text = "".join(map("".join, numbers))
    seen = "," if "," in text and separator != "," else "." * ("." in text or "," in text)
    usual = _commonest(own) or seen
    return [mark or usual for mark in own]


def is_doubtful(column: Sequence[str]) -> bool:
    """Tell whether every number has a comma that could as well group digits as start decimals."""
    found = [_TWO_WAYS.fullmatch(bare(cell)) for cell in column if is_number(cell)]
    return bool(found) and all(each and each[1] == "," for each in found)


def reading_of(cell: str, decimal_mark: str) -> str:
    """Say how a number that can be read in two ways was read."""
    return f"numbers like {bare(cell)} were read as {number_of(cell, decimal_mark):.10g}"


def _mark_of(cells: list[str]) -> str:
    doubtful = {cell: found[1] for cell in cells if (found := _TWO_WAYS.fullmatch(cell))}
    clear = [cell for cell in cells if cell not in doubtful]
    evident = _commonest(map(_evident_mark, clear))
    if evident or not doubtful or not clear:
        return evident
    # Between 998 and 1,002 the mark groups digits; between 1 and 1,002 it does not.
    mark = _commonest(doubtful.values())
    groups = statistics.median(abs(number_of(cell)) for cell in clear) > 30 * min(
        abs(number_of(cell, mark)) for cell in doubtful
    )
    return _other(mark) if groups else mark


def _evident_mark(digits: str) -> str:
    last = max(digits.rfind("."), digits.rfind(","))
    if last < 0:
        return ""
    return digits[last] if digits.count(digits[last]) == 1 else _other(digits[last])


def _other(mark: str) -> str:
    return "." if mark == "," else ","


def _commonest(marks: Iterable[str]) -> str:
    return statistics.mode([mark for mark in marks if mark] or [""])
