"""The sample rate that the first seconds of a stream's timestamps show.

Nothing later counts, so that cutting off the end of a file changes no earlier result.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ppgmonitor.ingest.packets import Counts, Packets, runs_on_smoothly
from ppgmonitor.model import MAX_RATE_HZ, MIN_RATE_HZ, Array

HEAD_STAMPS = 12_000  # six seconds at the highest rate
BURST_STEP = 0.25  # of a period: rows closer than this came together
SAME_RATE = 0.03  # rates that differ by a smaller share are one rate, measured twice

_WINDOW_S = 4.0
_SHORT_REACH_ROWS = 500
_LONGEST_DELAY_S = 1.0  # a longer step is a gap, and must not pass for the usual step
_REPEATED_SHARE = 0.04
_TOGETHER_SHARE = 0.3  # fewer is a camera's uneven frame rate, whose stamps are true
_BACKLOG_BURSTS = 8
_SHORTEST_PACKET_S = 0.03  # a computer's own delays would pass for the loss of shorter ones
_FIRST_PACKETS = 16
_LONGEST_WHOLE_STEP = 1.5  # of the usual one: a longer step may span a lost packet
_MOST_PACKET_JITTER = 0.25  # of a packet
_EXACT_PACKET_JITTER = 0.05
_RATE_SLACK = 0.05  # a sensor set to the lowest rate may run a little slower


@dataclass(frozen=True)
class RateEstimate:
    rate_hz: float
    usual_step_s: float  # from one stamp to the next different one
    is_bursty: bool = False  # several rows share one stamp, or nearly
    jitter: float = 0.0  # of the steps, as a share of the period
    packets: Packets | None = None  # if the bursts are so regular that a lost one shows

    @property
    def is_in_range(self) -> bool:
        return MIN_RATE_HZ <= self.rate_hz <= MAX_RATE_HZ


def grid_rate_hz(rate_hz: float) -> float:
    """Return a rate that the engine takes: a slow stream is filled in, a fast one decimated."""
    return min(rate_hz * math.ceil(MIN_RATE_HZ / rate_hz), MAX_RATE_HZ)


def is_same_rate(one_hz: float, other_hz: float) -> bool:
    return abs(one_hz - other_hz) < SAME_RATE * one_hz


def rough_step(stamps: Array) -> float:
    """Return the advance per row in the stamps' own unit, whatever their bursts and gaps."""
    if len(stamps) < 2:
        return 0.0
    # A short reach steps over few gaps, and a long one over the longest bursts.
    reaches = (max(min(len(stamps) // 8, _SHORT_REACH_ROWS), 1), max(len(stamps) // 4, 1))
    steps = [float(np.median(stamps[rows:] - stamps[:-rows])) / rows for rows in reaches]
    return steps[0] or steps[1]


def burst_ends(times_s: Array, rate_hz: float) -> Counts:
    """Return the row after each burst, but for the last."""
    return np.flatnonzero(np.diff(times_s) > BURST_STEP / rate_hz) + 1


def estimate_rate(
    times_s: Array, *, arrivals: bool = False, wave: Array | None = None
) -> RateEstimate | None:
    """Return None if the times do not advance.

    `arrivals` says that a computer stamped the rows as they came in, so that their spacing is the
    link's and not the sensor's. `wave` has a sample for each time, and helps to tell lost packets.
    """
    is_time = np.abs(times_s) < 1e30
    times_s, wave = times_s[is_time], None if wave is None else wave[is_time]
    steps_s = np.diff(times_s)
    count = np.searchsorted(steps_s.clip(0, _LONGEST_DELAY_S).cumsum(), _WINDOW_S + 1e-4)
    early = _measured(steps_s[:count], arrivals)
    # A camera or a radio may start slowly.
    rate = early if early and early.is_in_range else _measured(steps_s, arrivals)
    return _in_packets(rate, times_s, wave) if rate and rate.is_bursty else rate


def _in_packets(rate: RateEstimate, times_s: Array, wave: Array | None) -> RateEstimate:
    """Count the rows of lost packets too, or the others would be spread over their time."""
    ends = burst_ends(times_s, rate.rate_hz)
    stamps_s, counts = times_s[ends - 1], np.diff(ends, prepend=0)
    spans_s = np.diff(stamps_s)
    if len(spans_s) < 4:
        return rate
    early = slice(max(int(np.searchsorted(spans_s.cumsum(), _WINDOW_S)), _FIRST_PACKETS))
    spans_s, rows = spans_s[early], counts[1:][early]
    # The long steps over lost packets would draw a median of jittery steps upwards.
    is_whole = spans_s / rows < _LONGEST_WHOLE_STEP * np.median(spans_s / rows)
    packets = Packets(round(np.median(rows)), float(spans_s[is_whole].sum() / rows[is_whole].sum()))
    if packets.rows < 2 or packets.length_s < _SHORTEST_PACKET_S:
        return rate
    jitter = np.median(np.abs(spans_s - rows * packets.period_s)) / packets.length_s
    if jitter > _MOST_PACKET_JITTER:
        return rate
    lost = packets.lost_rows(stamps_s, counts, 1, is_last=True)
    if len(apart := np.diff(np.flatnonzero(lost))) > 1 and wave is not None:
        # A radio that can deliver only at fixed moments skips one now and then, and loses nothing.
        is_regular = np.median(np.abs(apart - np.median(apart))) <= 1
        is_doubtful = is_regular or jitter > _EXACT_PACKET_JITTER
        if is_doubtful and runs_on_smoothly(wave, ends[:-1], lost > 0):
            return rate
    rate_hz = rate.rate_hz
    if lost[early].any():
        period_s = _burst_period_s(spans_s, rows + lost[early] * 1.0, _LONGEST_DELAY_S)
        rate_hz = _rounded(1 / (period_s or packets.period_s), 0.01)
    return replace(rate, rate_hz=rate_hz, packets=Packets(packets.rows, 1 / rate_hz))


def _measured(steps_s: Array, arrivals: bool) -> RateEstimate | None:
    forward_s = np.sort(steps_s[steps_s > 0])
    if not len(forward_s):
        return None
    time_spent_s = forward_s.clip(max=_LONGEST_DELAY_S).cumsum()
    usual_s = float(forward_s[np.searchsorted(time_spent_s, time_spent_s[-1] / 2)])
    # A port hands over at once what had piled up before it was opened.
    apart = np.flatnonzero(steps_s > BURST_STEP * usual_s)
    has_backlog = len(apart) > 2 and apart[0] > _BACKLOG_BURSTS * np.median(np.diff(apart))
    steps_s = steps_s[apart[0] :] if has_backlog else steps_s
    regular_s = steps_s[np.abs(steps_s) < 2.5 * usual_s]
    period_s = max(float(regular_s.mean()), 1e-12)
    together = np.abs(steps_s) < BURST_STEP * period_s
    is_shared = np.mean(steps_s == 0) > _REPEATED_SHARE or together.mean() > _TOGETHER_SHARE
    is_bursty = bool(arrivals or has_backlog or (is_shared and together.sum() > 3))
    if is_bursty:
        # Whole bursts count, each from the end of the one before it.
        ends = np.flatnonzero(~together)
        spans_s, rows = np.diff(np.append(0, steps_s.cumsum())[ends]), np.diff(ends)
        longest_s = max(2.5 * usual_s, _LONGEST_DELAY_S * arrivals)
        period_s = _burst_period_s(spans_s, rows * 1.0, longest_s) or period_s
    # Longer steps are lost rows, except that whole milliseconds at 750 Hz step by 1, 1 and 2.
    elif abs(usual_s - 1e-3) > 1e-6 or period_s < 1.05e-3:
        period_s = float(forward_s[forward_s < 1.5 * usual_s].mean())
    rate_hz = _rounded(1 / period_s, 0.01 if is_bursty else 0.001)
    return RateEstimate(rate_hz, usual_s, is_bursty, float(regular_s.std() / period_s))


def _burst_period_s(spans_s: Array, rows: Array, longest_s: float) -> float:
    """Fit a line to the bursts' times and row counts, without the gaps between them."""
    whole = np.abs(spans_s) < max(longest_s, 2.5 * np.median(spans_s) if len(rows) else 0)
    if not whole.any():
        return 0.0
    times_s, counts = (np.append(0, each[whole].cumsum()) for each in (spans_s, rows))
    counts -= counts.mean()
    return max(float((counts * times_s).sum() / (counts * counts).sum()), 0.0)


def _rounded(rate_hz: float, tolerance: float) -> float:
    nearest_hz = min(max(rate_hz, MIN_RATE_HZ), MAX_RATE_HZ)
    if nearest_hz != rate_hz and abs(rate_hz / nearest_hz - 1) < _RATE_SLACK:
        return nearest_hz
    whole_hz = float(round(rate_hz))
    return whole_hz if abs(rate_hz - whole_hz) < tolerance * rate_hz else float(f"{rate_hz:.4g}")
