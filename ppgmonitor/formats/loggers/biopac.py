"""BIOPAC's text export: a line for each channel's name and unit, above columns called CH1, CH2."""

from __future__ import annotations

import re
from pathlib import Path

from ppgmonitor.formats.recording import Contents
from ppgmonitor.formats.tables.lines import HIDDEN, Lines, first_lines, replaced
from ppgmonitor.formats.tables.reader import open_table
from ppgmonitor.formats.tables.table import TextTable
from ppgmonitor.ingest.options import OpenOptions

_HEAD_LINES = 200
_COUNT = re.compile(r"(\d{1,2}) channels?[\s,;]*")
_CHANNEL = re.compile(r"\bCH\d+\b")
_LENGTHS = re.compile(r"[\s,;]*(\d+)(?: samples)?(?:[\s,;]+\1(?: samples)?)*[\s,;]*")


def read(_path: Path, lines: Lines, options: OpenOptions) -> Contents | None:
    head = first_lines(lines, _HEAD_LINES)
    counts = [
        (i, int(found[1])) for i, line in enumerate(head) if (found := _COUNT.fullmatch(line))
    ]
    if not counts:
        return None
    first, count = counts[0][0] + 1, counts[0][1]
    header = first + 2 * count
    if header + 1 >= len(head) or len(_CHANNEL.findall(head[header])) != count:
        return None
    names = iter(" ".join(re.split(r'[\s,;"]+', line)).strip() for line in head[first:header:2])
    changes = dict.fromkeys(range(header), HIDDEN)
    changes |= {i: f"# {line}" for i, line in enumerate(head[: first - 1])}
    changes[header] = _CHANNEL.sub(lambda found: next(names) or found[0], head[header])
    if _LENGTHS.fullmatch(head[header + 1]):
        changes[header + 1] = HIDDEN
    return open_table(TextTable(replaced(lines, changes)), options, "BIOPAC")
