"""Raises and ends alarms as a measurement goes on."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ppgmonitor.live.alarms import conditions
from ppgmonitor.live.alarms.conditions import Finding
from ppgmonitor.live.alarms.history import AlarmHistory
from ppgmonitor.live.alarms.kinds import BOUNDS, FIXED, OUTRANKED_BY, Alarm, AlarmKind, Priority
from ppgmonitor.live.alarms.settings import AlarmSettings
from ppgmonitor.live.vitals import confirmed_values
from ppgmonitor.model import LinkState, Reading, SignalState
from ppgmonitor.model.vitals import Vital
from ppgmonitor.store import EventKind

if TYPE_CHECKING:
    from ppgmonitor.live.measurement import Update

CALM_S = 3.0  # of normal readings end an alarm, so that one at its limit does not flicker
_LONGEST_READING_S = 2.0  # the most that one reading after a gap adds to a delay

Log = Callable[[EventKind, str, float | None], None]  # the last is the time, or None for now


@dataclass
class _Timer:
    held_s: float = 0.0
    calm_s: float = 0.0
    raised: bool = False
    logged: bool = False
    unconfirmed: bool = False
    detail: str = ""


class AlarmWatch:
    """A listener of a `Measurement`. `log` hears a line for each raise, end, silence and change.

    Delays run on the signal's time, so a replay at any speed raises the same alarms. The silence
    runs on the wall clock.
    """

    history: AlarmHistory
    _was_connected: bool
    _limits_logged: bool

    def __init__(self, settings: AlarmSettings | None = None, log: Log | None = None) -> None:
        self._settings = settings or AlarmSettings()
        self._write = log or (lambda *_: None)
        self._storage = ("", False)
        self._clock_s = 0.0
        self._judged_s: float | None = None  # the time of the reading that is being judged
        self.reset()

    @property
    def settings(self) -> AlarmSettings:
        return self._settings

    @property
    def active(self) -> tuple[Alarm, ...]:
        """The alarms in force, most urgent first."""
        alarms = [
            Alarm(kind, self._rule(kind)[0], timer.detail, timer.unconfirmed)
            for kind, timer in self._timers.items()
            if timer.raised and not self._is_outranked(kind)
        ]
        return tuple(sorted(alarms, key=lambda alarm: -alarm.priority))

    @property
    def displayed(self) -> tuple[Alarm, ...]:
        """The alarms in force and the latched ones, most urgent first."""
        alarms = (*self.active, *self.history.latched)
        return tuple(sorted(alarms, key=lambda alarm: -alarm.priority))

    @property
    def sounding(self) -> Priority | None:
        alarms = self.displayed
        return alarms[0].priority if alarms and not self.silence_left_s else None

    @property
    def silence_left_s(self) -> float:
        return max(0.0, self._silent_until_s - self._clock_s)

    def configure(self, settings: AlarmSettings, *, logged: bool = True) -> None:
        old, self._settings = self._settings, settings
        for kind, limit in settings.limits.items():
            if logged and limit != old.limits[kind]:
                self._log(
                    EventKind.ALARM_LIMIT_CHANGED, f"Limit changed: {settings.describe(kind)}"
                )
                if not limit.enabled:
                    self._end(kind)

    def note_recorder(self, problem: str, disk_full: bool) -> None:
        """Say how recording is going."""
        self._storage = (problem, disk_full)

    def acknowledge(self) -> None:
        """Somebody has seen the alarms: latched ones go, and those in force will not latch."""
        if self.history.awaits_acknowledgement:
            self._log(EventKind.ALARM_SEEN, "Alarms seen")
        self.history.acknowledge()

    def silence(self) -> None:
        """Quieten alarms for the set time. A more urgent one than any now in force ends that."""
        self.history.acknowledge()
        self._silent_until_s = self._clock_s + self._settings.silence_s
        self._silenced = max([Priority.LOW, *(alarm.priority for alarm in self.active)])
        self._log(EventKind.ALARM_SILENCE, f"Alarms silenced for {self._settings.silence_s} s")

    def end_silence(self) -> None:
        if self._silent_until_s > -math.inf:
            self._silent_until_s = -math.inf
            self._log(EventKind.ALARM_SILENCE, "Silence ended")

    def toggle_silence(self) -> None:
        if self.silence_left_s:
            self.end_silence()
        else:
            self.silence()

    def __call__(self, update: Update) -> None:
        if update.began:
            self._start_new_log()
        self._clock_s = update.clock_s
        self._was_connected |= update.link.state is LinkState.CONNECTED
        if self._was_connected and not self._limits_logged:
            self._limits_logged = True
            limits = "; ".join(map(self._settings.describe, BOUNDS))
            self._write(EventKind.ALARM_LIMITS, f"Limits: {limits}", 0.0)
        for reading in update.readings:
            self._judged_s = reading.time_s
            self._judge(reading, update)
        self._judged_s = None
        if update.finished:
            for kind in AlarmKind:
                self.history.note_ended(kind)
            self._clear()
            return
        equipment = conditions.of_equipment(update.link, self._was_connected, *self._storage)
        self._count(equipment, math.inf)
        if update.reading.state is SignalState.NO_DATA:
            self._count((Finding(kind, None) for kind in BOUNDS), 0.0)
        if not self.silence_left_s:
            self.end_silence()

    def reset(self) -> None:
        """Drop all alarms and the silence, as somebody else is being measured."""
        self.history = AlarmHistory()
        self._clear()

    def _clear(self) -> None:
        self._timers = {kind: _Timer() for kind in AlarmKind}
        self._last_reading_s: float | None = None
        self._had_pulse = self._was_connected = self._limits_logged = False
        self._silent_until_s = -math.inf
        self._silenced = Priority.LOW

    def _log(self, kind: EventKind, text: str) -> None:
        self._write(kind, text, self._judged_s)

    def _start_new_log(self) -> None:
        """Carry the alarms over a restart, as when recording begins, and log them again."""
        self._last_reading_s = None
        self._limits_logged = False
        for timer in self._timers.values():
            timer.logged = False

    def _judge(self, reading: Reading, update: Update) -> None:
        if self._last_reading_s is None:
            self._last_reading_s = reading.time_s - 1
        elapsed_s = min(max(reading.time_s - self._last_reading_s, 0.0), _LONGEST_READING_S)
        self._last_reading_s = reading.time_s
        values = confirmed_values(reading, update.vitals)
        if reading.state is SignalState.NO_CONTACT:
            self._had_pulse = False
        self._had_pulse |= values[Vital.PULSE] is not None
        expects_spo2 = update.vitals[Vital.SPO2].is_offered
        findings = [
            *conditions.against_limits(values, self._settings),
            *conditions.of_sensor(reading),
            *conditions.of_missing_values(reading, values, self._had_pulse, expects_spo2),
        ]
        self._count(findings, elapsed_s)

    def _count(self, findings: Iterable[Finding], elapsed_s: float) -> None:
        for finding in findings:
            self._run_timer(finding, elapsed_s)
        for alarm in self.active:
            timer = self._timers[alarm.kind]
            if not timer.logged:
                timer.logged = True
                self.history.note_raised(alarm)
                self._log(EventKind.ALARM_RAISED, alarm.log_text)
            if alarm.priority > self._silenced:
                self.end_silence()

    def _run_timer(self, finding: Finding, elapsed_s: float) -> None:
        kind, timer = finding.kind, self._timers[finding.kind]
        timer.unconfirmed = finding.holds is None
        if finding.holds is None:
            return
        if not finding.holds:
            timer.held_s = 0.0
            timer.calm_s += elapsed_s
            if timer.raised and (kind not in BOUNDS or timer.calm_s >= CALM_S):
                self._end(kind)
        elif kind.technical and self._is_outranked(kind):
            # Another alarm explains it. Restart its delay, or it would sound when that ends.
            self._end(kind)
        else:
            timer.held_s += elapsed_s
            timer.calm_s = 0.0
            timer.detail = finding.detail
            timer.raised |= timer.held_s >= self._rule(kind)[1]

    def _end(self, kind: AlarmKind) -> None:
        if self._timers[kind].logged:
            self._log(EventKind.ALARM_ENDED, f"Ended: {kind.value}")
        self.history.note_ended(kind)
        self._timers[kind] = _Timer()

    def _rule(self, kind: AlarmKind) -> tuple[Priority, float]:
        limit = self._settings.limits.get(kind)
        return (limit.priority, limit.delay_s) if limit else FIXED[kind]

    def _is_outranked(self, kind: AlarmKind) -> bool:
        priority = self._rule(kind)[0]
        return any(
            self._timers[other].raised and self._rule(other)[0] >= priority
            for other in OUTRANKED_BY.get(kind, ())
        )
