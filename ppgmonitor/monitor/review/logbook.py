"""Markers, events, exclusions and changes of settings as one list in order of time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from ppgmonitor.engine import Settings
from ppgmonitor.model import Span
from ppgmonitor.monitor.review.review import Review
from ppgmonitor.store import Event

MARKER, EXCLUSION, SETTINGS = "marker", "exclusion", "settings"


@dataclass(frozen=True, order=True)
class LogEntry:
    span: Span
    kind: str  # one of the three above, or an event's
    text: str


def logbook(review: Review) -> list[LogEntry]:
    entries = [
        *(LogEntry(_instant(marker.time_s), MARKER, marker.text) for marker in review.markers),
        *(LogEntry(_instant(event.time_s), event.kind, event.text) for event in review.events),
        *(
            LogEntry(span, EXCLUSION, "Excluded span" if span.length_s else "Excluded beat")
            for span in review.exclusions
        ),
        *_changes(review),
    ]
    return sorted(entries, key=lambda entry: entry.span.start_s)


def is_alarming(event: Event) -> bool:
    """Tell an alarm that was raised from the lines on limits, silences and endings."""
    return event.kind == "alarm" and event.text.endswith("priority)")


def _instant(time_s: float) -> Span:
    return Span(time_s, time_s)


def _changes(review: Review) -> Iterator[LogEntry]:
    before = review.settings
    for time_s, after in review.settings_changes:
        if text := _difference(before, after):
            yield LogEntry(_instant(time_s), SETTINGS, text)
        before = after


def _difference(before: Settings, after: Settings) -> str:
    """Retuning, which nudges the profile every few seconds, is not worth a line."""
    made_unix_s = [each.profile and each.profile.calibrated_unix_s for each in (before, after)]
    changes = {
        f"Filters: {after.preset.name}": before.preset != after.preset,
        "Profile changed": made_unix_s[0] != made_unix_s[1],
        "SpO2 curve changed": before.spo2_curve != after.spo2_curve,
        "Red and infrared swapped": before.swap_red_ir != after.swap_red_ir,
    }
    return "; ".join(text for text, happened in changes.items() if happened)
