"""Turns the lines of one sample of a serial capture into a pattern for the line scanner."""

from __future__ import annotations

import re
import statistics
from collections.abc import Iterator

from ppgmonitor.formats.tables.lines import Chunk
from ppgmonitor.formats.tables.scanning import Field, Step
from ppgmonitor.formats.tables.stamps import StampReader
from ppgmonitor.ingest.sketch_line import SketchLine, read_line
from ppgmonitor.ingest.sketch_rows import RowBuilder, SketchFormat

_TRIED_LINES = 24
_NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?", re.ASCII)
_PROBE = 7654321

_Sample = list[tuple[str, SketchLine]]


def sketch_pattern(
    chunk: Chunk, learnt: SketchFormat, stamps: StampReader | None
) -> tuple[list[Field], int]:
    """Return the commonest pattern at the chunk's start, or none, and how many lines it takes.

    With `stamps`, the first column is the time at which a sample's last line arrived.
    """
    samples = list(_samples(chunk.first_lines(_TRIED_LINES), learnt))
    if not samples:
        return [], 1
    shapes = [tuple(line.labels for _, line in sample) for sample in samples]
    sample = samples[shapes.index(statistics.mode(shapes))]
    fields: list[Field] = []
    for text, line in sample:
        if (found := _fields(text, line, learnt, stamps)) is None:
            return [], 1
        fields += [*found, Field([(Step.TEXT, "\n")])]
    return fields[:-1], len(sample)


def _samples(texts: list[str], learnt: SketchFormat) -> Iterator[_Sample]:
    """Yield the lines that make each row. A chunk may start in the middle of the first."""
    builder = RowBuilder(learnt)
    sample: _Sample = []
    first = learnt.labels[0] if learnt.is_spread else None
    for text in texts:
        line = read_line(text)
        if line is None or not builder.fits(line):
            builder, sample = RowBuilder(learnt), []
        elif sample or first is None or first in line.labels:
            sample.append((text, line))
            row, is_lost = builder.add(line)
            if row and not is_lost:
                yield sample
            if row or is_lost:
                builder, sample = RowBuilder(learnt), []


def _fields(
    text: str, line: SketchLine, learnt: SketchFormat, stamps: StampReader | None
) -> list[Field] | None:
    placed: list[tuple[int, int, Field]] = []
    if line.stamp or stamps:
        if stamps is None or (stamp := stamps.field_like(line.stamp, 0)) is None:
            return None
        placed.append((text.index(line.stamp), text.index(line.stamp) + len(line.stamp), stamp))
    for found in _NUMBER.finditer(text):
        if (index := _value_at(found, line)) is not None:
            column = _column_of(line, index, learnt)
            column = column if column is None else column + bool(stamps)
            placed.append((*found.span(), Field([(Step.NUMBER, ".")], column)))
    if len(placed) != len(line.values) + bool(stamps):
        return None
    fields, done = [], 0
    for start, end, field in sorted(placed, key=lambda each: each[0]):
        fields += [_wording(text[done:start]), field]
        done = end
    padding = Field([(Step.PADDING, " \t")])
    head, tail = _wording(text[: min(each[0] for each in placed)].lstrip()), text[done:].rstrip()
    return [padding, head, *fields[1:], _wording(tail), padding]


def _value_at(found: re.Match[str], line: SketchLine) -> int | None:
    """Digits may also be part of a label. Changing them shows which value they are, if any."""
    text = found.string
    probed = read_line(f"{text[: found.start()]}{_PROBE}{text[found.end() :]}")
    if probed is None or (probed.labels, probed.stamp) != (line.labels, line.stamp):
        return None
    if probed.wording != line.wording or len(probed.values) != len(line.values):
        return None
    changed = [i for i, value in enumerate(probed.values) if value != line.values[i]]
    return changed[0] if len(changed) == 1 and probed.values[changed[0]] == _PROBE else None


def _column_of(line: SketchLine, index: int, learnt: SketchFormat) -> int | None:
    if not learnt.is_labelled:
        return index
    return learnt.labels.index(line.labels[index]) if line.labels[index] in learnt.labels else None


def _wording(text: str) -> Field:
    pieces = filter(None, re.split(r"([ \t]+)", text))
    return Field([(Step.BLANKS, "") if each[0] in " \t" else (Step.TEXT, each) for each in pieces])
