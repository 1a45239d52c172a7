"""One model of a stored session or an opened file. Times count from the first frame."""

from __future__ import annotations

import bisect
import contextlib
import copy
import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

from ppgmonitor.engine import Settings
from ppgmonitor.engine.presets import Preset
from ppgmonitor.live.measurement import SILENCE_S
from ppgmonitor.live.rerun import Rerun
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
from ppgmonitor.review.beat_edits import device_beats
from ppgmonitor.review.beat_series import BeatSeries
from ppgmonitor.review.copying import Progress, analyse_into_scratch, copy_session
from ppgmonitor.review.desaturation import Desaturation
from ppgmonitor.review.edited_result import edited_result
from ppgmonitor.review.recount import recounted_pulse, recounted_readings
from ppgmonitor.review.statistics import SpanStatistics, desaturations_of, statistics_of
from ppgmonitor.review.traces import Traces
from ppgmonitor.review.trends import Trend, gap_spans, gated_spans, trend_of, typical_span
from ppgmonitor.store import Session, SessionState, Store, StoredSession
from ppgmonitor.store.session_writer import Batch
from ppgmonitor.store.stored_session import table_from


class _Recount(NamedTuple):
    series: BeatSeries
    readings: Table[Reading]
    trends: dict[Vital, Trend]


