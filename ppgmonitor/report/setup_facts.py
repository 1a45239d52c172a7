"""The report's account of the sensor and the settings."""

from __future__ import annotations

from collections.abc import Iterator

from ppgmonitor.engine import Settings
from ppgmonitor.engine.presets import profile_stages, with_profile
from ppgmonitor.model import Span, StreamInfo
from ppgmonitor.report.content import Fact
from ppgmonitor.review import Review
from ppgmonitor.store import EventKind
from ppgmonitor.text.phrases import format_curve, format_moment
from ppgmonitor.text.translation import _


def setup_facts(review: Review, span: Span) -> Iterator[Fact]:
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
    motion = f" · {_('accelerometer')}" if info.has_acceleration else ""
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
