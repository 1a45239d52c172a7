"""What a serial monitor showed, saved: `12:00:01.250 -> red=1, ir=2`, and other logs like it."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Generator, Iterator
from pathlib import Path

import numpy as np

from ppgmonitor.formats.loggers.sketch_pattern import sketch_pattern
from ppgmonitor.formats.recording import Contents
from ppgmonitor.formats.tables.layout import HEAD_LINES, Column, Kind
from ppgmonitor.formats.tables.lines import Chunk, Lines, first_lines
from ppgmonitor.formats.tables.reader import open_table
from ppgmonitor.formats.tables.rows import SKIPPED_ROWS
from ppgmonitor.formats.tables.scanning import runs, scan
from ppgmonitor.formats.tables.separators import SPACES, has_decimal_commas, is_comment
from ppgmonitor.formats.tables.stamps import StampReader, has_unpadded_milliseconds
from ppgmonitor.formats.tables.table import NumberTable, Table
from ppgmonitor.formats.tracks import Tally
from ppgmonitor.ingest.column_names import role_of
from ppgmonitor.ingest.options import OpenOptions
from ppgmonitor.ingest.sketch_line import SketchLine, header_in, is_remark, read_line, split_stamp
from ppgmonitor.ingest.sketch_rows import (
    MOST_LINES,
    RowBuilder,
    SketchFormat,
    TornRows,
    learn_format,
)
from ppgmonitor.model import Array

_LEAST_LOG_LINES = 20


def read(
    _path: Path, lines: Lines, options: OpenOptions, *, as_log: bool = False
) -> Contents | None:
    """Lines of some other wording are read only `as_log`, since a table's rows look the same."""
    texts = [
        text for text in first_lines(lines, HEAD_LINES) if text.strip() and not is_comment(text)
    ]
    first = texts[:MOST_LINES]
    if not as_log and not _are_mostly_marked(first):
        return None
    head = list(map(read_line, first))
    head += map(read_line, texts[MOST_LINES:])
    headers = (
        header_in(text) for text, line in zip(first, head, strict=False) if not line or line.wording
    )
    learnt = learn_format(list(filter(None, head)), next(filter(None, headers), ()), is_all=True)
    own = list(filter(RowBuilder(learnt).fits, filter(None, head))) if learnt else []
    if learnt is None or (as_log and not _is_log(learnt, own, len(head))):
        return None
    return open_table(_Capture(lines, learnt, own), options, "log" if as_log else "serial capture")


def _are_mostly_marked(texts: list[str]) -> bool:
    """Tell whether most lines have labels or a terminal's stamp. Bare numbers are a table."""
    unmarked = 0
    for text in texts:
        line = read_line(text) if re.search(r"[A-Za-z>\[]", text) else None
        unmarked += not (line and not line.wording and (line.labels or line.stamp))
        if 2 * unmarked >= len(texts):
            return False
    return bool(texts)


def may_be_log(table: Table) -> bool:
    """Tell whether a table without a header has labels in its rows, or two kinds of separator."""
    if any(table.names):
        return False
    cells = zip(table.columns, table.layout.sample[-1], strict=True)
    words = [cell.strip() for column, cell in cells if column.kind is Kind.TEXT]
    if any(re.search("[:=]", word) for word in words):
        return True
    if table.layout.separator == SPACES and re.search(r"(?<![\w.])\d", " ".join(words)):
        return True
    *before, last = table.columns
    return last.decimal_mark == "," and all(column.kind is Kind.STAMP for column in before)


def _is_log(learnt: SketchFormat, own: list[SketchLine], line_count: int) -> bool:
    """Most lines have its wording, and its one comma is not a decimal mark."""
    if len(own) < _LEAST_LOG_LINES or 2 * len(own) <= line_count:
        return False
    if learnt.wording.count(",") != 1 or learnt.wording[-1] != "," or len(learnt.labels) < 2:
        return bool(learnt.wording)
    return not has_decimal_commas(["{:.0f},{:.0f}".format(*line.values[-2:]) for line in own])


