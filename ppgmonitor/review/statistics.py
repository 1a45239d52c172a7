"""The figures of a span, leaving out what was withheld and what the user has excluded."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.engine.rhythm import RhythmSummary, summarise_rhythm
from ppgmonitor.model import Array, Beat, Reading, Reason, Rhythm, Span, Table
from ppgmonitor.model.vitals import Vital
from ppgmonitor.review.annotations import Annotations, touching
from ppgmonitor.review.beat_series import BeatSeries
from ppgmonitor.review.desaturation import Desaturation, Oximetry, each_second, find_desaturations
from ppgmonitor.review.trends import Trend, gated_spans, irregular_spans
from ppgmonitor.review.variability import Variability, variability_of

_ROUNDING_S = 1e-5  # a file of intervals ends on its last beat, whose time is their sum


@dataclass(frozen=True)
class Summary:
    """Of the values that were shown: their median, lowest and highest."""

    median: float
    low: float
    high: float
    coverage_pct: float  # the share of seconds that had one
    by_device: bool = False


@dataclass(frozen=True, eq=False)
class SpanStatistics:
    span: Span
    duration_s: float  # without what is excluded
    beats: int
    vitals: Mapping[str, Summary | None]  # by the values of `Vital`
    variability: Variability
    rhythm: RhythmSummary
    colours_may_be_swapped: bool  # said of some SpO2 value in the span
    oximetry: Oximetry | None
    beat_edits: int
    corrected_pct: float | None  # of the intervals that count; None with the correction off


def statistics_of(
    span: Span,
    trends: Mapping[Vital, Trend],
    readings: Table[Reading],
    series: BeatSeries,
    annotations: Annotations,
    desaturations: list[Desaturation],
) -> SpanStatistics:
    excluded = annotations.excluded_spans
    kept = _without(span, excluded)
    duration_s = sum(part.length_s for part in kept)
    vitals = {vital.value: _summary(trend, kept) for vital, trend in trends.items()}
    inside = _inside(readings.column("time_s"), _whole_seconds(kept))
    rhythm = summarise_rhythm(readings.column("rhythm")[inside])
    swapped = Reason.COLOURS_SWAPPED in readings.column("spo2_reason")[inside]

    counted = counted_beats(series.beats, span, annotations.beat_free_spans)
    times_s, intervals_ms = counted.column("time_s"), counted.column("interval_ms")
    # What passes for normal in a mostly irregular span is chance, so then none of it counts.
    irregular = [span] if rhythm.prevailing is Rhythm.IRREGULAR else irregular_spans(readings)
    starts_s = times_s - intervals_ms / 1000
    # An interval that the reviewer has set counts in motion too.
    unfit = touching(starts_s, times_s, gated_spans(readings)) & ~np.isin(times_s, series.vouched_s)
    unfit |= touching(starts_s, times_s, irregular)
    variability = variability_of(times_s, np.where(unfit, np.nan, intervals_ms), duration_s)
    if variability.reason and any(map(span.overlaps, irregular)):
        variability = dataclasses.replace(variability, reason=Reason.IRREGULAR)
    corrected_pct = None
    if annotations.corrects_intervals and len(variability.times_s):
        corrected_pct = 100 * float(np.isin(variability.times_s, series.corrected_s).mean())
    return SpanStatistics(
        *(span, duration_s, len(counted), vitals, variability, rhythm, swapped),
        _oximetry(trends[Vital.SPO2], kept, desaturations),
        sum(span.holds(edit.time_s) for edit in annotations.beat_edits),
        corrected_pct,
    )


def _spo2_within(trend: Trend, parts: list[Span]) -> tuple[Array, Array]:
    first, end = np.searchsorted(
        trend.times_s, [parts[0].start_s - trend.gap_s, parts[-1].end_s + 1]
    )
    seconds, values = each_second(trend.times_s[first:end], trend.values[first:end], trend.gap_s)
    inside = _inside(seconds, _whole_seconds(parts))
    return seconds[inside], values[inside]


def desaturations_of(spo2: Trend, whole: Span, excluded: list[Span]) -> list[Desaturation]:
    kept = _without(whole, excluded)
    return find_desaturations(*_spo2_within(spo2, kept)) if kept and not spo2.is_empty else []


def _oximetry(spo2: Trend, parts: list[Span], events: list[Desaturation]) -> Oximetry | None:
    if not parts or spo2.is_empty or not len(values := _spo2_within(spo2, parts)[1]):
        return None
    begun = (each for each in events if parts[0].start_s <= each.span.start_s < parts[-1].end_s)
    return Oximetry(len(values), int((values < 90).sum()), float(values.min()), tuple(begun))


def counted_beats(beats: Table[Beat], span: Span, excluded: list[Span]) -> Table[Beat]:
    """Return a span's beats that are not excluded, less any interval that reaches outside them."""
    times_s = beats.column("time_s")
    records = beats.records.compress(
        (times_s >= span.start_s) & (times_s <= span.end_s + _ROUNDING_S)
    )
    times_s = records["time_s"]
    earlier_s = np.concatenate([[-np.inf], times_s])[:-1]
    records["interval_ms"][np.isinf(earlier_s) | touching(earlier_s, times_s, excluded)] = np.nan
    return Table(Beat, records.compress(~touching(times_s, times_s, excluded)))


def values_outside(trend: Trend, excluded: list[Span]) -> Array:
    """Return the values of the seconds that no excluded span takes out of the statistics."""
    if not excluded or trend.is_empty:
        return trend.values
    kept = _without(Span(0.0, math.ceil(trend.times_s[-1])), excluded)
    return trend.values[_inside(trend.times_s, _whole_seconds(kept))]


def _without(span: Span, holes: list[Span]) -> list[Span]:
    parts, start_s = [], span.start_s
    for hole in sorted(hole for hole in holes if hole.overlaps(span)):
        parts.append(Span(start_s, hole.start_s))
        start_s = max(start_s, hole.end_s)
    return [part for part in (*parts, Span(start_s, span.end_s)) if part.length_s > 0]


def _whole_seconds(parts: list[Span]) -> list[Span]:
    """A reading stands for the second that it ends."""
    whole = (Span(math.floor(part.start_s) + 1, math.floor(part.end_s)) for part in parts)
    return [part for part in whole if part.length_s >= 0]


def _inside(times_s: Array, whole: list[Span]) -> NDArray[np.bool_]:
    return touching(np.ceil(times_s), np.ceil(times_s), whole)


def _summary(trend: Trend, parts: list[Span]) -> Summary | None:
    seconds, whole = np.ceil(trend.times_s), _whole_seconds(parts)
    shown = _inside(seconds, whole) & ~np.isnan(trend.values)
    if not shown.any():
        return None
    values = trend.values[shown]
    coverage_pct = 100 * len(np.unique(seconds[shown])) / sum(p.length_s + 1 for p in whole)
    figures = float(np.median(values)), float(values.min()), float(values.max())
    return Summary(*figures, coverage_pct, trend.by_device)
