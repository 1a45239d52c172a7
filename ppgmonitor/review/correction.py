"""Automatic correction of intervals (Lipponen and Tarvainen, J. Med. Eng. Technol. 43, 2019).

Departures: the thresholds have a floor, so that a paced or very steady pulse is left alone; a
replaced interval lies on a straight line between its neighbours; and the beats keep their times.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.model import Array, Beat, BeatKind, Table
from ppgmonitor.review.beat_edits import copied, merged, new_beats, plausible

_ALPHA, _C1, _C2 = 5.2, 0.13, 0.17
_THRESHOLD_BEATS, _MEDIAN_BEATS = 91, 11
_LEAST_THRESHOLD_MS = 10.0
_LONGEST_MS = 4000.0  # anything longer is a gap, and no missed beat
_REACH_BEATS = 3  # from a replaced interval to the sound ones on both sides

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Artefacts:
    """One entry for each interval."""

    missed: Mask  # it holds two
    extra: Mask  # it and the next are one
    misplaced: Mask  # ectopic, long or short

    @property
    def any(self) -> Mask:
        return np.asarray(self.missed | self.extra | _shifted(self.extra, -1) | self.misplaced)


def _shifted(values: NDArray[Any], by: int) -> NDArray[Any]:
    """Return values[j + by], with zeros beyond the ends."""
    return np.pad(values, abs(by))[abs(by) + by :][: len(values)]


def find_artefacts(rr: Array) -> Artefacts:
    if len(rr) < _MEDIAN_BEATS:
        return Artefacts(*np.zeros((3, len(rr)), bool))
    from scipy.ndimage import median_filter, percentile_filter

    def threshold(values: Array) -> Array:
        size = min(_THRESHOLD_BEATS, len(values))
        q1, q3 = (percentile_filter(np.abs(values), q, size) for q in (25, 75))
        return np.asarray(np.maximum(_ALPHA * (q3 - q1) / 2, _LEAST_THRESHOLD_MS))

    drr = np.diff(rr, prepend=rr[0])
    drr /= threshold(drr)
    median = median_filter(rr, _MEDIAN_BEATS, mode="mirror")
    mrr = np.where(rr < median, 2, 1) * (rr - median)
    th2 = threshold(mrr)
    before, after, next_after = (_shifted(drr, by) for by in (-1, 1, 2))
    s12 = np.where(drr > 0, np.maximum(before, after), np.minimum(before, after))
    s22 = np.where(drr >= 0, np.minimum(after, next_after), np.maximum(after, next_after))
    ectopic = ((drr > 1) & (s12 < -_C1 * drr - _C2)) | ((drr < -1) & (s12 > -_C1 * drr + _C2))
    odd = ((drr > 1) & (s22 < -1)) | ((drr < -1) & (s22 > 1))
    odd |= _shifted(odd & (np.abs(after) < np.abs(next_after)), -1) | (np.abs(mrr / th2) > 3)
    missed = odd & (np.abs(rr / 2 - median) < th2) & (rr > 1.5 * median)
    extra = odd & (np.abs(rr + _shifted(rr, 1) - median) < th2)
    extra &= ~_shifted(extra, -1)
    explained = missed | extra | _shifted(extra, -1)
    # The step into or out of a missed or extra beat is no ectopic beat.
    ectopic &= ~(explained | _shifted(explained, -1))
    return Artefacts(missed, extra, (odd | ectopic | _shifted(ectopic, 1)) & ~explained)


class Screening(NamedTuple):
    rows: NDArray[np.intp]  # of the beats that end an interval, trusted or not
    rr: Array
    found: Artefacts


def screened(beats: Table[Beat]) -> Screening:
    own_ms = beats.column("interval_ms")
    apart_ms = 1000 * np.diff(beats.column("time_s"), prepend=-np.inf)
    rr = np.where(np.isnan(own_ms), apart_ms, own_ms)
    rows = np.flatnonzero(rr <= _LONGEST_MS)
    return Screening(rows, rr[rows], find_artefacts(rr[rows]))


def corrected_beats(
    beats: Table[Beat], screening: Screening, vouched_s: Array
) -> tuple[Table[Beat], Array]:
    """Return the corrected beats, and the times of those whose interval was changed.

    The intervals that end at `vouched_s` were set by hand, and stay.
    """
    (rows, rr, found), records = screening, copied(beats.records)
    times_s, intervals_ms = records["time_s"], records["interval_ms"]
    is_free = ~np.isin(times_s[rows], vouched_s)
    is_sound = ~np.isnan(intervals_ms[rows]) & ~(found.any & is_free)
    # Amid noise there is nothing to correct from.
    reach = range(1, _REACH_BEATS + 1)
    for side in (-1, 1):
        is_free &= np.any([_shifted(is_sound, side * by) for by in reach], axis=0)
    intervals_ms[rows[~is_sound]] = np.nan
    misplaced, missed = found.misplaced & is_free, found.missed & is_free
    extra = found.extra & is_free & _shifted(is_free, 1) & (_shifted(rows, 1) == rows + 1)
    if misplaced.any():
        intervals_ms[rows[misplaced]] = np.interp(rows[misplaced], rows[is_sound], rr[is_sound])
    intervals_ms[rows[missed]] = plausible(rr[missed] / 2)
    intervals_ms[rows[extra] + 1] = plausible((rr + _shifted(rr, 1))[extra])
    added = new_beats(times_s[rows[missed]] - rr[missed] / 2000, records)
    added["interval_ms"] = intervals_ms[rows[missed]]
    changed = np.concatenate([rows[misplaced | missed], rows[extra] + 1])
    changed_s = np.sort(np.concatenate([times_s[changed], added["time_s"]]))
    records["kind"][changed] = np.where(
        records["kind"][changed] == BeatKind.PREMATURE, BeatKind.PREMATURE, BeatKind.NORMAL
    )
    kept = records.take(np.delete(np.arange(len(records)), rows[extra]))
    return Table(Beat, merged(kept, added)), changed_s
