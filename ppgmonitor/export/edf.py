"""The raw signals as continuous EDF+ or BDF+, with markers, events and gaps as annotations.

The session is read twice, first for the ranges that the header states, so memory stays flat.
"""

from __future__ import annotations

import datetime
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.export.edf_signal import LONGEST_FILLED_S, SAME_TIME_S, EdfSignal, GapFinder
from ppgmonitor.export.tables import AXIS_LABELS, channel_labels
from ppgmonitor.formats.binary.edf import NO_DATA, RECORD_COUNT
from ppgmonitor.formats.safe_output import written_whole
from ppgmonitor.model import Array, InputError, Span
from ppgmonitor.review import Review
from ppgmonitor.review.copying import Progress
from ppgmonitor.review.logbook import logbook
from ppgmonitor.text.phrases import printable

_LONGEST_GAPS_S = 24 * 3600
_MOTION_GAP_S = 1.0
_BLOCK_S = 60
_LAG_S = 2  # by then every signal has the sample that follows a second
_LABEL_CHARACTERS = 16
_HEADER_YEARS = range(1985, 2085)
_FIELD_BYTES = 256

_Lot = list[tuple[Array, Array]]  # the times and values of each signal


def write_edf(review: Review, path: Path, span: Span, progress: Progress) -> None:
    is_bdf = path.suffix.lower() == ".bdf"
    signals, frames = _surveyed(review, span, progress)
    # Starting on a whole second keeps the samples of an even stream on the file's grid.
    seconds = range(math.floor(frames.first_s), math.floor(frames.last_s + SAME_TIME_S) + 1)
    notes = _annotations(review, signals, frames, seconds)
    sample_bytes = 3 if is_bdf else 2
    longest = len(_record_start(len(seconds))) + max(map(len, notes.values()), default=0)
    note_samples = math.ceil(longest / sample_bytes)
    with written_whole(path) as scratch, scratch.open("wb") as file:
        file.write(_header(review, signals, seconds, note_samples, is_bdf))
        for block in _ready_seconds(review, span, signals, seconds):
            columns = [_codes(signal, block, is_bdf) for signal in signals]
            for row, second in enumerate(block):
                texts = _record_start(second - seconds.start) + notes.get(second, b"")
                file.writelines([column[row].tobytes() for column in columns])
                file.write(texts.ljust(note_samples * sample_bytes, b"\0"))
            progress(0.5 + (block.stop - seconds.start) / len(seconds) / 2)


def _lots(review: Review, span: Span) -> Iterator[_Lot]:
    """Yield the channels, and after them the accelerometer's axes, a block at a time."""
    for frames, motion in review.traces.raw(span):
        times_s, firsts = np.unique(motion.times_s, return_index=True)
        axes = [(times_s, axis) for axis in motion.values_g[firsts].T]
        yield [(frames.times_s, column) for column in frames.values.T] + axes


def _surveyed(review: Review, span: Span, progress: Progress) -> tuple[list[EdfSignal], GapFinder]:
    """Return the signals, and when there were frames at all."""
    rate_hz, count = round(review.info.rate_hz), len(review.info.channels)
    gap_s = LONGEST_FILLED_S + 1 / rate_hz
    labels = channel_labels(review.info, _as_label)
    signals, frames = [EdfSignal(label, "", rate_hz, gap_s) for label in labels], GapFinder(gap_s)
    has_frames = False
    for lot in _lots(review, span):
        has_frames, times_s, motion_s = True, lot[0][0], lot[-1][0]
        if len(signals) == count and len(motion_s) > 1:
            motion_hz = max(1, round(1 / float(np.median(np.diff(motion_s)))))
            gap_s = _MOTION_GAP_S + 1 / motion_hz
            signals += [EdfSignal(label, "g", motion_hz, gap_s) for label in AXIS_LABELS]
        for signal, samples in zip(signals, lot, strict=False):
            signal.survey(*samples)
        frames.add(times_s[np.isfinite([values for _, values in lot[:count]]).any(axis=0)])
        progress((times_s[-1] - span.start_s) / max(span.length_s, 1) / 2)
    if math.isnan(frames.first_s):
        lack = "only missing values" if has_frames else "no frames to export"
        raise InputError(f"{review.title} has {lack} there")
    if sum(gap.length_s for gap in frames.gaps) > _LONGEST_GAPS_S:
        raise InputError(
            f"the gaps of {review.title} add up to more than a day, which EDF+ would have to "
            "fill; export a span, or CSV"
        )
    return signals, frames


def _as_label(name: str) -> str:
    return "".join(c if " " <= c <= "~" else "_" for c in name)[:_LABEL_CHARACTERS].strip()


