"""Puts a report together from a review."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping

import numpy as np

from ppgmonitor.model import FrameFlag, Marker, Origin, Span
from ppgmonitor.model.vitals import Vital
from ppgmonitor.report.content import Fact, Report, Strip
from ppgmonitor.report.setup_facts import setup_facts
from ppgmonitor.report.vitals import colour_of, trends_of, variability_facts, vital_row
from ppgmonitor.review import Review
from ppgmonitor.review.statistics import SpanStatistics
from ppgmonitor.store import Event, EventKind, SessionState
from ppgmonitor.text.phrases import format_duration, format_moment
from ppgmonitor.text.translation import N_, _

_STRIP_LENGTHS_S = (10.0, 5.0)
_BANNERS = {Origin.SIMULATED: N_("Simulated data"), Origin.REPLAYED: N_("Replayed data")}


def session_report(review: Review, span: Span | None = None) -> Report:
    """Return the report of a session or an opened file, or of one span of it."""
    statistics = review.statistics(span)
    medians = {name: each.median if each else None for name, each in statistics.vitals.items()}
    session, covered = review.session, statistics.span
    facts = [(_("Beats"), str(statistics.beats))] if review.info.has_wave else []
    if statistics.rhythm.prevailing:
        facts.append((_("Rhythm"), statistics.rhythm.text))
    subject = review.title
    if session:
        subject = session.user or _("Guest")
        unfinished = "" if session.state is SessionState.COMPLETE else f" ({session.state})"
        facts.append((_("Session"), f"{session.id}{unfinished}"))
    events = (each for each in review.events if each.kind != EventKind.ALARM_LIMITS)
    logged: list[Marker | Event] = [*review.markers, *events]
    happenings = [(each.time_s, each.text) for each in sorted(logged, key=lambda each: each.time_s)]
    return dataclasses.replace(
        _report(_("Session report"), subject, review, statistics, medians, facts),
        variability=variability_facts(statistics.variability),
        notes=session.notes if session else "",
        events=tuple(each for each in happenings if span is None or covered.holds(each[0])),
    )


def spot_check_report(
    review: Review,
    shown: Mapping[str, float | None],
    *,
    user: str = "",
    quality: str = "",
    rhythm: str = "",
) -> Report:
    """Return one page with the vitals in `shown`, which are the numbers that the visitor saw."""
    facts = [fact for fact in ((_("Signal quality"), quality), (_("Rhythm"), rhythm)) if fact[1]]
    report = _report(_("Spot check"), user or _("Guest"), review, review.statistics(), shown, facts)
    return dataclasses.replace(report, value_heading=_("Result"))


def _report(
    title: str,
    subject: str,
    review: Review,
    statistics: SpanStatistics,
    values: Mapping[str, float | None],
    more_facts: list[Fact],
) -> Report:
    span = statistics.span
    origin = review.stored.session.info.origin  # as recorded; `review.info` is that of a replay
    vitals = [vital for vital in Vital if vital in values]
    return Report(
        title,
        subject,
        span,
        value_heading=_("Median"),
        banner=_(_BANNERS[origin]) if origin in _BANNERS else "",
        facts=(*_when_and_what(review, span), *more_facts),
        vitals=tuple(vital_row(review, statistics, v, values[v]) for v in vitals),
        trends=tuple(trends_of(review, span, (v for v in vitals if values[v] is not None))),
        gated=tuple(each for each in review.gated() if each.overlaps(span)),
        excluded=tuple(each for each in review.annotations.excluded_spans if each.overlaps(span)),
        strip=_typical_strip(review, span),
        settings=tuple(setup_facts(review, span)),
    )


def _when_and_what(review: Review, span: Span) -> list[Fact]:
    started_s = review.session.started_unix_s if review.session else review.info.started_unix_s
    length = (_("Duration"), format_duration(round(span.length_s)))
    if span != review.whole:
        length = (_("Span"), f"{format_duration(span.start_s)} – {format_duration(span.end_s)}")
    return [
        (_("Started"), _("Unknown") if started_s is None else format_moment(started_s)),
        length,
        (_("Source"), review.info.name or _("Unknown")),
    ]


def _typical_strip(review: Review, within: Span) -> Strip | None:
    spans = (review.typical_span(length_s, within) for length_s in _STRIP_LENGTHS_S)
    span = next(filter(None, spans), None) if review.info.has_wave else None
    reading = review.reading_at(span.end_s) if span else None
    if span is None or reading is None:
        return None
    signals = review.signals(span.start_s, span.end_s)
    upright = signals.filtered[:, reading.channel] * (reading.polarity or 1)
    values = np.where(signals.flags & np.uint8(FrameFlag.HELD), np.nan, upright)
    if np.isfinite(values).sum() < 2:
        return None
    peaks_s = review.beats.column("time_s")
    caption = _("{channel}, filtered, with systole upward. A mark is a detected beat.")
    return Strip(
        caption.format(channel=review.info.channels[reading.channel].name),
        colour_of(Vital.PULSE),
        signals.times_s,
        values,
        peaks_s[(peaks_s >= span.start_s) & (peaks_s <= span.end_s)],
    )
