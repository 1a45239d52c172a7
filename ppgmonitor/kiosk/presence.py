"""Tells whether a finger is on the sensor, and whether it is a new one."""

from __future__ import annotations

import numpy as np

from ppgmonitor.live.history import History
from ppgmonitor.model import Contact, Reading, SignalState

VACANT_READINGS = 3  # a finger that is lifted for less is taken to be the same one
LEVEL_RATIO = 3.0  # two fingers differ by less than this, skin and air by more
_LEVEL_SPAN_S = 0.5


class FingerDetector:
    """A new engine detects skin only by its pulse, which takes seconds to find or may be weak.

    So this remembers one thing about the sensor across visits: its level when covered.
    `touching` is None where that does not tell.
    """

    def __init__(self) -> None:
        self.touching: bool | None = None
        self.looks_covered: bool | None = None  # by the level alone
        self._had_pulse = False
        self._skin_level: float | None = None
        self._level_tells = False  # some sensors read the same with a finger and without
        self._vacant = VACANT_READINGS  # readings without a finger since one was last served
        self._absent = 0  # and since one was last seen

    @property
    def is_new(self) -> bool:
        """Whether the finger has come since the last visit, rather than stayed on after it."""
        return bool(self.touching) and self._vacant >= VACANT_READINGS

    def occupy(self) -> None:
        """Treat the finger that is on the sensor now, if there is one, as already measured."""
        self._vacant = self._absent

    def observe(self, reading: Reading, history: History) -> None:
        if self.touching and not self.is_new:  # a new one stays new until it has been served
            self.occupy()
        raw = history.signals(reading.time_s - _LEVEL_SPAN_S, reading.time_s).raw
        level = float(np.sqrt(np.mean(np.square(raw)))) if raw.size else np.nan
        self.touching = self._judge(reading, level)
        self.looks_covered = self._is_near_skin(level)
        self._vacant += self.touching is False
        self._absent = 0 if self.touching else self._absent + (self.touching is False)

    def _judge(self, reading: Reading, level: float) -> bool | None:
        if reading.state is SignalState.NO_CONTACT:
            self._level_tells |= self._is_near_skin(level) is False
            return False
        if reading.hr_bpm is not None and reading.state is SignalState.MEASURING:
            self._skin_level = level if level > 0 else self._skin_level
            self._had_pulse = True
            return True
        if reading.contact is Contact.ON and reading.state is not SignalState.NO_PULSE:
            return True
        near = self._is_near_skin(level)
        self._level_tells |= near is False
        if reading.state is SignalState.SATURATED:
            return None  # bright light does that to an empty sensor too
        if self._level_tells:
            return near
        if reading.state is not SignalState.NO_PULSE:
            return None
        # If the level tells nothing, a pulse that returns may be another person's.
        return False if self._had_pulse else None

    def _is_near_skin(self, level: float) -> bool | None:
        if self._skin_level is None or np.isnan(level):
            return None
        return 1 / LEVEL_RATIO < level / self._skin_level < LEVEL_RATIO
