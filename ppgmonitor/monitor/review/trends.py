"""What the readings say over time: each vital's course, and the stretches worth shading."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.model import Array, DeviceReading, Gate, Reading, SignalState, Span, Table
from ppgmonitor.monitor.vitals import Vital

# A device's own pulse rate never stands in for one that was withheld, as on the monitor.
_TAKEN_FROM_A_DEVICE = (Vital.SPO2, Vital.PERFUSION)


@dataclass(frozen=True, eq=False)
class Trend:
    """A vital over time, with NaN where it was withheld."""

    times_s: Array
    values: Array
    by_device: bool = False

    @property
    def is_empty(self) -> bool:
        return bool(np.isnan(self.values).all())


def trend_of(
    vital: Vital, readings: Table[Reading], device: Sequence[DeviceReading], numbers_only: bool
) -> Trend:
    ours = Trend(readings.column("time_s"), readings.column(vital))
    if not ours.is_empty or not (numbers_only or vital in _TAKEN_FROM_A_DEVICE):
        return ours
    # Devices send their numbers in separate packets, so one that lacks this vital says nothing.
    said = sorted(
        (each.time_s, np.nan if each.in_contact is False else getattr(each, vital))
        for each in device
        if getattr(each, vital, None) is not None or each.in_contact is False
    )
    theirs = Trend(*np.array(said, float).reshape(-1, 2).T, by_device=True)
    return ours if theirs.is_empty else theirs


def gated_spans(readings: Table[Reading]) -> list[Span]:
    ends_s = readings.column("time_s")[readings.column("gate") == Gate.GATED]
    return _merged(ends_s - 1, ends_s)


def gap_spans(readings: Table[Reading]) -> list[Span]:
    """Return the seconds in which data was missing for too long to fill in."""
    ends_s = readings.column("time_s")
    starts_s = np.concatenate([[0.0], ends_s])[:-1]  # a long gap has no rows
    has_gap: NDArray[np.bool_] = (
        (readings.column("state") == SignalState.NO_DATA)
        | (np.diff(readings.column("gaps"), prepend=0) > 0)
        | (ends_s - starts_s > 1)
    )
    return _merged(starts_s[has_gap], ends_s[has_gap])


def silent_spans(times_s: Array, longer_than_s: float) -> list[Span]:
    is_long = np.diff(times_s) > longer_than_s
    return _merged(times_s[:-1][is_long], times_s[1:][is_long])


def _merged(starts_s: Array, ends_s: Array) -> list[Span]:
    """Join those of some ordered stretches that touch."""
    if not len(starts_s):
        return []
    apart = starts_s[1:] > ends_s[:-1]
    firsts, lasts = starts_s[np.r_[True, apart]], ends_s[np.r_[apart, True]]
    return [Span(*pair) for pair in zip(firsts.tolist(), lasts.tolist(), strict=True)]