class _Capture(NumberTable):
    def __init__(self, lines: Lines, learnt: SketchFormat, head: list[SketchLine]) -> None:
        self._lines, self._format = lines, learnt
        stamps = [line.stamp for line in head if line.stamp]
        self.has_arrivals = 2 * len(stamps) > len(head)
        self._is_unpadded = has_unpadded_milliseconds(stamps[:MOST_LINES])
        columns = [Column("time" * any(learnt.labels), "", Kind.STAMP, ".")] * self.has_arrivals
        for i, (label, name) in enumerate(zip(learnt.labels, learnt.names, strict=True)):
            is_unlit = role_of(name) and i not in learnt.waves and label.lower() == "g"
            columns.append(
                Column("unlit status" if is_unlit else label and name, "", Kind.NUMBER, ".")
            )
        super().__init__(columns, self._read, place="on line")
        if self.has_arrivals:  # its text tells the date
            sample = ((stamps[0], *self.layout.sample[0][1:]), *self.layout.sample[1:])
            self.layout = dataclasses.replace(self.layout, sample=sample)

    def _read(self, tally: Tally) -> Generator[Array, None, None]:
        builder, stamps = RowBuilder(self._format), StampReader(unpadded=self._is_unpadded)
        watched = [i + self.has_arrivals for i in self._format.waves]
        torn, is_cut = TornRows(watched, len(self.columns) + 1), False
        for chunk in self._lines(tally):
            rows = self._rows(chunk, builder, stamps, tally)
            is_cut = chunk.unfinished
            yield torn.push(rows)[0]
        if is_cut and len(last := torn.in_doubt[-1:, -1]):
            tally.count(SKIPPED_ROWS, 1, f"on line {last[0]:.0f}, which is cut short")
        yield torn.in_doubt[: -1 if is_cut else None]

    def _rows(self, chunk: Chunk, builder: RowBuilder, stamps: StampReader, tally: Tally) -> Array:
        """Return the rows, each followed by the number of its last line."""
        width = len(self.columns)
        fields, span = sketch_pattern(chunk, self._format, stamps if self.has_arrivals else None)
        starts, scanned = scan(chunk.text if fields else "", fields, width)
        is_kept = np.ones(len(starts), dtype=bool)
        others: list[tuple[str, tuple[float, ...]]] = []
        for matches, unmatched in runs(starts, span, chunk.count):
            for match in range(matches.start, matches.stop):
                if builder.is_idle:
                    break
                is_kept[match] = False
                others += _by_line(
                    chunk, range(starts[match], starts[match] + span), builder, tally
                )
            others += _by_line(chunk, unmatched, builder, tally)
        rows = np.column_stack([scanned, starts + (chunk.first_number + span - 1)])
        if not others:
            return rows[is_kept]
        texts, numbers = zip(*others, strict=True)
        times_s = [stamps.seconds_of(texts)] if self.has_arrivals else []
        rows = np.concatenate([rows[is_kept], np.column_stack([*times_s, np.array(numbers)])])
        return rows[np.argsort(rows[:, -1], kind="stable")]


def _by_line(
    chunk: Chunk, places: range, builder: RowBuilder, tally: Tally
) -> Iterator[tuple[str, tuple[float, ...]]]:
    """Yield each row's stamp, and its numbers followed by that of its line."""
    for place in places:
        text, number = chunk.lines[place], chunk.first_number + place
        line = read_line(text)
        if line is not None and builder.fits(line):
            row, is_lost = builder.add(line)
            tally.count(SKIPPED_ROWS, is_lost, f"before line {number}")
            if row:
                yield line.stamp, (*row, number)
        elif split_stamp(text)[1].strip() and not (is_comment(text) or header_in(text)):
            tally.count(SKIPPED_ROWS, 1, f"on line {number}")
            if is_remark(text):
                builder.restart()
