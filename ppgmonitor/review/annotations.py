"""The markers and exclusions of a session. Each change is stored at once."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.model import Array, InputError, Marker, Span
from ppgmonitor.store import StoredSession

MAX_MARKER_CHARACTERS = 200
# An excluded beat is kept as an instant. A new analysis may time the same beat differently.
SAME_BEAT_S = 0.1


class Annotations:
    def __init__(self, stored: StoredSession) -> None:
        self._stored = stored
        self.markers = stored.markers()
        self.exclusions = stored.exclusions()
        self._as_opened = (self.markers, self.exclusions)

    @property
    def were_edited(self) -> bool:
        return (self.markers, self.exclusions) != self._as_opened

    def add_marker(self, time_s: float, text: str) -> Marker:
        text = " ".join(text.split()) or f"Marker {len(self.markers) + 1}"
        if len(text) > MAX_MARKER_CHARACTERS:
            raise InputError(
                f"a marker can have at most {MAX_MARKER_CHARACTERS} characters, got {len(text)}"
            )
        self._stored.add_marker(marker := Marker(float(time_s), text))
        self.markers = self._stored.markers()
        return marker

    def remove_marker(self, marker: Marker) -> None:
        self._stored.remove_marker(marker)
        self.markers = self._stored.markers()

    def exclude(self, span: Span) -> None:
        self._stored.add_exclusion(Span(float(span.start_s), float(span.end_s)))
        self.exclusions = self._stored.exclusions()

    def include(self, exclusion: Span) -> None:
        self._stored.remove_exclusion(exclusion)
        self.exclusions = self._stored.exclusions()

    def is_excluded(self, target: Span) -> bool:
        return bool(self._matching(target))

    def toggle(self, target: Span) -> None:
        """Exclude a span, or a beat given as a span of no length, or take it in again."""
        matching = self._matching(target)
        for span in matching:
            self.include(span)
        if not matching:
            self.exclude(target)

    def _matching(self, target: Span) -> list[Span]:
        near = target.widened(SAME_BEAT_S)
        return [
            span
            for span in self.exclusions
            if span == target or (span.length_s == target.length_s == 0 and near.holds(span.end_s))
        ]

    @property
    def excluded_spans(self) -> list[Span]:
        return [span for span in self.exclusions if span.length_s > 0]

    @property
    def beat_free_spans(self) -> list[Span]:
        """Where no beat counts: the excluded spans, and a moment around each excluded beat."""
        return [span if span.length_s else span.widened(SAME_BEAT_S) for span in self.exclusions]


def touching(starts_s: Array, ends_s: Array, spans: list[Span]) -> NDArray[np.bool_]:
    """Tell for each stretch from `starts_s` to `ends_s` whether it overlaps one of the spans."""
    begun = np.searchsorted(sorted(span.start_s for span in spans), ends_s, side="right")
    over = np.searchsorted(sorted(span.end_s for span in spans), starts_s, side="left")
    return begun > over
