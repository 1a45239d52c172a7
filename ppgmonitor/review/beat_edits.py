"""The beats as the reviewer has edited them, and the beats of a device that sends intervals."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.model import Array, Beat, BeatKind, DeviceReading, Table
from ppgmonitor.model.edits import BeatEdit
from ppgmonitor.model.table import default_records
from ppgmonitor.review.annotations import SAME_BEAT_S

INTERVAL_LIMITS_MS = (200.0, 3000.0)
_EXACT_S = 0.02  # times that follow the intervals this closely are those of the beats
_LATEST_ARRIVAL_S = 2.5  # other times are those of packets, which come about once a second


def new_beats(times_s: Array, like: NDArray[np.void]) -> NDArray[np.void]:
    """Return the records of normal beats of which only the time is known."""
    records = np.zeros(len(times_s), like.dtype)
    for name in like.dtype.names or ():
        if records[name].dtype.kind == "f":
            records[name] = np.nan
    records["time_s"], records["kind"] = times_s, BeatKind.NORMAL
    return records


def copied(records: NDArray[np.void]) -> NDArray[np.void]:
    """NumPy copies records field by field, which takes 20 times as long as copying their bytes."""
    return records.view(f"V{records.itemsize}").copy().view(records.dtype)


def merged(kept: NDArray[np.void], added: NDArray[np.void]) -> NDArray[np.void]:
    """Put two runs of beats into one, in order of time. It moves bytes, as `copied` does."""
    whole, places = f"V{kept.itemsize}", np.searchsorted(kept["time_s"], added["time_s"])
    return np.insert(kept.view(whole), places, added.view(whole)).view(kept.dtype)


def plausible(intervals_ms: Array) -> Array:
    low, high = INTERVAL_LIMITS_MS
    return np.where((intervals_ms >= low) & (intervals_ms <= high), intervals_ms, np.nan)


def nearest(times_s: Array, time_s: float, reach_s: float) -> int | None:
    """Return the index of the nearest of some rising times, if it is within reach."""
    after = int(np.searchsorted(times_s, time_s))
    near = [i for i in (after - 1, after) if 0 <= i < len(times_s)]
    index = min(near, key=lambda i: abs(times_s[i] - time_s), default=None)
    return index if index is not None and abs(times_s[index] - time_s) <= reach_s else None


def edited_beats(found: Table[Beat], edits: Sequence[BeatEdit]) -> tuple[Table[Beat], Array]:
    """Return the beats after the edits, and the times of those whose interval an edit has set."""
    if not edits:
        return found, np.empty(0)
    found_s = np.ascontiguousarray(found.column("time_s"))
    is_kept = np.ones(len(found), bool)
    placed: dict[float, int | None] = {}  # with the found beat that lends it its features
    for edit in edits:
        source = None
        if edit.old_s in placed:
            source = placed.pop(edit.old_s)
        elif edit.old_s is not None:
            source = nearest(found_s, edit.old_s, SAME_BEAT_S)
        # A new analysis may have found the beat that was added by hand.
        twin = None if edit.new_s is None else nearest(found_s, edit.new_s, SAME_BEAT_S)
        is_kept[[index for index in (source, twin) if index is not None]] = False
        if edit.new_s is not None:
            placed[edit.new_s] = source if edit.action == "accepted" else None
    placed_s = np.array(sorted(placed), float)
    added = new_beats(placed_s, found.records)
    for row, time_s in enumerate(placed_s.tolist()):
        if (source := placed[time_s]) is not None:
            added[row] = found.records[source]
    added["time_s"], added["kind"] = placed_s, BeatKind.NORMAL
    records = merged(found.records.compress(is_kept), added)
    times_s = np.ascontiguousarray(records["time_s"])
    changed_s = np.concatenate([placed_s, found_s[~is_kept]])
    rows = np.union1d(np.searchsorted(times_s, placed_s), times_s.searchsorted(changed_s, "right"))
    rows = rows[rows < len(records)]
    _measure_intervals(records, rows, dict(pair for edit in edits for pair in edit.upstrokes))
    return Table(Beat, records), times_s[rows]


def _measure_intervals(
    records: NDArray[np.void], rows: NDArray[np.intp], upstrokes_s: dict[float, float]
) -> None:
    before = (rows - 1).clip(min=0)
    pairs_s = zip(records["time_s"][before].tolist(), records["time_s"][rows].tolist(), strict=True)
    intervals_s = [
        upstrokes_s[b] - upstrokes_s[a] if a in upstrokes_s and b in upstrokes_s else b - a
        for a, b in pairs_s
    ]
    is_normal = records["kind"] <= BeatKind.NORMAL
    records["interval_ms"][rows] = np.where(
        is_normal[rows] & is_normal[before], plausible(1000 * np.array(intervals_s)), np.nan
    )


def device_beats(readings: Sequence[DeviceReading]) -> Table[Beat]:
    """Put a device's intervals end to end, and start afresh wherever some were lost."""
    sent = [each for each in readings if each.intervals_ms and each.in_contact is not False]
    sums_s = np.array([sum(each.intervals_ms) for each in sent]) / 1000
    misfits_s = np.abs(np.diff([each.time_s for each in sent]) - sums_s[1:])
    is_exact = len(misfits_s) and np.median(misfits_s) < _EXACT_S / 2
    tolerance_s = 5 * _EXACT_S if is_exact else _LATEST_ARRIVAL_S
    times_s: list[float] = []
    intervals_ms: list[float] = []
    for reading, sum_s in zip(sent, sums_s.tolist(), strict=True):
        if not times_s or reading.time_s - sum_s - times_s[-1] > tolerance_s:
            times_s.append(max(reading.time_s - sum_s, 0.0))
            intervals_ms.append(np.nan)
        for interval_ms in filter(lambda each: each > 0, reading.intervals_ms):
            times_s.append(times_s[-1] + interval_ms / 1000)
            intervals_ms.append(interval_ms)
    records = new_beats(np.array(times_s), default_records(Beat, 0, 0))
    records["interval_ms"] = plausible(np.array(intervals_ms))
    return Table(Beat, records)
