"""The alarm bursts and the pulse tone, and when each is played. Samples are mono, at most 1."""

from __future__ import annotations

import functools
import math
from typing import TYPE_CHECKING, Protocol

import numpy as np

from ppgmonitor.live.alarms.kinds import Priority
from ppgmonitor.model import Array, Gate
from ppgmonitor.model.vitals import Vital

if TYPE_CHECKING:
    from ppgmonitor.live.alarms.watch import AlarmWatch
    from ppgmonitor.live.measurement import Update

RATE_HZ = 48_000
FULL_OXYGEN_HZ = 880.0
PERCENT_PER_OCTAVE = 24  # a quarter tone for each percent, which the ear notices
_EDGE_S = 0.015

# Pitch, the length of a note, and when each starts. More and faster notes mean more urgency.
_BURSTS = {
    Priority.HIGH: (523.0, 0.12, (0, 0.2, 0.4, 0.8, 1.0, 1.7, 1.9, 2.1, 2.5, 2.7)),
    Priority.MEDIUM: (440.0, 0.2, (0, 0.36, 0.72)),
    Priority.LOW: (349.0, 0.2, (0, 0.4)),
}
_RICH = (1.0, 0.6, 0.45, 0.35, 0.25)  # overtones let a listener find where an alarm comes from

REPEAT_S = {Priority.HIGH: 7.0, Priority.MEDIUM: 15.0, Priority.LOW: 30.0}
_PULSE_LOUDNESS = 0.3  # of an alarm's, so that both fit within full scale and the alarm stands out
_FULL_GAIN = 1 / (1 + _PULSE_LOUDNESS)
_STALE_BEAT_S = 1.0


@functools.cache
def alarm_burst(priority: Priority) -> Array:
    pitch_hz, length_s, starts_s = _BURSTS[priority]
    note = _note(pitch_hz, length_s, _RICH)
    burst = np.zeros(round(starts_s[-1] * RATE_HZ) + len(note))
    for start_s in starts_s:
        first = round(start_s * RATE_HZ)
        burst[first : first + len(note)] = note
    return burst


def pulse_tone(spo2_pct: float | None) -> Array:
    """Return a beep whose pitch falls with SpO2; without SpO2, a dull tick that claims none."""
    if spo2_pct is None:
        return _note(220.0, 0.04, (1.0, 0.5))
    return _note(FULL_OXYGEN_HZ * 2 ** ((round(spo2_pct) - 100) / PERCENT_PER_OCTAVE), 0.08, (1.0,))


def _note(pitch_hz: float, length_s: float, harmonics: tuple[float, ...]) -> Array:
    times_s = np.arange(round(length_s * RATE_HZ)) / RATE_HZ
    orders = np.arange(1, len(harmonics) + 1)
    wave = (np.sin(math.tau * pitch_hz * np.outer(times_s, orders)) * harmonics).sum(axis=1)
    edges = np.minimum(np.minimum(times_s, times_s[::-1]) / _EDGE_S, 1)  # a hard edge would click
    return np.asarray(wave / np.abs(wave).max() * np.sin(math.pi / 2 * edges) ** 2)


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
        # At any other speed, the tone would suggest a wrong pulse rate.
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
        self._speaker.play(_gain(volume_pct) * alarm_burst(priority), "alarm")

    def beep(self, update: Update) -> None:
        """Play the pulse tone if the update brings a fresh beat of a confirmed pulse."""
        if update.results is None or update.vitals[Vital.PULSE].confirmed is None:
            return
        if update.reading.gate is Gate.GATED:  # the rate may be known, but single beats are not
            return
        beats_s = update.results.beats.column("time_s")
        if len(beats_s) and update.now_s - beats_s[-1] <= _STALE_BEAT_S:
            tone = pulse_tone(update.vitals[Vital.SPO2].confirmed)
            self._speaker.play(_gain(self.volume_pct) * _PULSE_LOUDNESS * tone, "pulse")


def _gain(volume_pct: int) -> float:
    """Spread the volume over 27 dB, as loudness is heard on a ratio scale."""
    return _FULL_GAIN * math.pow(10, 1.5 * (volume_pct / 100 - 1))
