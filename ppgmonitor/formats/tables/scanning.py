"""Patterns for the native line scanner, which reads regular lines many times as fast as Python.

The scanner is a short cut only. A line that does not fit its pattern is read the careful way,
which also words the messages.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from ppgmonitor import _native
from ppgmonitor.formats.tables.cells import LARGEST
from ppgmonitor.model import Array


class Step(IntEnum):
    """Each is described in cpp/ingest/line_scanner.hpp. Those from `NUMBER` on give a value."""

    TEXT = 0
    BLANKS = 1
    PADDING = 2
    CELL = 3
    NUMBER = 4
    OPTIONAL = 5
    CLOCK = 6
    FRACTION = 7


Steps = Sequence[tuple[Step, str]]
_NOTHING = ((Step.TEXT, ""), (Step.PADDING, ""))


@dataclass(frozen=True)
class Field:
    """A part of a line. With a `column`, it gives that column's number."""

    steps: Steps
    column: int | None = None
    midnight_s: float | None = None  # of a stamp, whose steps give a clock and a fraction


def scan(text: str, fields: Sequence[Field], width: int) -> tuple[NDArray[np.int64], Array]:
    """Return the line on which each match starts, from 0, and its row of `width` numbers."""
    steps = [step for field in fields for step in field.steps if step not in _NOTHING]
    lines, found = _native.scan_lines(text.encode(errors="replace"), steps)
    rows, columns = np.full((len(lines), width), np.nan), iter(found.T)
    for field in fields:
        parts = [next(columns) for kind, _ in field.steps if kind >= Step.NUMBER]
        if field.midnight_s is not None:
            parts = [field.midnight_s + parts[0] + parts[1]]
        if field.column is not None:
            rows[:, field.column] = parts[0]
    if (is_huge := np.abs(rows) > LARGEST).any():
        return lines[~is_huge.any(axis=1)], rows[~is_huge.any(axis=1)]
    return lines, rows


def runs(lines: NDArray[np.int64], span: int, count: int) -> Iterator[tuple[slice, range]]:
    """Yield each run of matches, and the lines that follow it unmatched.

    A match takes `span` lines, of `count` in all. The first run is empty.
    """
    yield slice(0, 0), range(lines[0] if len(lines) else count)
    ends = (np.flatnonzero(np.diff(lines) > span) + 1).tolist() + [len(lines)] * bool(len(lines))
    for start, end in zip([0, *ends], ends, strict=False):
        following = lines[end] if end < len(lines) else count
        yield slice(start, end), range(lines[end - 1] + span, following)
