"""The report's table of vitals, their trends and the variability figures."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from ppgmonitor.model import Array, Reason, Span
from ppgmonitor.model.vitals import Vital
from ppgmonitor.report.content import Fact, Trend, VitalRow, print_colour
from ppgmonitor.review import Review
from ppgmonitor.review.statistics import SpanStatistics, Summary
from ppgmonitor.review.time_axis import format_reach
from ppgmonitor.review.variability import Variability
from ppgmonitor.text.translation import _

_NEARLY_WHOLE_PCT = 80  # a lower coverage is explained


def colour_of(vital: Vital) -> str:
    return print_colour(vital.spec.colour)


def vital_row(
    review: Review, statistics: SpanStatistics, vital: Vital, value: float | None
) -> VitalRow:
    """`value` is the figure to print. Where it is withheld, so is its range."""
    look, span, summary = vital.spec, statistics.span, statistics.vitals[vital]
    name, unit = _(look.full_name), _(look.unit)
    if value is None:
        return VitalRow(name, unit, colour_of(vital), "", note=_why_withheld(review, span, vital))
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
    return VitalRow(name, unit, colour_of(vital), figure, spread, coverage_pct, " · ".join(notes))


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
        return [_("Coarse: the input slowed")]
    return []


def trends_of(review: Review, span: Span, vitals: Iterable[Vital]) -> Iterator[Trend]:
    for vital in vitals:
        course, look = review.trends[vital], vital.spec
        inside = (course.times_s >= span.start_s) & (course.times_s <= span.end_s)
        if look.is_main and np.isfinite(course.values[inside]).any():
            title = f"{_(look.full_name)}, {_(look.unit)}"
            times_s, values = course.times_s[inside], course.values[inside]
            yield Trend(title, colour_of(vital), times_s, values, look)


def variability_facts(variability: Variability) -> tuple[Fact, ...]:
    if variability.reason is Reason.IRREGULAR:
        return ((_("Withheld"), _(variability.reason.text)),)
    if variability.rmssd_ms is None:
        return ()
    lf_hf = variability.spectrum.lf_hf if variability.spectrum else None
    return (
        ("RMSSD", f"{variability.rmssd_ms:.0f} ms"),
        ("SDNN", f"{variability.sdnn_ms:.0f} ms"),
        ("pNN50", f"{variability.pnn50_pct:.0f} %"),
        ("SD1 / SD2", f"{variability.sd1_ms:.0f} / {variability.sd2_ms:.0f} ms"),
        ("LF/HF", _("Withheld") if lf_hf is None else f"{lf_hf:.2f}"),
        (_("Time used"), f"{variability.used_pct:.0f} %"),
    )
