"""What a serial monitor showed, saved: `12:00:01.250 -> red=1, ir=2` and its kin."""

from __future__ import annotations

import dataclasses
import re
from collections import Counter
from collections.abc import Generator
from pathlib import Path

from ppgmonitor.formats.options import OpenOptions
from ppgmonitor.formats.recording import Contents
from ppgmonitor.formats.tables.lines import HIDDEN, Chunk, Lines, first_lines, rewritten
from ppgmonitor.formats.tables.reader import open_table
from ppgmonitor.formats.tables.rows import SKIPPED_ROWS
from ppgmonitor.formats.tables.separators import is_comment
from ppgmonitor.formats.tables.table import TextTable
from ppgmonitor.formats.tracks import Tally
from ppgmonitor.ingest.sketch_line import Quantity, SketchLine, parse_sketch_line, quantity_of

STAMP = r"(?:\d{4}-\d\d-\d\d[ T])?\d\d?:\d\d:\d\d(?:[.,:]\d{1,6})?"
# The Arduino IDE's arrow, PlatformIO's angle, and the brackets of Tera Term and minicom.
_PREFIX = re.compile(rf"\s*(?:({STAMP}) ?(?:->|>)|\[({STAMP})\])\s?")
_BARE_PREFIX = re.compile(rf"\s*({STAMP})[\t ,;]+(?=>?[A-Za-z])")
_HEAD_LINES = 400
_FORMAT = "serial capture"
_NAMES = {
    Quantity.PULSE_RATE: "{} (bpm)",
    Quantity.INTERVAL: "{} (interval)",
    Quantity.BOOKKEEPING: "{} status",
}
_LETTERS = {"r": "red", "g": "green"}


def read(_path: Path, lines: Lines, options: OpenOptions) -> Contents | None:
    head = [line for line in first_lines(lines, _HEAD_LINES) if line.strip()]
    head = [line for line in head if not is_comment(line)]
    if 2 * sum(bool(re.search(r"[A-Za-z>\[]", line)) for line in head) <= len(head):
        return None
    parts = [_parts(line) for line in head]
    is_stamped = 2 * sum(bool(stamp) for stamp, _ in parts) > len(parts)
    rows = [row for _, text in parts if (row := _parsed(text))]
    labelled = [row for row in rows if row.labels]
    if 2 * len(labelled) > len(parts):
        table = TextTable(_LabelledRows(lines, labelled, is_stamped=is_stamped).read)
    elif 2 * min(len(rows), sum(bool(_PREFIX.match(line)) for line in head)) > len(head):
        table = TextTable(rewritten(lines, _bare_row))
    else:
        return None
    return open_table(table, options, _FORMAT, arrivals=is_stamped)


def _parts(line: str) -> tuple[str, str]:
    """Return the time prefix, if there is one, and the rest."""
    found = _PREFIX.match(line) or _BARE_PREFIX.match(line)
    return (found[found.lastindex or 0], line[found.end() :]) if found else ("", line)


def _parsed(text: str) -> SketchLine | None:
    return parse_sketch_line(text.lstrip(">"))  # Teleplot marks its lines so


def _bare_row(line: str) -> str:
    """Make the prefix a column. A line of words may be the sketch's header."""
    stamp, text = _parts(line)
    if not stamp or not text.strip():
        return text
    row = _parsed(text)
    if row is None:
        return "\t".join(["time", *re.split(r"\s*[,;\t]\s*", text.strip())])
    return "\t".join([stamp, *map(repr, row.values)])


class _LabelledRows:
    """Turns labelled lines into a table. A row may be spread over lines, one label each."""

    def __init__(self, lines: Lines, head: list[SketchLine], *, is_stamped: bool) -> None:
        counts = Counter(label for row in head for label in row.labels)
        common = [label for label, n in counts.items() if 2 * n > max(counts.values())]
        unlit = {label for label in common if label.lower() == "g"} - {
            label for row in head for label, value in _fields(row) if value
        }
        self._labels = [label for label in common if label not in unlit]
        self._lines = lines
        self._is_stamped = is_stamped

    def read(self, tally: Tally) -> Generator[Chunk, None, None]:
        names = ["time"] * self._is_stamped + [column_name(label) for label in self._labels]
        yield Chunk(["\t".join(names)], 1)
        row: dict[str, float] = {}
        for chunk in self._lines(tally):
            numbered = enumerate(chunk.lines, chunk.first_number)
            rows = [self._row(line, number, row, tally) for number, line in numbered]
            yield dataclasses.replace(chunk, lines=rows, first_number=chunk.first_number + 1)

    def _row(self, line: str, number: int, row: dict[str, float], tally: Tally) -> str:
        stamp, text = _parts(line)
        parsed = _parsed(text)
        if parsed is None or not parsed.labels:
            tally.count(SKIPPED_ROWS, bool(text.strip()), f"on line {number}")
            return HIDDEN
        if row.keys() & set(parsed.labels):
            tally.count(SKIPPED_ROWS, 1, f"before line {number}")
            row.clear()
        row.update((label, value) for label, value in _fields(parsed) if label in self._labels)
        if len(row) < len(self._labels):
            return HIDDEN
        cells = [stamp] * self._is_stamped + [repr(row[label]) for label in self._labels]
        row.clear()
        return "\t".join(cells)


def _fields(row: SketchLine) -> list[tuple[str, float]]:
    return list(zip(row.labels, row.values, strict=True))


def column_name(label: str) -> str:
    """In a sketch, R is red, S the signal and B the beats per minute."""
    if label.lower() == "s":
        return "signal"
    return _LETTERS.get(label.lower()) or _NAMES.get(quantity_of(label), "{}").format(label)
