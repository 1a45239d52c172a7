"""Decides when each sound is played."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Protocol

from ppgmonitor.live.alarms import tones
from ppgmonitor.live.alarms.kinds import Priority
from ppgmonitor.model import Array, Gate
from ppgmonitor.model.vitals import Vital

if TYPE_CHECKING:
    from ppgmonitor.live.alarms.watch import AlarmWatch
    from ppgmonitor.live.measurement import Update

REPEAT_S = {Priority.HIGH: 7.0, Priority.MEDIUM: 15.0, Priority.LOW: 30.0}
_PULSE_LOUDNESS = 0.3  # of an alarm's, so that both fit within full scale and the alarm stands out
_FULL_GAIN = 1 / (1 + _PULSE_LOUDNESS)
_STALE_BEAT_S = 1.0


class Output(Protocol):
    def play(self, samples: Array, voice: str) -> None: ...

    def hush(self, voice: str) -> None: ...


class Annunciator:
    def __init__(self, speaker: Output, volume_pct: int) -> None:
        self.volume_pct = volume_pct
        self._speaker = speaker
        self._sounding: Priority | None = None
        self._next_burst_s = -math.inf

    def follow(self, update: Update, watch: AlarmWatch, speed: float) -> None:
        """Sound what is due. `speed` is that of a replay, and 0 while it is paused."""
        self.volume_pct = watch.settings.volume_pct
        self.sound(watch.sounding if speed else None, update.clock_s)
        # At any other speed, the tone would beat out a rate that nobody has.
        if watch.settings.pulse_tone and speed == 1:
            self.beep(update)

    def sound(self, priority: Priority | None, clock_s: float) -> None:
        """Keep this priority's burst repeating. Call it often, with None for quiet."""
        if priority is not self._sounding:
            self._speaker.hush("alarm")
            self._sounding, self._next_burst_s = priority, -math.inf
        if priority is not None and clock_s >= self._next_burst_s:
            self._next_burst_s = clock_s + REPEAT_S[priority]
            self.demonstrate(priority, self.volume_pct)

    def demonstrate(self, priority: Priority, volume_pct: int) -> None:
        self._speaker.play(_gain(volume_pct) * tones.alarm_burst(priority), "alarm")

    def beep(self, update: Update) -> None:
        """Play the pulse tone if the update brings a fresh beat of a confirmed pulse."""
        if update.results is None or update.vitals[Vital.PULSE].confirmed is None:
            return
        if update.reading.gate is Gate.GATED:  # the rate may be known, but single beats are not
            return
        beats_s = update.results.beats.column("time_s")
        if len(beats_s) and update.now_s - beats_s[-1] <= _STALE_BEAT_S:
            tone = tones.pulse_tone(update.vitals[Vital.SPO2].confirmed)
            self._speaker.play(_gain(self.volume_pct) * _PULSE_LOUDNESS * tone, "pulse")


def _gain(volume_pct: int) -> float:
    """Spread the volume over 27 dB, as loudness is heard on a ratio scale."""
    return _FULL_GAIN * math.pow(10, 1.5 * (volume_pct / 100 - 1))