def _ready_seconds(
    review: Review, span: Span, signals: Sequence[EdfSignal], seconds: range
) -> Iterator[range]:
    """Feed the signals, and yield the seconds that can then be taken from them."""
    for lot in itertools.chain(_lots(review, span), [[]]):
        for signal, samples in zip(signals, lot, strict=False):
            signal.add(*samples)
        ready_s = math.floor(lot[0][0][-1]) - _LAG_S if lot else math.inf
        while seconds and min(seconds.start + _BLOCK_S, seconds.stop) <= ready_s:
            yield seconds[:_BLOCK_S]
            seconds = seconds[_BLOCK_S:]


def _codes(signal: EdfSignal, seconds: range, is_bdf: bool) -> NDArray[np.uint8]:
    """Return the signal's bytes, with a row for each second's record."""
    digital = signal.coded(signal.take(seconds), is_bdf=is_bdf).digital.astype("<i4")
    octets: NDArray[np.uint8] = digital.view(np.uint8).reshape(-1, 4)[:, : 3 if is_bdf else 2]
    return octets.reshape(len(seconds), -1)


def _header(
    review: Review, signals: Sequence[EdfSignal], seconds: range, note_samples: int, is_bdf: bool
) -> bytes:
    """edfio writes only whole files, so this is the header of one second, with two sizes set."""
    import edfio

    began = _start_of(review, seconds.start)
    model = (edfio.Bdf if is_bdf else edfio.Edf)(
        [signal.coded(np.zeros(signal.rate_hz), is_bdf=is_bdf) for signal in signals],
        recording=edfio.Recording(
            startdate=began.date() if began else None,
            equipment_code="ppgmonitor",
            additional=[review.info.origin] if review.info.origin == "simulated" else [],
        ),
        starttime=began.time() if began else None,
        data_record_duration=1,
        annotations=[edfio.EdfAnnotation(0, None, "-")],
    )
    count = len(signals) + 1  # the annotations come last
    header = bytearray(model.to_bytes()[: _FIELD_BYTES * (count + 1)])
    header[RECORD_COUNT] = b"%-8d" % len(seconds)
    sizes_end = _FIELD_BYTES + 224 * count
    header[sizes_end - 8 : sizes_end] = b"%-8d" % note_samples
    return bytes(header)


def _start_of(review: Review, offset_s: float) -> datetime.datetime | None:
    if review.info.started_unix_s is None:
        return None
    try:
        began = datetime.datetime.fromtimestamp(math.floor(review.info.started_unix_s + offset_s))
    except (OverflowError, OSError, ValueError):
        return None
    return began if began.year in _HEADER_YEARS else None


def _record_start(second: int) -> bytes:
    return b"+%d\x14\x14\0" % second


def _annotations(
    review: Review, signals: Sequence[EdfSignal], frames: GapFinder, seconds: range
) -> dict[int, bytes]:
    """Return the annotations that start in each second, as the format writes them."""
    file = Span(seconds.start, seconds.stop)
    notes = [(entry.span, entry.text) for entry in logbook(review) if entry.span.overlaps(file)]
    found: defaultdict[int, bytes] = defaultdict(bytes)
    for span, text in sorted([*notes, *_gaps(signals, frames, file)]):
        start_s = max(span.start_s, file.start_s)
        duration_s = round(min(span.end_s, file.end_s) - start_s, 4)
        timing = f"+{start_s - file.start_s:.4f}" + f"\x15{duration_s:.4f}" * (duration_s > 0)
        # Some control characters are separators in the format.
        note = f"{timing}\x14{printable(text).strip() or '-'}\x14\0"
        found[min(math.floor(start_s), seconds[-1])] += note.encode(errors="replace")
    return found


def _gaps(
    signals: Sequence[EdfSignal], frames: GapFinder, file: Span
) -> Iterator[tuple[Span, str]]:
    """The file has no way to leave samples out, so readers learn from these which are filling."""
    period_s = 1 / signals[0].rate_hz
    padding = [Span(file.start_s, frames.first_s), Span(frames.last_s + period_s, file.end_s)]
    for gap in frames.gaps + [each for each in padding if each.length_s > period_s / 2]:
        yield gap, NO_DATA
    starts_s = np.array([gap.start_s for gap in frames.gaps])
    for signal in signals:
        own, least_s = signal.presence, signal.presence.longer_than_s
        ends = [Span(file.start_s, own.first_s)] * (own.first_s - frames.first_s > least_s)
        ends += [Span(own.last_s + period_s, file.end_s)] * (frames.last_s - own.last_s > least_s)
        for gap in [file] if math.isnan(own.first_s) else own.gaps + ends:
            within = slice(*np.searchsorted(starts_s, [gap.start_s - least_s, gap.end_s]))
            if gap.length_s - sum(each.length_s for each in frames.gaps[within]) > least_s:
                yield gap, f"{NO_DATA}: {signal.label}"
