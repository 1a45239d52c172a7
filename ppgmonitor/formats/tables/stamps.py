"""Times written as text: `2022-04-25T11:39:36.978Z`, `25.04.2022 11:39:36,978`, `0:07.25`."""

from __future__ import annotations

import contextlib
import datetime
import math
import re
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.formats.tables.cells import bare
from ppgmonitor.formats.tables.scanning import Field, Step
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
_DATE_FORMS = (
    *("%Y %m %d", "%Y%m%d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y"),
    *("%d %b %Y", "%d %b %y", "%d %B %Y", "%b %d %Y", "%B %d %Y"),
)
_EPOCH = datetime.datetime(1970, 1, 1)
_LONGEST = 80
_FEW_CELLS = 20
_MOST_FORMS = 24

_Codes = NDArray[np.uint8]


def is_stamp(cell: str) -> bool:
    return (":" in cell or len(cell) > 9) and len(cell) <= _LONGEST and _parts(cell) is not None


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
        self._days = {"": 0}

    def seconds_of(self, cells: Sequence[str]) -> Array:
        """Cells that differ only in their minutes and seconds are read all at once."""
        seconds = np.full(len(cells), np.nan)
        unread = np.arange(len(cells))
        if len(cells) > _FEW_CELLS and (codes := _character_codes(cells)) is not None:
            for _ in range(_MOST_FORMS):
                if len(unread):
                    alike, times_s = self._like_the_first(cells[unread[0]], codes[unread])
                    seconds[unread[alike]], unread = times_s, unread[~alike]
        seconds[unread] = [self._seconds(cells[row]) for row in unread.tolist()]
        return seconds

    def field_like(self, cell: str, column: int) -> Field | None:
        """Return a pattern for the stamps of the same day, if they are a plain time of day."""
        found = _STAMP.fullmatch(cell)
        if not (found and found["hours"]) or found["half"] or self._least_digits > 1:
            return None
        end = found.end("part" if found["part"] else "seconds")
        steps = [
            (Step.TEXT, cell[: found.start("hours")]),
            (Step.CLOCK, ""),
            (Step.FRACTION, cell[found.end("seconds")] if found["part"] else "."),
            (Step.TEXT, cell[end:]),
        ]
        midnight = f"{cell[: found.start('hours')]}00:00:00{cell[end:]}"
        return Field(steps, column, self._seconds(midnight))

    def _like_the_first(self, cell: str, codes: _Codes) -> tuple[NDArray[np.bool_], Array]:
        first_s, found = self._seconds(cell), _STAMP.fullmatch(bare(cell))
        lead = cell.find(bare(cell))
        is_clock = found is not None and bool(found["hours"] or found["part"])
        places = [
            range(lead + found.start(name), lead + found.end(name)) if found and is_clock else ()
            for name in ("minutes", "seconds", "part")
        ]
        varies = np.isin(np.arange(codes.shape[1]), [i for place in places for i in place])
        digits = codes - np.uint8(ord("0"))
        alike = np.asarray(np.where(varies, digits <= 9, codes == codes[0]).all(axis=1))
        digits = digits[alike]
        minutes, seconds, parts = (
            (digits[:, list(place)] * 10.0 ** np.arange(len(place))[::-1]).sum(axis=1)
            for place in places
        )
        whole_s = 60 * minutes + seconds
        parts_s = parts / 10.0 ** max(len(places[2]), self._least_digits)
        start_s = np.round(first_s - parts_s[0]) if is_clock else first_s
        return alike, start_s + (whole_s - whole_s[0]) + parts_s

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
        day = self._day_of(date or self._date)
        whole = day * DAY_S + 3600 * hours + 60 * minutes + seconds - _zone_s(found["zone"])
        return whole + float("0." + (found["part"] or "").zfill(self._least_digits))

    def _day_of(self, date: str) -> int:
        if date not in self._days:
            before, after = list(_days_of(self._date)), list(_days_of(date))
            latest = self._days[self._date]
            if not self._date or date[:4].isdecimal():
                self._days[date] = after[0] if after else latest
            else:
                steps = (b - a for a in before for b in after)
                self._days[date] = latest + min(steps, key=abs, default=1)
        self._date = date
        return self._days[date]


def _character_codes(cells: Sequence[str]) -> _Codes | None:
    """Return (cells, characters), filled up with zeros."""
    if max(map(len, cells)) > _LONGEST or not "".join(cells).isascii():
        return None
    return np.array(cells, dtype=np.bytes_).view(np.uint8).reshape(len(cells), -1)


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
