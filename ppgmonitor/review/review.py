"""One model of a stored session or an opened file. Times count from the first frame."""

from __future__ import annotations

import bisect
import contextlib
import copy
import dataclasses
from collections.abc import Iterator

import numpy as np

from ppgmonitor.engine import Settings
from ppgmonitor.engine.presets import Preset
from ppgmonitor.live.rerun import settings_from
from ppgmonitor.live.vitals import DEVICE_FRESH_S
from ppgmonitor.model import (
    Beat,
    DeviceReading,
    InputError,
    Marker,
    Reading,
    Recording,
    Results,
    Signals,
    Span,
    Table,
)
from ppgmonitor.model.vitals import Vital
from ppgmonitor.review.annotations import Annotations
from ppgmonitor.review.copying import analyse_into_scratch, copy_session
from ppgmonitor.review.replay import Progress, replay
from ppgmonitor.review.settings_course import SettingsCourse
from ppgmonitor.review.statistics import SpanStatistics, statistics_of
from ppgmonitor.review.traces import Traces
from ppgmonitor.review.trends import gap_spans, gated_spans, silent_spans, trend_of
from ppgmonitor.review.typical import typical_span
from ppgmonitor.store import Store, StoredSession
from ppgmonitor.store.entries import SettingsChange
from ppgmonitor.store.result_tables import table_from
from ppgmonitor.store.session_writer import Batch


class Review:
    """A stored session shows the beats and readings that were shown live."""

    def __init__(self, stored: StoredSession, *, is_kept: bool = True) -> None:
        self.stored = stored
        self.info = stored.info
        self.session = stored.session if is_kept else None
        self.duration_s = stored.session.duration_s
        self.annotations = Annotations(stored)
        self.events = stored.events()
        notes = stored.notes()
        self.device_readings = [note for note in notes if isinstance(note, DeviceReading)]
        self._changes = [note for note in notes if isinstance(note, SettingsChange)]
        self._show(None, stored.readings(), stored.beats())

    @classmethod
    def of_session(cls, store: Store, session_id: int) -> Review:
        return cls(store.sessions.open(session_id))

    @classmethod
    def of_recording(
        cls,
        recording: Recording,
        settings: Settings | None = None,
        progress: Progress | None = None,
    ) -> Review:
        """Analyse a recording. Nothing of it enters the store unless `keep` is called."""
        review = cls(
            analyse_into_scratch(recording, settings or Settings(), progress), is_kept=False
        )
        review.info = dataclasses.replace(review.info, started_unix_s=recording.info.started_unix_s)
        return review

    def with_preset(self, preset: Preset | None, progress: Progress | None = None) -> Review:
        """Return this review under another preset, or as recorded. Nothing stored changes."""
        other = copy.copy(self)
        if preset is None or not self.info.channels:
            other._show(None, self.stored.readings(), self.stored.beats())
            return other
        batch = Batch()
        for results in replay(self.stored, preset, progress=progress):
            batch.add_results(results.readings, results.beats)
        channels = len(self.info.channels)
        readings = table_from(Reading, batch.readings, channels)
        other._show(preset, readings, table_from(Beat, batch.beats, channels))
        return other

    def _show(self, preset: Preset | None, readings: Table[Reading], beats: Table[Beat]) -> None:
        self.other_preset = preset
        self.readings, self.beats = readings, beats
        self.trends = {
            vital: trend_of(vital, readings, self.device_readings, self.info) for vital in Vital
        }
        self.course = SettingsCourse(self.stored.settings_json, self._changes, preset)
        self.traces = Traces(self.stored, self.course)

    @property
    def title(self) -> str:
        return f"Session {self.session.id}" if self.session else self.info.name or "Recording"

    @property
    def whole(self) -> Span:
        return Span(0.0, self.duration_s)

    @property
    def settings(self) -> Settings:
        """Those at the start."""
        return self.course.after(0)

    @property
    def settings_changes(self) -> list[tuple[float, Settings]]:
        times_s = self.course.times_s.clip(min=0).tolist()
        return [(time_s, self.course.after(count)) for count, time_s in enumerate(times_s, start=1)]

    def settings_at(self, time_s: float) -> Settings:
        return self.course.after(self.course.changes_before(time_s))

    @property
    def markers(self) -> list[Marker]:
        return self.annotations.markers

    @property
    def exclusions(self) -> list[Span]:
        """An excluded beat is a span of no length."""
        return self.annotations.exclusions

    def reading_at(self, time_s: float) -> Reading | None:
        """Return the latest reading. There is none before the first, nor deep in a gap."""
        times_s = self.readings.column("time_s")
        index = bisect.bisect_right(times_s, time_s) - 1
        return self.readings[index] if index >= 0 and time_s - times_s[index] < 2 else None

    def signals(self, start_s: float, end_s: float) -> Signals:
        """Return settled traces. `filtered` is moved back by the delay, so beats lie on it."""
        return self.traces.signals(Span(start_s, end_s))

    def replay(
        self, *, signals: bool = False, progress: Progress | None = None
    ) -> Iterator[Results]:
        return replay(self.stored, self.other_preset, signals=signals, progress=progress)

    def gaps(self) -> list[Span]:
        if self.info.channels:
            return gap_spans(self.readings)
        return silent_spans(np.sort([each.time_s for each in self.device_readings]), DEVICE_FRESH_S)

    def gated(self) -> list[Span]:
        return gated_spans(self.readings)

    def statistics(self, span: Span | None = None) -> SpanStatistics:
        span = span or self.whole
        return statistics_of(span, self.trends, self.beats, self.gated(), self.annotations)

    def typical_span(self, length_s: float = 10.0, within: Span | None = None) -> Span | None:
        avoided = self.annotations.beat_free_spans + self.gaps()
        clean = typical_span(self.readings, length_s, within or self.whole, avoided + self.gated())
        return clean or typical_span(self.readings, length_s, within or self.whole, avoided)

    def keep(
        self, store: Store, user_id: int | None = None, progress: Progress | None = None
    ) -> int:
        """Store what is shown as a new session, with its markers and exclusions; return its ID."""
        writer = store.sessions.begin(
            self.stored.session.info,
            self.settings.to_json(),
            user_id=user_id,
            restored_state=self.stored.restored_state,
            started_unix_s=self.info.started_unix_s,
        )
        try:
            copy_session(self.stored, writer, (self.readings, self.beats), self._restated, progress)
            store.sessions.open(writer.session_id).annotate(self.markers, self.exclusions)
        except BaseException:
            with contextlib.suppress(InputError):
                store.sessions.delete(writer.session_id)
            raise
        return writer.session_id

    def _restated(self, settings_json: str) -> str:
        return settings_from(settings_json, self.other_preset).to_json()
