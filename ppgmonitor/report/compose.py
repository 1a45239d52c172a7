"""What the report of a review says: its vitals, trends, typical pulse, settings and events."""

from __future__ import annotations

import dataclasses
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from ppgmonitor.engine import Settings
from ppgmonitor.engine.presets import profile_stages, with_profile
from ppgmonitor.model import Array, FrameFlag, Marker, Reason, Span, StreamInfo
from ppgmonitor.model.vitals import Vital
from ppgmonitor.report.advice import flags_text, listed_vitals, value_in_words
from ppgmonitor.report.content import BANNERS, Fact, Report, Strip, Trend, VitalRow, print_colour
from ppgmonitor.review import Review
from ppgmonitor.review.figures import FIGURES
from ppgmonitor.review.statistics import SpanStatistics, Summary
from ppgmonitor.review.time_axis import format_reach
from ppgmonitor.store import Event, EventKind, Session, SessionState
from ppgmonitor.text.phrases import format_curve, format_duration, format_moment
from ppgmonitor.text.translation import N_, _

_STRIP_LENGTHS_S = (10.0, 5.0)
_NEARLY_WHOLE_PCT = 80  # a lower coverage is explained
_COARSE = N_("Coarse: the input slowed")
_VARIABILITY_FIGURES = (
    "mean_interval_ms rmssd_ms sdnn_ms pnn50_pct triangular_index sd1_ms sd2_ms used_pct "
    "vlf_ms2 lf_ms2 hf_ms2 lf_nu hf_nu lf_hf sample_entropy dfa_alpha1"
)
_OXIMETRY_FIGURES = "odi3_per_h odi4_per_h under_90_s under_90_pct lowest_spo2_pct spo2_valid_s"
_OXIMETRY_FROM_S = 600


def session_report(review: Review, span: Span | None = None) -> Report:
    """Return the report of a session or an opened file, or of one span of it."""
    statistics = review.statistics(span)
    medians = {name: each.median if each else None for name, each in statistics.vitals.items()}
    session, covered = review.session, statistics.span
    facts = [(_("Beats"), str(statistics.beats))] if review.has_beats else []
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
    raised = ((e.time_s, e.text) for e in review.events if e.kind == EventKind.ALARM_RAISED)
    report = _report(_("Session report"), subject, review, statistics, medians, facts)
    return dataclasses.replace(
        report,
        vitals=tuple(
            _variability_row(row, statistics) if row.name == _(Vital.PRV.spec.full_name) else row
            for row in report.vitals
        ),
        variability=_variability_facts(statistics),
        intervals=None if statistics.variability.reason else statistics.variability,
        oximetry=_oximetry_facts(statistics),
        edits=tuple(_edit_facts(review, statistics)),
        attention=tuple(_attention(session)) if session and span is None else (),
        alarms=tuple(each for each in raised if span is None or covered.holds(each[0])),
        notes=session.notes if session else "",
        events=tuple(each for each in happenings if span is None or covered.holds(each[0])),
    )


def _attention(session: Session) -> Iterator[str]:
    result = session.result
    if result.flags:
        yield _("Flags: {flags}").format(flags=flags_text(result))
    for vital in listed_vitals(result) if result.is_visit else ():
        said = value_in_words(result, vital)
        if said.figure:
            value = (
                f"{said.name} {said.figure} {_(vital.spec.unit)}  {said.verdict}  ({said.range})"
            )
            yield _("At the kiosk: {value}").format(value=value)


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
        banner=_(BANNERS[origin]) if origin in BANNERS else "",
        facts=(*_when_and_what(review, span), *more_facts),
        vitals=tuple(_vital_row(review, statistics, v, values[v]) for v in vitals),
        trends=tuple(_trends_of(review, span, (v for v in vitals if values[v] is not None))),
        gated=tuple(each for each in review.gated() if each.overlaps(span)),
        excluded=tuple(each for each in review.annotations.excluded_spans if each.overlaps(span)),
        strip=_typical_strip(review, span),
        settings=tuple(_setup_facts(review, span)),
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
        _colour_of(Vital.PULSE),
        signals.times_s,
        values,
        peaks_s[(peaks_s >= span.start_s) & (peaks_s <= span.end_s)],
    )


