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
    rf"|{_MONTH} \d\d?,? \d{{4}}|\d{{8}}|\d+ days?"
)
_STAMP = re.compile(
    rf"(?:(?:{_MONTH},? )?(?P<date>{DATE})[T_, ]+)?"
    r"(?:(?P<hours>\d{1,3}):)?(?P<minutes>\d{1,4}):(?P<seconds>\d\d?)(?:[.,:](?P<part>\d{1,12}))?"
    r"\s?(?P<half>[AaPp]\.?[Mm]\.?)?\s?(?:Z|UTC|GMT|[A-Z]{1,3}T)?"
    r"(?P<zone>[-+]\d\d(?::?\d\d)?)?"
    rf"(?: (?P<late_date>{DATE}))?"
)
_ISO = re.compile(r"(?:\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,9})?\n)+")
_DATE_FORMS = (
    *("%Y %m %d", "%Y%m%d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y"),
    *("%d %b %Y", "%d %b %y", "%d %B %Y", "%b %d %Y", "%B %d %Y"),
)
_EPOCH = datetime.datetime(1970, 1, 1)


def is_stamp(cell: str) -> bool:
    return ":" in cell and len(cell) < 80 and _STAMP.fullmatch(bare(cell)) is not None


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

    def __init__(self) -> None:
        self._date = ""
        self._day = 0

    def seconds_of(self, cells: Sequence[str]) -> Array:
        if _ISO.fullmatch("\n".join(cells) + "\n"):
            with contextlib.suppress(ValueError):
                return np.array(cells, dtype="datetime64[us]").astype(np.int64) / 1e6
        return np.array([self._seconds(cell) for cell in cells], dtype=np.float64)

    def _seconds(self, cell: str) -> float:
        found = _STAMP.fullmatch(bare(cell))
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
        return whole + float(f"0.{found['part'] or 0}")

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
