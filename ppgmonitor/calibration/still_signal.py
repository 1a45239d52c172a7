"""Picks the still, good seconds out of the engine's results."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ppgmonitor.model import Array, Contact, FrameFlag, Gate, Reading, Reason, Results

LEAST_QUALITY = 0.6
_BROKEN = np.uint8(FrameFlag.HELD | FrameFlag.RESUMED | FrameFlag.GATED)
_LEAST_FRAME_SHARE = 0.9
_BEAT_FIELDS = ("time_s", "reported_s", "ac")
_CONTACT_FAULTS = {
    Contact.OFF: Reason.NO_CONTACT,
    Contact.SLIPPING: Reason.SLIPPING,
    Contact.SATURATED: Reason.SATURATED,
}


@dataclass(frozen=True, eq=False)
class Second:
    """The second that ends at `reading`, in the channel that its beats are taken from."""

    reading: Reading
    fault: Reason  # NONE if the second is fit to calibrate on
    times_s: Array
    raw: Array
    beat_times_s: Array
    heights: Array  # of those beats

    def follows(self, earlier: Second) -> bool:
        now, before = self.reading, earlier.reading
        same_pulse = (now.channel, now.polarity) == (before.channel, before.polarity)
        return same_pulse and round(now.time_s - before.time_s) == 1


Stretch = Sequence[Second]  # good ones, each following the one before


def fault_of(reading: Reading) -> Reason:
    """Return what makes a reading unfit to calibrate on, if anything."""
    if reading.contact in _CONTACT_FAULTS:
        return _CONTACT_FAULTS[reading.contact]
    if reading.gate is not Gate.STILL:
        return Reason.MOTION
    if reading.hr_bpm is None:
        return reading.hr_reason or Reason.NO_PULSE
    if reading.quality < LEAST_QUALITY:
        return reading.quality_reason or Reason.NOISY
    return Reason.NONE


class SecondCutter:
    """Cuts results into seconds, however they were cut before.

    A second is judged one second late. By then its beats are known, and so is any trouble that
    began in it but took a moment to be noticed.
    """

    def __init__(self, rate_hz: float, channels: int) -> None:
        self._rate_hz = rate_hz
        self._times_s, self._raw = np.empty(0), np.empty((0, channels))
        self._flags = np.empty(0, np.uint8)
        self._beats = np.empty((0, 2 + channels))  # when it peaked, when it was reported, heights
        self._waiting: Reading | None = None

    def add(self, results: Results) -> list[Second]:
        signals = results.signals
        self._times_s = np.concatenate([self._times_s, signals.times_s])
        self._raw = np.concatenate([self._raw, signals.raw])
        self._flags = np.concatenate([self._flags, signals.flags])
        beats = np.column_stack([results.beats.column(name) for name in _BEAT_FIELDS])
        self._beats = np.concatenate([self._beats, beats[:, : self._beats.shape[1]]])
        return list(self._cut(results))

    def _cut(self, results: Results) -> Iterator[Second]:
        for reading in results.readings:
            if self._waiting is not None:
                yield self._take(self._waiting, reading)
            self._waiting = reading

    def _take(self, reading: Reading, next_reading: Reading) -> Second:
        start_s, end_s = np.array([-1, 0]) + reading.time_s - 0.5 / self._rate_hz
        first, last = np.searchsorted(self._times_s, [start_s, end_s])
        whole = last - first >= _LEAST_FRAME_SHARE * self._rate_hz
        unbroken = whole and not np.any(self._flags[first:last] & _BROKEN)
        peaks_s, reported_s = self._beats.T[:2]
        its_own = (peaks_s >= start_s) & (peaks_s < end_s) & (reported_s < next_reading.time_s)
        fault = fault_of(reading) or fault_of(next_reading)
        second = Second(
            reading,
            fault or (Reason.NONE if unbroken else Reason.NO_DATA),
            self._times_s[first:last].copy(),
            self._raw[first:last, reading.channel].copy(),
            peaks_s[its_own],
            self._beats[its_own, 2 + reading.channel],
        )
        self._times_s, self._raw = self._times_s[last:], self._raw[last:]
        self._flags, self._beats = self._flags[last:], self._beats[peaks_s >= end_s]
        return second