def _colour_of(vital: Vital) -> str:
    return print_colour(vital.spec.colour)


def _vital_row(
    review: Review, statistics: SpanStatistics, vital: Vital, value: float | None
) -> VitalRow:
    """`value` is the figure to print. Where it is withheld, so is its range."""
    look, span, summary = vital.spec, statistics.span, statistics.vitals[vital]
    name, unit = _(look.full_name), _(look.unit)
    if value is None:
        return VitalRow(name, unit, _colour_of(vital), "", note=_why_withheld(review, span, vital))
    notes = _cautions(review, span, vital, summary)
    if vital is Vital.SPO2 and statistics.colours_may_be_swapped:
        notes.insert(0, _(Reason.COLOURS_SWAPPED.text))
    spread, coverage_pct = "", 0.0
    if summary is not None:
        spread = format_reach(summary.low, summary.high, look.decimals, between=" – ")
        coverage_pct = summary.coverage_pct
        gaps_explained = coverage_pct < _NEARLY_WHOLE_PCT and not summary.by_device
        if gaps_explained and (reason := _usual_reason(review, span, vital)):
            notes.append(_("Gaps: {reason}").format(reason=_(reason.text)))
    figure = f"{value:.{look.decimals}f}"
    return VitalRow(name, unit, _colour_of(vital), figure, spread, coverage_pct, " · ".join(notes))


def _within(review: Review, span: Span, field: str) -> Array:
    times_s = review.readings.column("time_s")
    return review.readings.column(field)[(times_s > span.start_s) & (times_s <= span.end_s)]


def _usual_reason(review: Review, span: Span, vital: Vital) -> Reason:
    withheld = np.isnan(_within(review, span, vital))
    reasons = _within(review, span, vital.spec.reason_field)[withheld].astype(int)
    return Reason(int(np.bincount(reasons, minlength=1).argmax()))


def _why_withheld(review: Review, span: Span, vital: Vital) -> str:
    if not review.info.has_wave:
        return _("Not given by the device")
    if reason := _usual_reason(review, span, vital):
        return _(reason.text)
    return _("Needs the signal's DC level") if vital is Vital.PERFUSION else _("Withheld")


def _cautions(review: Review, span: Span, vital: Vital, summary: Summary | None) -> list[str]:
    if summary is not None and summary.by_device:
        return [_("The device's own")]
    if vital is Vital.SPO2:
        changed = [settings for time_s, settings in review.settings_changes if span.holds(time_s)]
        if not all(s.spo2_curve.calibrated for s in (review.settings_at(span.start_s), *changed)):
            return [_("Uncalibrated")]
    if vital is Vital.PRV and _within(review, span, "prv_degraded").any():
        return [_(_COARSE)]
    return []


def _trends_of(review: Review, span: Span, vitals: Iterable[Vital]) -> Iterator[Trend]:
    for vital in vitals:
        course, look = review.trends[vital], vital.spec
        inside = (course.times_s >= span.start_s) & (course.times_s <= span.end_s)
        if look.is_main and np.isfinite(course.values[inside]).any():
            title = f"{_(look.full_name)}, {_(look.unit)}"
            times_s, values = course.times_s[inside], course.values[inside]
            yield Trend(title, _colour_of(vital), times_s, values, look)


def _variability_row(row: VitalRow, statistics: SpanStatistics) -> VitalRow:
    """A session's RMSSD is that of the screen, and not the median of the monitor's minutes."""
    variability = statistics.variability
    if variability.reason:
        note = _(variability.reason.text) if row.value else row.note
        return VitalRow(row.name, row.unit, row.colour, "", note=note)
    value = FIGURES["rmssd_ms"].text(statistics)
    notes = [_("Of all normal intervals together"), *(n for n in [_(_COARSE)] if n in row.note)]
    return VitalRow(
        row.name, row.unit, row.colour, value, "", variability.used_pct, " · ".join(notes)
    )


