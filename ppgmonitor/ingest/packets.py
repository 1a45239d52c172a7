"""Packets that were lost from a stream that has one timestamp for each packet.

A packet that is merely late is followed by others that catch up. After a loss, all of them stay
behind by the length of what is missing.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ppgmonitor.model import Array

Counts = NDArray[np.int64]
EARLIER_PACKETS = 3  # so many show where the stream was before a loss

_LEAST_LOSS = 0.6  # of a packet
_LONGEST_LOSS_S = 3.0  # a longer silence is a gap in any stream
_CATCH_UP_S = 1.0
_LATER_PACKETS = (3, 8)


@dataclass(frozen=True)
class Packets:
    rows: int  # in a usual one
    period_s: float  # of a row

    @property
    def length_s(self) -> float:
        return self.rows * self.period_s

    def lost_rows(self, stamps_s: Array, counts: Counts, first: int, *, is_last: bool) -> Counts:
        """Return the rows missing before each packet from `first` on, as far as is settled."""
        lost = np.zeros(len(counts), dtype=np.int64)
        lateness_s = stamps_s - stamps_s[:1] - counts.cumsum() * self.period_s
        least_s = _LEAST_LOSS * self.length_s
        is_late = np.diff(lateness_s, prepend=lateness_s[:1]) > least_s / 2
        is_late[:first] = False
        if not is_late.any():
            return lost[first:]
        reach = int(np.clip(round(_CATCH_UP_S / self.length_s), *_LATER_PACKETS))
        later_s = sliding_window_view(np.append(lateness_s, [np.inf] * (reach - 1)), reach)
        for i in np.flatnonzero(is_late).tolist():
            if i + reach > len(counts) and not is_last:
                return lost[first:i]
            floor_s = later_s[i].min()
            before_s = lateness_s[max(i - EARLIER_PACKETS, 0) : i]
            behind_s = floor_s - before_s[-1]
            if behind_s <= least_s / 2 or floor_s - np.median(before_s) <= least_s:
                continue
            # If no later packet keeps the pace, it is the rate that has changed.
            following = is_late[i + 1 : i + _LATER_PACKETS[1]]
            if following.all() and len(following) < _LATER_PACKETS[1] - 1 and not is_last:
                return lost[first:i]
            is_resumed = not following.all() if len(following) else counts[i] == self.rows
            if is_resumed and behind_s <= max(_LONGEST_LOSS_S, 2 * self.length_s):
                size = self.rows if counts[i - 1] == counts[i] == self.rows else 1
                lost[i] = size * round(behind_s / (size * self.period_s))
        return lost[first:]


def runs_on_smoothly(wave: Array, starts: Counts, is_suspect: NDArray[np.bool_]) -> bool:
    """Tell whether the wave bends no more at the suspect packets' starts than at the others'."""
    bends = np.abs(wave[starts] - 2 * wave[starts - 1] + wave[np.maximum(starts - 2, 0)])
    suspect, usual = (bends[chosen & np.isfinite(bends)] for chosen in (is_suspect, ~is_suspect))
    return bool(len(suspect) and len(usual) and np.median(suspect) <= 2 * np.median(usual))
