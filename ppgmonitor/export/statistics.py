"""The figures of a review as a CSV table, with a row for each span."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ppgmonitor.formats.safe_output import csv_line, whole_text_file
from ppgmonitor.model import Span
from ppgmonitor.model.edits import NamedSpan
from ppgmonitor.review import Review
from ppgmonitor.review.copying import Progress
from ppgmonitor.review.figures import FIGURES, SELECTION, spans_of, windows_of


def write_statistics(review: Review, path: Path, span: Span, progress: Progress) -> None:
    """Write the span, and the named spans within it."""
    span = _clipped(span, review)
    inside = [
        each
        for each in spans_of(review)
        if span.holds(each.span.start_s) and span.holds(each.span.end_s)
    ]
    if all(each.span != span for each in inside):
        inside.insert(0, NamedSpan(span, SELECTION))
    _write(review, path, inside, progress)


def write_windows(review: Review, path: Path, span: Span, progress: Progress) -> None:
    windows = enumerate(windows_of(review, _clipped(span, review)), start=1)
    _write(review, path, [NamedSpan(each, f"Window {n}") for n, each in windows], progress)


def _clipped(span: Span, review: Review) -> Span:
    return Span(max(span.start_s, 0.0), min(span.end_s, review.duration_s))


def _write(review: Review, path: Path, spans: Sequence[NamedSpan], progress: Progress) -> None:
    with whole_text_file(path) as file:
        file.write(csv_line(["span", "start_s", "end_s", "duration_s", *FIGURES]))
        for done, named in enumerate(spans, start=1):
            statistics = review.statistics(named.span)
            values = [named.span.start_s, named.span.end_s, statistics.duration_s]
            figures = [*values, *(figure.of(statistics) for figure in FIGURES.values())]
            cells = ("" if value is None else f"{round(value, 4):.10g}" for value in figures)
            file.write(",".join([csv_line([named.name]).removesuffix("\n"), *cells]) + "\n")
            progress(done / len(spans))
