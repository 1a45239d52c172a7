"""Annotations, events, desaturations and changes of settings as one list in order of time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from ppgmonitor.model import Span
from ppgmonitor.review.review import Review

MARKER, EXCLUSION, SETTINGS = "marker", "exclusion", "settings"
NAMED_SPAN, BEAT_EDIT, DESATURATION = "span", "beat_edit", "desaturation"


@dataclass(frozen=True, order=True)
class LogEntry:
    span: Span
    kind: str  # one of those above, or an event's topic
    text: str


def logbook(review: Review) -> list[LogEntry]:
    entries = [
        *(LogEntry(_instant(marker.time_s), MARKER, marker.text) for marker in review.markers),
        *(LogEntry(_instant(event.time_s), event.topic, event.text) for event in review.events),
        *(
            LogEntry(span, EXCLUSION, "Excluded span" if span.length_s else "Excluded beat")
            for span in review.exclusions
        ),
        *(LogEntry(_instant(time_s), SETTINGS, text) for time_s, text in _settings_changes(review)),
        *(LogEntry(each.span, NAMED_SPAN, each.name) for each in review.annotations.named_spans),
        *(
            LogEntry(_instant(edit.time_s), BEAT_EDIT, f"Beat {edit.action}")
            for edit in review.annotations.beat_edits
        ),
        *(LogEntry(each.span, DESATURATION, each.text) for each in review.desaturations),
    ]
    return sorted(entries, key=lambda entry: entry.span.start_s)


def _settings_changes(review: Review) -> Iterator[tuple[float, str]]:
    """Retuning, which nudges the profile every few seconds, is not worth a line."""
    before = review.settings
    for time_s, after in review.settings_changes:
        made_unix_s = [each.profile and each.profile.calibrated_unix_s for each in (before, after)]
        changes = {
            f"Filters: {after.preset.name}": before.preset != after.preset,
            "Profile changed": made_unix_s[0] != made_unix_s[1],
            "SpO2 curve changed": before.spo2_curve != after.spo2_curve,
            "Red and infrared swapped": before.swap_red_ir != after.swap_red_ir,
        }
        if text := "; ".join(text for text, happened in changes.items() if happened):
            yield time_s, text
        before = after


def _instant(time_s: float) -> Span:
    return Span(time_s, time_s)
