"""Times written as text: `2022-04-25T11:39:36.978Z`, `25.04.2022 11:39:36,978`, `0:07.25`."""

from __future__ import annotations

import contextlib
import datetime
import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from ppgmonitor.formats.tables.cells import bare
from ppgmonitor.model import Array

DAY_S = 86400.0

_MONTH = r"[^\W\d]{3,9}\.?"
DATE = (
    rf"\d{{1,4}}[-/.] ?\d\d?[-/.] ?\d{{1,4}}|\d\d?\.?[- ]{_MONTH}[- ]\d{{2,4}}"
    rf"|{_MONTH}  ?\d\d?(?:,? \d{{4}})?|\d{{8}}|\d+ days?"
)
_STAMP = re.compile(
    rf"(?:(?:{_MONTH},? )?(?P<date>{DATE})[T_, ]+)?"
    r"(?:(?P<hours>\d{1,3}):)?(?P<minutes>\d{1,4}):(?P<seconds>\d\d?)(?:[.,:](?P<part>\d{1,12}))?"
    r"\s?(?P<half>[AaPp]\.?[Mm]\.?)?\s?(?:Z|UTC|GMT|[A-Z]{1,3}T)?"
    r"(?P<zone>[-+]\d\d(?::?\d\d)?)?"
    rf"(?: (?P<late_date>{DATE})| ?\d{{4}})?"
)
# Without colons, as in file names: 20240305140701250, 2024-03-05_14-07-01-250, 14.07.01.250.
_RUN_TOGETHER = re.compile(
    r"(?:(20[0-4]\d[-_.]?(?:0[1-9]|1[0-2])[-_.]?[0-3]\d)[-T_ ]?|(?=\d\d([-_.])\d\d\2\d\d[-_.,]))"
    r"([0-2]\d)[-_.]?([0-5]\d)[-_.]?([0-5]\d)(?:[-_.,]?(\d{1,9}))?Z?"
)
_ISO = re.compile(r"(?:\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,9})?\n)+")
_DATE_FORMS = (
    *("%Y %m %d", "%Y%m%d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y"),
    *("%d %b %Y", "%d %b %y", "%d %B %Y", "%b %d %Y", "%B %d %Y"),
)
_EPOCH = datetime.datetime(1970, 1, 1)


def is_stamp(cell: str) -> bool:
    return (":" in cell or len(cell) > 9) and len(cell) < 80 and _parts(cell) is not None


def _parts(cell: str) -> re.Match[str] | None:
    text = bare(cell)
    if ":" in text:
        return _STAMP.fullmatch(text)
    if (found := _RUN_TOGETHER.fullmatch(text)) is None:
        return None
    date = re.sub(r"\D", "", found[1]) + " " if found[1] else ""
    return _STAMP.fullmatch(f"{date}{found[3]}:{found[4]}:{found[5]}.{found[6] or 0}")


def has_unpadded_milliseconds(cells: Sequence[str]) -> bool:
    """Tell whether `7.90` is followed by `7.100`, as careless formatting writes it."""
    parts = [found["part"] or "0" for cell in cells if (found := _parts(cell))]
    if len(set(map(len, parts))) < 2 or max(map(len, parts)) > 3:
        return False
    as_whole = np.diff([int(part) for part in parts])
    as_fraction = np.diff([float(f"0.{part}") for part in parts])
    return bool((as_whole < 0).sum() < (as_fraction < 0).sum())


def started_unix_s(cell: str) -> float | None:
    """Return the moment that an ISO stamp names; without a zone it is local time."""
    try:
        return datetime.datetime.fromisoformat(bare(cell)).timestamp()
    except (ValueError, OverflowError, OSError):
        return None


class StampReader:
    """Turns one column's cells, in their order, into seconds.

    Whether 01/02 is in January does not matter: only the days from one date to the next do,
    and of the possible readings of a new date the nearest one is taken.
    """

    def __init__(self, *, unpadded: bool = False) -> None:
        self._least_digits = 3 if unpadded else 1
        self._date = ""
        self._day = 0

    def seconds_of(self, cells: Sequence[str]) -> Array:
        if self._least_digits == 1 and _ISO.fullmatch("\n".join(cells) + "\n"):
            with contextlib.suppress(ValueError):
                return np.array(cells, dtype="datetime64[us]").astype(np.int64) / 1e6
        return np.array([self._seconds(cell) for cell in cells], dtype=np.float64)

    def _seconds(self, cell: str) -> float:
        found = _parts(cell)
        if found is None:
            return math.nan
        date = found["date"] or found["late_date"]
        hours, minutes, seconds = int(found["hours"] or 0), *map(int, found.group(3, 4))
        if found["hours"] is None and not found["part"] and (date or found["half"]):
            hours, minutes, seconds = minutes, seconds, 0
        if found["half"]:
            hours = hours % 12 + 12 * (found["half"][0] in "Pp")
        if date and date != self._date:
            self._turn_to(date)
        whole = self._day * DAY_S + 3600 * hours + 60 * minutes + seconds - _zone_s(found["zone"])
        return whole + float("0." + (found["part"] or "").zfill(self._least_digits))

    def _turn_to(self, date: str) -> None:
        before, after = list(_days_of(self._date)), list(_days_of(date))
        if not self._date or date[:4].isdecimal():
            self._day = after[0] if after else self._day
        else:
            self._day += min((b - a for a in before for b in after), key=abs, default=1)
        self._date = date


def _days_of(date: str) -> Iterator[int]:
    """Yield the days since 1970 by each way of reading `date`."""
    words = re.findall(r"\w+", date)
    if words[1:] in (["day"], ["days"]):
        yield int(words[0])
    for form in _DATE_FORMS:
        with contextlib.suppress(ValueError):
            yield (datetime.datetime.strptime(" ".join(words), form) - _EPOCH).days


def _zone_s(zone: str | None) -> int:
    if not zone:
        return 0
    size_s = 3600 * int(zone[1:3]) + 60 * int(zone[3:].lstrip(":") or 0)
    return -size_s if zone[0] == "-" else size_s