def _figure_facts(statistics: SpanStatistics, keys: str) -> tuple[Fact, ...]:
    return tuple(
        (figure.label, f"{text} {figure.unit}".strip() if text else _("Withheld"))
        for figure in map(FIGURES.__getitem__, keys.split())
        for text in [figure.text(statistics)]
    )


def _variability_facts(statistics: SpanStatistics) -> tuple[Fact, ...]:
    if (reason := statistics.variability.reason) is Reason.IRREGULAR:
        return ((_("Withheld"), _(reason.text)),)
    return () if reason else _figure_facts(statistics, _VARIABILITY_FIGURES)


def _oximetry_facts(statistics: SpanStatistics) -> tuple[Fact, ...]:
    oximetry = statistics.oximetry
    if oximetry and (oximetry.events or oximetry.valid_s >= _OXIMETRY_FROM_S):
        return _figure_facts(statistics, _OXIMETRY_FIGURES)
    return ()


def _edit_facts(review: Review, statistics: SpanStatistics) -> Iterator[Fact]:
    span = statistics.span
    excluded = [each for each in review.exclusions if each.overlaps(span)]
    if spans := [each for each in excluded if each.length_s]:
        ends = (f"{format_duration(s.start_s)} – {format_duration(s.end_s)}" for s in spans)
        yield _("Excluded"), f"{len(spans)}: {', '.join(ends)}"
    actions = Counter(e.action for e in review.annotations.beat_edits if span.holds(e.time_s))
    actions["excluded"] = len(excluded) - len(spans)
    if counts := [f"{count} {action}" for action, count in actions.items() if count]:
        yield _("Beats"), ", ".join(counts)
    if statistics.corrected_pct is not None:
        share = FIGURES["corrected_pct"].text(statistics)
        text = _("{share} % of the intervals, by the method of Lipponen and Tarvainen (2019)")
        yield _("Corrected"), text.format(share=share)


def _setup_facts(review: Review, span: Span) -> Iterator[Fact]:
    yield from _signal_facts(review, span)
    for event in review.events:
        if event.kind == EventKind.ALARM_LIMITS:
            yield _("Alarm limits"), event.text.partition(": ")[2]


def _signal_facts(review: Review, span: Span) -> Iterator[Fact]:
    info = review.info
    if info.facts:
        yield _("Source"), " · ".join(f"{name}: {text}" for name, text in info.facts.items())
    if not info.has_wave:
        yield _("Signal"), _("None: the device sends only its own numbers")
        return
    names = ", ".join(channel.name for channel in info.channels)
    motion = " · " + _("accelerometer") if info.has_acceleration else ""
    yield _("Signal"), f"{info.rate_hz:.4g} Hz · {names}{motion}"
    settings = review.settings_at(span.start_s)
    yield _("Filters"), _filters(settings, info)
    yield _("Profile"), _profile(settings)
    if info.has_red_and_infrared:
        yield _("SpO2 curve"), _curve(settings)
    if changes := sum(span.holds(max(time_s, 0)) for time_s in review.rerun.changes_s):
        text = _("{count}; the settings above are those at the start")
        yield _("Changes"), text.format(count=changes)


def _filters(settings: Settings, info: StreamInfo) -> str:
    preset = with_profile(settings.preset, settings.profile)
    stages = "; ".join(f"{stage.title} ({stage.summary(info.rate_hz)})" for stage in preset.stages)
    return f"{preset.name}: {stages.replace(' ()', '')}"


def _profile(settings: Settings) -> str:
    profile = settings.profile
    if profile is None or not any(profile_stages(settings.preset)):
        return _("None")
    return _("Calibrated {date}: smoothing {smoothing} Hz, baseline {baseline} Hz").format(
        date=format_moment(profile.calibrated_unix_s),
        smoothing=f"{profile.smoothing_hz:.3g}",
        baseline=f"{profile.baseline_hz:.3g}",
    )


def _curve(settings: Settings) -> str:
    curve = settings.spo2_curve
    parts = [_("Calibrated") if curve.calibrated else _("Uncalibrated"), format_curve(curve)]
    if settings.swap_red_ir:
        parts.append(_("red and infrared swapped"))
    return " · ".join(parts)
