"""One time line for a measurement, through lost links and restarts of the device's clock."""

from __future__ import annotations

import numpy as np

from ppgmonitor.model import Array

_SLACK_S = 1.0  # how far bursts and delays can set the device's clock and ours apart
_RESET_S = 0.5  # a smaller step back is jitter, which the engine deals with
_FARTHEST_S = 1e12


class Timeline:
    """Times count from the first sample. The device's clock is believed while it is plausible."""

    def __init__(self) -> None:
        self._time_s = 0.0  # of the latest sample, as are the next two
        self._device_s: float | None = None
        self._arrival_s: float | None = None
        self._is_interrupted = False

    @property
    def offset_s(self) -> float | None:
        """What turns the device's time into ours; None until samples have shown it."""
        if self._device_s is None or self._is_interrupted:
            return None
        return self._time_s - self._device_s

    def interrupt(self) -> None:
        """From here on the device's clock may have been stopped or reset."""
        self._is_interrupted = True

    def at(self, arrival_s: float) -> float:
        """Return the time of something that has no clock, and arrived at `arrival_s`."""
        if self._arrival_s is None:
            self._arrival_s = arrival_s
        return self._time_s + arrival_s - self._arrival_s

    def place(self, device_s: Array, arrival_s: float, period_s: float) -> Array:
        """Return the times of one or more samples, of which the last arrived at `arrival_s`."""
        device_s = np.clip(np.nan_to_num(device_s), -_FARTHEST_S, _FARTHEST_S)
        elapsed_s = self.at(arrival_s) - self._time_s
        previous_s = device_s[0] if self._device_s is None else self._device_s
        steps_s = np.diff(device_s, prepend=previous_s)
        believed = (steps_s > -_RESET_S) & (steps_s <= elapsed_s + _SLACK_S)
        steps_s[~believed] = period_s
        if self._device_s is not None:
            gap_s = elapsed_s - float(steps_s[1:].sum())
            if self._is_interrupted:
                if not (believed[0] and steps_s[0] > 0 and abs(steps_s[0] - gap_s) <= _SLACK_S):
                    steps_s[0] = max(gap_s, period_s)
            elif not believed[0] and gap_s > _RESET_S:
                steps_s[0] = gap_s
        times_s: Array = self._time_s + np.cumsum(steps_s)
        self._time_s, self._device_s = float(times_s[-1]), float(device_s[-1])
        self._arrival_s, self._is_interrupted = arrival_s, False
        return times_s
