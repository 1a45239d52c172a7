"""What was marked and edited in opened files. The files themselves are never changed."""

from __future__ import annotations

import json
from dataclasses import dataclass

from ppgmonitor.model import Marker, Span
from ppgmonitor.model.edits import BeatEdit, NamedSpan
from ppgmonitor.store.database import Database
from ppgmonitor.store.documents import decoding


@dataclass(frozen=True)
class AnnotationSet:
    markers: list[Marker]
    exclusions: list[Span]
    beat_edits: list[BeatEdit]
    named_spans: list[NamedSpan]
    corrects_intervals: bool


class FileAnnotations:
    """A file is known by a fingerprint of its samples, so it may be renamed or moved."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def get(self, fingerprint: str) -> AnnotationSet | None:
        query = "SELECT annotations FROM file_annotations WHERE fingerprint = ?"
        if (row := self._database.row(query, fingerprint)) is None:
            return None
        with decoding("the edits of a file", self._database.path):
            fields = json.loads(row[0])
            return AnnotationSet(
                [Marker(*each) for each in fields["markers"]],
                [Span(*each) for each in fields["exclusions"]],
                [BeatEdit(a, b, tuple(map(tuple, ups))) for a, b, ups in fields["beat_edits"]],
                [NamedSpan(Span(a, b), name) for a, b, name in fields["named_spans"]],
                bool(fields["corrects_intervals"]),
            )

    def set(self, fingerprint: str, kept: AnnotationSet) -> None:
        fields = {
            "markers": [(each.time_s, each.text) for each in kept.markers],
            "exclusions": [(each.start_s, each.end_s) for each in kept.exclusions],
            "beat_edits": [(each.old_s, each.new_s, each.upstrokes) for each in kept.beat_edits],
            "named_spans": [(n.span.start_s, n.span.end_s, n.name) for n in kept.named_spans],
            "corrects_intervals": kept.corrects_intervals,
        }
        statement = "REPLACE INTO file_annotations VALUES (?, ?)"
        self._database.change(statement, fingerprint, json.dumps(fields))

    def forget(self, fingerprint: str) -> None:
        self._database.change("DELETE FROM file_annotations WHERE fingerprint = ?", fingerprint)
