"""Markers, events, exclusions and changes of settings as one list in order of time."""

from __future__ import annotations

from dataclasses import dataclass

from ppgmonitor.model import Marker, Span
from ppgmonitor.review.review import Review
from ppgmonitor.store import Event

MARKER, EXCLUSION, SETTINGS = "marker", "exclusion", "settings"
LIMITS_PREFIX = "Limits: "  # of the event that lists the alarm limits at the start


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
        *(LogEntry(_instant(time_s), SETTINGS, text) for time_s, text in review.course.log),
    ]
    return sorted(entries, key=lambda entry: entry.span.start_s)


def is_alarming(event: Event) -> bool:
    """Tell an alarm that was raised from the lines on limits, silences and endings."""
    return event.kind == "alarm" and event.text.endswith("priority)")


def is_list_of_limits(note: Event | Marker) -> bool:
    return isinstance(note, Event) and note.text.startswith(LIMITS_PREFIX)


def _instant(time_s: float) -> Span:
    return Span(time_s, time_s)
