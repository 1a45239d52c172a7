"""The raw signals as continuous EDF+ or BDF+, with markers, events and gaps as annotations."""

from __future__ import annotations

import datetime
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ppgmonitor.export.channel_labels import AXIS_LABELS, channel_labels
from ppgmonitor.formats.safe_output import written_whole
from ppgmonitor.model import Array, InputError, Span
from ppgmonitor.review import Review
from ppgmonitor.review.copying import Progress
from ppgmonitor.review.logbook import logbook
from ppgmonitor.review.trends import silent_spans
from ppgmonitor.text.phrases import printable

_LONGEST_FILLED_S = 0.1  # as in the engine
_SAME_TIME_S = 0.00055  # stamps rounded to a millisecond still mean the grid's own samples
_LONGEST_GAPS_S = 24 * 3600
_LABEL_CHARACTERS = 16
_HEADER_YEARS = range(1985, 2085)
# The header has eight characters for each end of a signal's range.
_PLAIN_MAGNITUDES = (1e-2, 1e8)


def write_edf(review: Review, path: Path, span: Span, progress: Progress) -> None:
    import edfio

    is_bdf = path.suffix.lower() == ".bdf"
    times_s, values, motion_times_s, motion_g = _gathered(review, span, progress)
    rate_hz = round(review.info.rate_hz)
    gaps = silent_spans(times_s, _LONGEST_FILLED_S + 1 / rate_hz)
    if sum(gap.length_s for gap in gaps) > _LONGEST_GAPS_S:
        raise InputError(
            f"the gaps of {review.title} add up to more than a day, which EDF+ would have to "
            "fill; export a span, or CSV"
        )
    # Starting on a whole second keeps the samples of an even stream on the file's grid.
    start_s = math.floor(times_s[0])
    seconds = math.floor(times_s[-1] + _SAME_TIME_S) + 1 - start_s
    signals = [
        _signal(label, "", rate_hz, _on_grid(times_s - start_s, column, rate_hz, seconds), is_bdf)
        for label, column in zip(channel_labels(review.info), values.T, strict=True)
    ]
    if len(motion_times_s) > 1:
        step_s = float(np.median(np.diff(motion_times_s)))
        motion_hz = max(1, round(1 / step_s))
        signals += [
            _signal(label, "g", motion_hz, samples, is_bdf)
            for label, axis in zip(AXIS_LABELS, motion_g.T, strict=True)
            for samples in [_on_grid(motion_times_s - start_s, axis, motion_hz, seconds)]
        ]
    padding = [Span(start_s, times_s[0]), Span(times_s[-1] + 1 / rate_hz, start_s + seconds)]
    gaps += [each for each in padding if each.length_s > 1 / rate_hz / 2]
    began = _start_of(review, start_s)
    file = (edfio.Bdf if is_bdf else edfio.Edf)(
        signals,
        recording=edfio.Recording(
            startdate=began.date() if began else None,
            equipment_code="ppgmonitor",
            additional=[review.info.origin] if review.info.origin == "simulated" else [],
        ),
        starttime=began.time() if began else None,
        data_record_duration=1,
        annotations=list(_annotations(review, gaps, Span(start_s, start_s + seconds))),
    )
    with written_whole(path) as scratch:
        file.write(scratch)


def _gathered(review: Review, span: Span, progress: Progress) -> tuple[Array, Array, Array, Array]:
    parts = []
    for frames, motion in review.traces.raw(span):
        parts.append((frames.times_s, frames.values, motion.times_s, motion.values_g))
        progress((frames.times_s[-1] - span.start_s) / max(span.length_s, 1))
    if not parts:
        raise InputError(f"{review.title} has no frames to export there")
    times_s, values, motion_times_s, motion_g = map(np.concatenate, zip(*parts, strict=True))
    motion_times_s, firsts = np.unique(motion_times_s, return_index=True)
    present = np.isfinite(values).any(axis=1)
    if not present.any():
        raise InputError(f"{review.title} has only missing values there")
    return times_s[present], values[present], motion_times_s, motion_g[firsts]


def _on_grid(times_s: Array, values: Array, rate_hz: int, seconds: int) -> Array:
    """Keep samples that lie on the grid, interpolate the others, and hold the last over a gap."""
    known = np.isfinite(values)
    if not known.any():
        return np.zeros(seconds * rate_hz)
    slots, values = times_s[known] * rate_hz, values[known]
    is_on_grid = np.abs(slots - np.rint(slots)) <= min(_SAME_TIME_S * rate_hz, 0.3)
    slots = np.where(is_on_grid, np.rint(slots), slots)
    resumed = np.flatnonzero(np.diff(slots) > _LONGEST_FILLED_S * rate_hz + 1) + 1
    slots = np.insert(slots, resumed, slots[resumed] - 0.001)
    values = np.insert(values, resumed, values[resumed - 1])
    return np.interp(np.arange(seconds * rate_hz), slots, values)


def _signal(label: str, unit: str, rate_hz: int, samples: Array, is_bdf: bool) -> Any:
    import edfio

    magnitude = float(np.abs(samples).max())
    largest = _PLAIN_MAGNITUDES[1] / (10 if samples.min() < 0 else 1) - 1
    if magnitude and not _PLAIN_MAGNITUDES[0] <= magnitude < largest:
        exponent = math.floor(math.log10(magnitude)) - 3
        samples, unit = samples / 10.0**exponent, f"1e{exponent}{unit}"
    low, high = float(samples.min()), float(samples.max())
    high = high if high > low else low + 1
    lowest_code = -(1 << (23 if is_bdf else 15))
    codes = -2 * lowest_code - 1
    if np.array_equal(samples, np.rint(samples)):
        codes = min(codes, round(high - low))  # whole counts that fit are kept exactly
    return (edfio.BdfSignal if is_bdf else edfio.EdfSignal)(
        samples,
        rate_hz,
        label="".join(c if " " <= c <= "~" else "_" for c in label)[:_LABEL_CHARACTERS],
        physical_dimension=unit,
        physical_range=(low, high),
        digital_range=(lowest_code, lowest_code + codes),
    )


def _start_of(review: Review, offset_s: float) -> datetime.datetime | None:
    if review.info.started_unix_s is None:
        return None
    try:
        began = datetime.datetime.fromtimestamp(math.floor(review.info.started_unix_s + offset_s))
    except (OverflowError, OSError, ValueError):
        return None
    return began if began.year in _HEADER_YEARS else None


def _annotations(review: Review, gaps: list[Span], file: Span) -> Iterator[Any]:
    import edfio

    notes = [(entry.span, entry.text) for entry in logbook(review) if entry.span.overlaps(file)]
    for span, text in notes + [(gap, "No data") for gap in gaps]:
        start_s = max(span.start_s, file.start_s)
        # Some control characters are separators in the format.
        plain = printable(text).strip()
        duration_s = round(min(span.end_s, file.end_s) - start_s, 4)
        yield edfio.EdfAnnotation(
            round(start_s - file.start_s, 4), duration_s or None, plain or "-"
        )
