"""A stretch of signal that stands still, so that it can be filtered again and again."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ppgmonitor.ingest.column_names import is_heart_rate
from ppgmonitor.live.history import History
from ppgmonitor.model import Array, InputError, Results, Span
from ppgmonitor.review import Review
from ppgmonitor.review.copying import Progress
from ppgmonitor.review.other_signals import Loader
from ppgmonitor.review.scope import rows_around
from ppgmonitor.text.phrases import format_duration

USUAL_S, SHORTEST_S, LONGEST_S = 60.0, 20.0, 120.0


@dataclass(frozen=True, eq=False)
class ReferenceRate:
    name: str
    times_s: Array
    rates_bpm: Array


@dataclass(frozen=True, eq=False)
class Capture:
    """The beats in its history are the reference. So is its rate, unless there is another."""

    title: str
    history: History
    reference: ReferenceRate | None = None


def stretch_for(whole: Span, selection: Span | None, position_s: float) -> Span:
    """Return the selection, cut or widened to a usable length, or a minute around the playhead."""
    wanted = selection or Span(position_s, position_s).widened(USUAL_S / 2)
    length_s = min(max(wanted.length_s, SHORTEST_S), LONGEST_S, whole.length_s)
    start_s = min(max(wanted.start_s, 0.0), whole.end_s - length_s)
    return Span(start_s, start_s + length_s)


def capture_of(
    review: Review, span: Span, others: Mapping[str, Loader], progress: Progress
) -> Capture:
    signals = review.signals(span.start_s, span.end_s) if review.info.has_wave else None
    if signals is None or len(signals.times_s) < 2:
        raise InputError("there is no signal here to take to the bench")
    history = History(review.info, span.length_s + 1)
    readings = review.readings[rows_around(review.readings.column("time_s"), span, margin=0)]
    beats = review.edited_beats[rows_around(review.edited_beats.column("time_s"), span, margin=0)]
    history.add_results(Results(signals, beats, readings))
    history.add_packets(motion for _, motion in review.traces.raw(span))
    history.add_packets(each for each in review.markers if span.holds(each.time_s))
    title = f"{review.title}, {format_duration(span.start_s)} to {format_duration(span.end_s)}"
    return Capture(title, history, _reference_rate(review, others, progress))


def _reference_rate(
    review: Review, others: Mapping[str, Loader], progress: Progress
) -> ReferenceRate | None:
    if title := next(filter(is_heart_rate, others), None):
        signal = others[title](progress)
        return ReferenceRate(title, signal.times_s, signal.values.astype(float))
    if said := [(each.time_s, each.hr_bpm) for each in review.device_readings if each.hr_bpm]:
        return ReferenceRate("the device", *np.array(said).T)
    return None
