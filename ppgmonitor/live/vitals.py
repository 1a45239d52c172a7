"""Which number to display for each vital: ours or the device's, confirmed, dimmed or none."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ppgmonitor.engine.device_numbers import LatestValues
from ppgmonitor.model import (
    DeviceReading,
    Reading,
    Reason,
    Rhythm,
    SignalState,
    StreamInfo,
)
from ppgmonitor.model.vitals import Vital

DIMMED_FOR_S = 8.0


@dataclass(frozen=True)
class Shown:
    """A vital as displayed."""

    value: float | None = None
    dimmed: bool = False  # it was confirmed a moment ago, but no longer
    reason: Reason = Reason.NONE
    by_device: bool = False
    device_value: float | None = None  # what the device says, while ours is the one displayed
    is_sent: bool = True  # False for what a device without a wave leaves out
    caution: str = ""  # to be read with the value

    @property
    def confirmed(self) -> float | None:
        return None if self.dimmed else self.value

    @property
    def is_offered(self) -> bool:
        """Whether the source can give this vital at all."""
        return self.value is not None or self.reason not in (Reason.NONE, Reason.NEEDS_RED_IR)


NOT_SENT = Shown(is_sent=False)


def caution_for(vital: Vital, reading: Reading) -> str:
    """Return what must be said beside a value, still to be translated."""
    if vital is Vital.PULSE and reading.rhythm > Rhythm.REGULAR:
        return reading.rhythm.text
    if vital is Vital.SPO2 and reading.spo2_reason is Reason.COLOURS_SWAPPED:
        return reading.spo2_reason.text
    return ""


def confirmed_values(reading: Reading, shown: Mapping[Vital, Shown]) -> dict[Vital, float | None]:
    """Return a reading's vitals, with the device's number wherever the display uses that."""
    theirs = {vital: each.confirmed for vital, each in shown.items() if each.by_device}
    ours = {vital: getattr(reading, vital) for vital in Vital}
    return {vital: theirs.get(vital) if value is None else value for vital, value in ours.items()}


def _withheld(time_s: float, state: SignalState, reason: Reason) -> Reading:
    reasons: dict[str, Any] = {vital.spec.reason_field: reason for vital in Vital}
    return Reading(time_s, state, quality_reason=reason, **reasons)


SETTLING_READING = _withheld(0.0, SignalState.STARTING, Reason.SETTLING)


def no_data_reading(last: Reading) -> Reading:
    """Return what holds when nothing arrives: no vitals, and the counters as they stood."""
    kept = {name: getattr(last, name) for name in ("channel", "polarity", "gaps", "dropped_frames")}
    return dataclasses.replace(_withheld(last.time_s, SignalState.NO_DATA, Reason.NO_DATA), **kept)


def can_measure(vital: Vital, info: StreamInfo, ever_measured: bool) -> bool:
    """Where the engine can measure but withholds, a device's number must not take its place."""
    needs = {Vital.SPO2: info.has_red_and_infrared, Vital.PERFUSION: ever_measured}
    return info.has_wave and needs.get(vital, True)


class VitalBoard:
    """Remembers when each vital was last confirmed, by the engine and by the device."""

    def __init__(self, info: StreamInfo | None = None) -> None:
        self._info = info
        self._ours, self._theirs = LatestValues(), LatestValues()
        self.device_reading: DeviceReading | None = None

    def note(self, reading: Reading | DeviceReading) -> None:
        if isinstance(reading, Reading):
            self._ours.note(reading)
        else:
            self._theirs.note(reading)
            self.device_reading = reading

    def shown(self, reading: Reading, now_s: float) -> dict[Vital, Shown]:
        """`now_s` is signal time, run on by the wall clock while nothing arrives."""
        return {vital: self._shown(vital, reading, now_s) for vital in Vital}

    def _shown(self, vital: Vital, reading: Reading, now_s: float) -> Shown:
        if self._info and not can_measure(vital, self._info, vital in self._ours):
            if vital in self._theirs or vital is Vital.PULSE:  # every device gives a pulse rate
                return self._shown_by_device(vital, reading, now_s)
            if not self._info.has_wave:
                return NOT_SENT
        reason: Reason = getattr(reading, vital.spec.reason_field)
        theirs = self._theirs.get(vital, now_s)
        if (value := getattr(reading, vital)) is not None:
            return Shown(value, device_value=theirs, caution=caution_for(vital, reading))
        if vital is Vital.PERFUSION and vital in self._ours and reason is Reason.NONE:
            reason = reading.quality_reason or reading.prv_reason  # it has no reason of its own
        held = self._ours.get(vital, now_s, DIMMED_FOR_S)
        return Shown(held, held is not None, reason, device_value=theirs)

    def _shown_by_device(self, vital: Vital, reading: Reading, now_s: float) -> Shown:
        if reading.state is SignalState.NO_DATA:
            reason = Reason.NO_DATA
        elif self.device_reading is None:
            reason = Reason.SETTLING
        elif self.device_reading.in_contact is False:
            reason = Reason.NO_CONTACT
        elif (value := self._theirs.get(vital, now_s)) is not None:
            return Shown(value, by_device=True)
        else:
            reason = Reason.NO_PULSE
        held = self._theirs.get(vital, now_s, DIMMED_FOR_S)
        return Shown(held, held is not None, reason, by_device=True)