class Review:
    """A stored session shows the beats and readings that were shown live."""

    def __init__(self, stored: StoredSession, *, is_kept: bool = True) -> None:
        self.stored = stored
        self.info = stored.info
        self._is_kept = is_kept
        self._as_recorded: Review | None = None  # if this one is under another preset
        self.duration_s = stored.session.duration_s
        self.annotations = Annotations(stored)
        self.events = stored.events()
        self.device_readings = [note for note in stored.notes() if isinstance(note, DeviceReading)]
        self._show(None)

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
        other._show(preset, progress)
        other._as_recorded = self._as_recorded or self
        return other

    def _show(self, preset: Preset | None, progress: Progress | None = None) -> None:
        self.other_preset = preset
        self.rerun = Rerun(self.stored, preset)
        self.traces = Traces(self.rerun)
        readings, beats = self.stored.readings(), self.stored.beats()
        # Version 0.1.0 stored no readings for a device without a wave.
        if preset or (self.device_readings and not len(readings)):
            batch, channels = Batch(), len(self.info.channels)
            for results in self.replay(progress=progress):
                batch.add_results(results.readings, results.beats)
            readings = table_from(Reading, batch.readings, channels)
            beats = table_from(Beat, batch.beats, channels)
        self.take_results(readings, beats)

    def take_results(self, readings: Table[Reading], beats: Table[Beat]) -> None:
        """Show these in place of the stored results."""
        self.measured_readings = readings
        self.found_beats = beats if self.info.has_wave else device_beats(self.device_readings)
        self._series: BeatSeries | None = None
        self._desaturations: tuple[list[Span], list[Desaturation]] | None = None
        self._recount: _Recount | None = None
        self._statistics: tuple[object, SpanStatistics] | None = None
        self._measured_trends = {
            vital: trend_of(vital, readings, self.device_readings, self.info) for vital in Vital
        }

    @property
    def session(self) -> Session | None:
        """None for an opened file."""
        return self.stored.session if self._is_kept else None

    @property
    def readings(self) -> Table[Reading]:
        """With the pulse rate and variability that the edited beats give."""
        return self._recounted().readings

    @property
    def trends(self) -> dict[Vital, Trend]:
        return self._recounted().trends

    def _recounted(self) -> _Recount:
        series = self.series
        if self._recount is None or self._recount.series is not series:
            readings, trends = self.measured_readings, dict(self._measured_trends)
            if self.info.has_wave:
                readings = recounted_readings(readings, series)
                for vital in (Vital.PULSE, Vital.PRV):
                    trends[vital] = Trend(readings.column("time_s"), readings.column(vital))
            else:
                trends[Vital.PULSE] = recounted_pulse(trends[Vital.PULSE], series)
            self._recount = _Recount(series, readings, trends)
        return self._recount

    def store_result(self) -> None:
        """Bring the edits into the list of sessions. A kiosk's visit keeps what its screen said."""
        session = self.session
        if session is None or session.result.is_visit or session.state is SessionState.RECORDING:
            return
        trends, excluded = (self._as_recorded or self).trends, self.annotations.excluded_spans
        result = edited_result(session.result, trends, excluded, self.events)
        if result != session.result:
            self.stored.set_result(result)

    @property
    def series(self) -> BeatSeries:
        parts = self.found_beats, self.annotations.beat_edits, self.annotations.corrects_intervals
        if self._series is None or self._series.made_from != parts:
            self._series = BeatSeries(*parts)
        return self._series

    @property
    def beats(self) -> Table[Beat]:
        """With the reviewer's edits, and corrected if that is switched on."""
        return self.series.beats

    @property
    def edited_beats(self) -> Table[Beat]:
        return self.series.edited

    @property
    def has_beats(self) -> bool:
        return self.info.has_wave or len(self.found_beats) > 0

    @property
    def desaturations(self) -> list[Desaturation]:
        excluded = self.annotations.excluded_spans
        if self._desaturations is None or self._desaturations[0] != excluded:
            found = desaturations_of(self.trends[Vital.SPO2], self.whole, excluded)
            self._desaturations = excluded, found
        return self._desaturations[1]

    def snapshot(self) -> Review:
        """Return a copy that later edits leave alone, for another thread to work on."""
        other = copy.copy(self)
        other.annotations = copy.copy(self.annotations)
        return other

    @property
    def title(self) -> str:
        return f"Session {self.session.id}" if self.session else self.info.name or "Recording"

    @property
    def whole(self) -> Span:
        return Span(0.0, self.duration_s)

    @property
    def settings(self) -> Settings:
        """The settings at the start."""
        return self.rerun.settings_after(0)

    @property
    def settings_changes(self) -> list[tuple[float, Settings]]:
        changes = enumerate(self.rerun.changes_s.clip(min=0).tolist(), start=1)
        return [(time_s, self.rerun.settings_after(count)) for count, time_s in changes]

    def settings_at(self, time_s: float) -> Settings:
        return self.rerun.settings_at(time_s)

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
        is_fresh = index >= 0 and time_s - times_s[index] <= SILENCE_S
        return self.readings[index] if is_fresh else None

    def signals(self, start_s: float, end_s: float) -> Signals:
        """Return settled traces. `filtered` is moved back by the delay, so beats lie on it."""
        return self.traces.signals(Span(start_s, end_s))

    def replay(
        self, *, signals: bool = False, progress: Progress | None = None
    ) -> Iterator[Results]:
        told_s = 0.0
        for results, _ in self.rerun.run(self.rerun.whole, signals=signals):
            yield results
            times_s = results.readings.column("time_s")
            if progress and len(times_s) and times_s[-1] >= told_s + self.duration_s / 100:
                told_s = float(times_s[-1])
                progress(told_s / max(self.duration_s, told_s, 1.0))

    def gaps(self) -> list[Span]:
        return gap_spans(self.readings)

    def gated(self) -> list[Span]:
        return gated_spans(self.readings)

    def statistics(self, span: Span | None = None) -> SpanStatistics:
        span = span or self.whole
        made_from = span, self.series, self.exclusions
        if (latest := self._statistics) is None or latest[0] != made_from:
            statistics = statistics_of(
                span, self.trends, self.readings, self.series, self.annotations, self.desaturations
            )
            latest = self._statistics = made_from, statistics
        return latest[1]

    def typical_span(self, length_s: float = 10.0, within: Span | None = None) -> Span | None:
        avoided = self.annotations.beat_free_spans + self.gaps()
        clean = typical_span(self.readings, length_s, within or self.whole, avoided + self.gated())
        return clean or typical_span(self.readings, length_s, within or self.whole, avoided)

    def keep(
        self, store: Store, user_id: int | None = None, progress: Progress | None = None
    ) -> int:
        """Store what is shown as a new session, with its annotations; return its ID."""
        writer = store.sessions.begin(
            self.stored.session.info,
            self.settings.to_json(),
            user_id=user_id,
            restored_state=self.stored.restored_state,
            started_unix_s=self.info.started_unix_s,
        )
        try:
            beats = self.found_beats if self.info.has_wave else self.found_beats[:0]
            copy_session(self.rerun, writer, (self.measured_readings, beats), progress)
            store.sessions.open(writer.session_id).replace_annotations(self.annotations.all)
            if len(self.series.changed_s) or self.annotations.excluded_spans:
                Review.of_session(store, writer.session_id).store_result()
        except BaseException:
            with contextlib.suppress(InputError):
                store.sessions.delete(writer.session_id)
            raise
        return writer.session_id
