"""A session's markers, exclusions, named spans and beat edits. Each change is stored at once."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.model import Array, InputError, Marker, Span
from ppgmonitor.model.edits import BeatEdit
from ppgmonitor.store import StoredSession
from ppgmonitor.store.file_annotations import AnnotationSet, FileAnnotations

MAX_MARKER_CHARACTERS = 200
# An excluded beat is kept as an instant. A new analysis may time the same beat differently.
SAME_BEAT_S = 0.1


def _checked_text(text: str, what: str) -> str:
    text = " ".join(text.split())
    if len(text) > MAX_MARKER_CHARACTERS:
        raise InputError(
            f"{what} can have at most {MAX_MARKER_CHARACTERS} characters, got {len(text)}"
        )
    return text


class Annotations:
    """Its lists are replaced and never altered, so another thread may hold on to one."""

    def __init__(self, stored: StoredSession) -> None:
        self._stored = stored
        self._undone: list[BeatEdit] = []
        self._keep: Callable[[], None] | None = None
        self._read()
        self._as_recorded = self._as_kept = self.all

    def _read(self) -> None:
        self.markers = self._stored.markers()
        self.exclusions = self._stored.exclusions()
        self.beat_edits = self._stored.beat_edits()
        self.named_spans = self._stored.named_spans()
        self.corrects_intervals = self._stored.corrects_intervals()

    def _changed(self) -> None:
        self._read()
        if self._keep:
            self._keep()
            self._as_kept = self.all

    @property
    def all(self) -> AnnotationSet:
        lists = self.markers, self.exclusions, self.beat_edits, self.named_spans
        return AnnotationSet(*lists, self.corrects_intervals)

    @property
    def were_edited(self) -> bool:
        """Since they were opened or, for a file, last kept in the store."""
        return self.all != self._as_kept

    def restore_from(self, files: FileAnnotations, *, keep: bool) -> bool:
        """Take up an opened file's earlier annotations, and tell whether it had any.

        With `keep`, every change from now on goes to `files` too.
        """
        fingerprint = self._stored.fingerprint()
        if earlier := files.get(fingerprint):
            self._stored.replace_annotations(earlier)
            self._read()
            self._as_kept = self.all

        def keep_all() -> None:
            if self.all == self._as_recorded:
                files.forget(fingerprint)
            else:
                files.set(fingerprint, self.all)

        self._keep = keep_all if keep else None
        return earlier is not None

    def forget(self) -> None:
        """Go back to what an opened file holds itself."""
        self._stored.replace_annotations(self._as_recorded)
        self._undone.clear()
        self._changed()

    def add_marker(self, time_s: float, text: str) -> Marker:
        text = _checked_text(text, "a marker") or f"Marker {len(self.markers) + 1}"
        self._stored.add_marker(marker := Marker(float(time_s), text))
        self._changed()
        return marker

    def remove_marker(self, marker: Marker) -> None:
        self._stored.remove_marker(marker)
        self._changed()

    def name_span(self, span: Span, name: str) -> None:
        name = _checked_text(name, "a span's name") or f"Span {len(self.named_spans) + 1}"
        self._stored.name_span(Span(float(span.start_s), float(span.end_s)), name)
        self._changed()

    def remove_named_span(self, span: Span) -> None:
        self._stored.remove_named_span(span)
        self._changed()

    def edit_beat(self, edit: BeatEdit) -> None:
        self._stored.add_beat_edit(edit)
        self._undone.clear()
        self._changed()

    @property
    def can_redo(self) -> bool:
        return bool(self._undone)

    def undo(self) -> BeatEdit | None:
        """Take back the latest beat edit, also one from an earlier sitting, and return it."""
        if not self.beat_edits:
            return None
        self._stored.remove_last_beat_edit()
        self._undone.append(self.beat_edits[-1])
        self._changed()
        return self._undone[-1]

    def redo(self) -> BeatEdit | None:
        if not self._undone:
            return None
        self._stored.add_beat_edit(self._undone[-1])
        edit = self._undone.pop()
        self._changed()
        return edit

    def set_correction(self, on: bool) -> None:
        self._stored.set_correction(on)
        self._changed()

    def exclude(self, span: Span) -> None:
        self._stored.add_exclusion(Span(float(span.start_s), float(span.end_s)))
        self._changed()

    def include(self, exclusion: Span) -> None:
        self._stored.remove_exclusion(exclusion)
        self._changed()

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
