"""Which number to display for each vital: ours or the device's, confirmed, dimmed or none."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ppgmonitor.model import (
    Contact,
    DeviceReading,
    Reading,
    Reason,
    Role,
    SignalState,
    StreamInfo,
    Temperature,
    TemperatureSite,
    Thermal,
)
from ppgmonitor.model.vitals import Vital

DIMMED_FOR_S = 8.0
DEVICE_FRESH_S = 3.0
WARM_C, HOT_C = 40.0, 42.0


@dataclass(frozen=True)
class Shown:
    """A vital as displayed. With no value and no reason, the source cannot give it at all."""

    value: float | None = None
    dimmed: bool = False  # it was confirmed a moment ago, but no longer
    reason: Reason = Reason.NONE
    by_device: bool = False
    device_value: float | None = None  # what the device says, while ours is the one displayed

    @property
    def confirmed(self) -> float | None:
        return None if self.dimmed else self.value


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


class VitalBoard:
    """Remembers when each vital was last confirmed, by the engine and by the device."""

    def __init__(self, info: StreamInfo | None = None) -> None:
        roles = {channel.role for channel in info.channels} if info else set()
        self._numbers_only = info is not None and not roles
        self._has_red_and_infrared = roles >= {Role.RED, Role.INFRARED}
        self._ours: dict[Vital, tuple[float, float]] = {}  # time_s, value
        self._theirs: dict[Vital, tuple[float, float]] = {}
        self._temperature: Temperature | None = None
        self.device_reading: DeviceReading | None = None

    def note_reading(self, reading: Reading) -> None:
        for vital in Vital:
            if (value := getattr(reading, vital)) is not None:
                self._ours[vital] = (reading.time_s, value)

    def note_device(self, reading: DeviceReading) -> None:
        self.device_reading = reading
        for vital in Vital:
            value = getattr(reading, vital, None)
            if value is not None and reading.in_contact is not False:
                self._theirs[vital] = (reading.time_s, value)

    def note_temperature(self, temperature: Temperature) -> None:
        self._temperature = temperature

    def reading_from_device(self, device: DeviceReading) -> Reading:
        """Return the latest numbers of a device without a trace, in the engine's form."""
        off = device.in_contact is False
        pulse, spo2, breathing, perfusion = (
            None if off else self._fresh_from_device(vital, device.time_s)
            for vital in (Vital.PULSE, Vital.SPO2, Vital.BREATHING, Vital.PERFUSION)
        )
        state, reason = SignalState.MEASURING, Reason.NONE
        if off:
            state, reason = SignalState.NO_CONTACT, Reason.NO_CONTACT
        elif pulse is None:
            state, reason = SignalState.NO_PULSE, Reason.NO_PULSE
        reading = Reading(
            device.time_s,
            state,
            hr_bpm=pulse,
            hr_reason=reason,
            spo2_pct=spo2,
            spo2_reason=reason if spo2 is None else Reason.NONE,
            resp_per_min=breathing,
            perfusion_pct=perfusion,
            contact={None: Contact.UNKNOWN, True: Contact.ON, False: Contact.OFF}[
                device.in_contact
            ],
        )
        return _with_temperature(reading, self._temperature)

    def shown(self, reading: Reading, now_s: float) -> dict[Vital, Shown]:
        """`now_s` is signal time, run on by the wall clock while nothing arrives."""
        return {vital: self._shown(vital, reading, now_s) for vital in Vital}

    def _shown(self, vital: Vital, reading: Reading, now_s: float) -> Shown:
        reason: Reason = getattr(reading, vital.spec.reason_field)
        if self._is_the_devices(vital):
            return self._shown_by_device(vital, reading, now_s)
        if self._numbers_only:
            return Shown()
        theirs = self._fresh_from_device(vital, now_s)
        if (value := getattr(reading, vital)) is not None:
            return Shown(value, device_value=theirs)
        if vital is Vital.PERFUSION and vital in self._ours and reason is Reason.NONE:
            reason = reading.quality_reason or reading.prv_reason  # it has no reason of its own
        held = _within(self._ours.get(vital), now_s, DIMMED_FOR_S)
        return Shown(held, held is not None, reason, device_value=theirs)

    def _is_the_devices(self, vital: Vital) -> bool:
        if self._numbers_only:
            return vital is Vital.PULSE or vital in self._theirs
        # Where we could measure but withhold, the device's number must not slip into our place.
        beyond_us = {
            Vital.SPO2: not self._has_red_and_infrared,
            Vital.PERFUSION: vital not in self._ours,
        }
        return vital in self._theirs and beyond_us.get(vital, False)

    def _shown_by_device(self, vital: Vital, reading: Reading, now_s: float) -> Shown:
        if reading.state in (SignalState.NO_DATA, SignalState.STARTING) and self._numbers_only:
            reason = reading.hr_reason
        elif reading.state is SignalState.NO_DATA:
            reason = Reason.NO_DATA
        elif self.device_reading and self.device_reading.in_contact is False:
            reason = Reason.NO_CONTACT
        elif (value := self._fresh_from_device(vital, now_s)) is not None:
            return Shown(value, by_device=True)
        else:
            reason = Reason.NO_PULSE
        held = _within(self._theirs.get(vital), now_s, DIMMED_FOR_S)
        return Shown(held, held is not None, reason, by_device=True)

    def _fresh_from_device(self, vital: Vital, now_s: float) -> float | None:
        return _within(self._theirs.get(vital), now_s, DEVICE_FRESH_S)


def _within(entry: tuple[float, float] | None, now_s: float, age_s: float) -> float | None:
    return entry[1] if entry and now_s - entry[0] <= age_s else None


def _with_temperature(reading: Reading, temperature: Temperature | None) -> Reading:
    if temperature is None:
        return reading
    celsius = temperature.celsius
    thermal = Thermal.WARM if celsius >= WARM_C else Thermal.NORMAL
    return dataclasses.replace(
        reading,
        thermal=Thermal.HOT if celsius >= HOT_C else thermal,
        temperature_c=celsius,
        temperature_is_skin=temperature.site is TemperatureSite.SKIN,
    )
