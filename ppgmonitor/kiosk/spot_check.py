"""One short measurement: which seconds count, what to tell the visitor, and what comes out."""

from __future__ import annotations

import statistics
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto

from ppgmonitor.engine.rhythm import summarise_rhythm
from ppgmonitor.live.vitals import Shown, confirmed_values
from ppgmonitor.model import Contact, Gate, Reading, Reason, Rhythm, SignalState
from ppgmonitor.model.vitals import KIOSK_TILES, Vital
from ppgmonitor.text.translation import N_

LEAST_QUALITY = 0.5
PATIENCE_S = 10  # without a pulse, after which the visitor is asked to press less
AFTER_MOTION_S = 5  # in which a poor signal is put down to the movement
ADVICE_HOLD_S = 2  # so that a hint can be read before the next replaces it


class Advice(Enum):
    FINDING_PULSE = auto()
    GOING_WELL = auto()
    HOLD_STILL = auto()
    PRESS_LIGHTLY = auto()
    COVER_SENSOR = auto()


class Quality(Enum):
    """Worded so that nobody takes it for a verdict on their health."""

    FAIR = N_("The sensor's signal was just clear enough")
    GOOD = N_("The sensor's signal was clear")
    EXCELLENT = N_("The sensor's signal was very clear")


@dataclass(frozen=True)
class SpotResult:
    """`values` has each vital that the sensor can give, with None for one that is withheld."""

    values: Mapping[Vital, float | None]
    quality: Quality
    by_device: frozenset[Vital] = frozenset()
    rhythm: Rhythm = Rhythm.UNKNOWN
    colours_may_be_swapped: bool = False


class SpotCheck:
    """Counts good seconds until there are enough. The others count for nothing."""

    def __init__(self, needed_s: int) -> None:
        self.advice = Advice.FINDING_PULSE
        self._needed_s = needed_s
        self._good: dict[int, dict[Vital, float | None]] = {}
        self._readings: list[Reading] = []  # of the good seconds
        self._shown: Mapping[Vital, Shown] = {}
        self._advised_s = -float("inf")
        self._first_s: float | None = None
        self._moved_s = -float("inf")

    @property
    def progress(self) -> float:
        return len(self._good) / self._needed_s

    @property
    def left_s(self) -> int:
        return self._needed_s - len(self._good)

    def add(self, reading: Reading, shown: Mapping[Vital, Shown]) -> None:
        if not self.left_s:
            return
        self._shown = shown
        if self._first_s is None:
            self._first_s = reading.time_s
        good = self._is_good(reading)
        if good:
            self._good[round(reading.time_s)] = confirmed_values(reading, shown)
            self._readings.append(reading)
        if reading.gate is not Gate.STILL or Reason.MOTION in _reasons(reading):
            self._moved_s = reading.time_s
        self._advise(Advice.GOING_WELL if good else self._remedy(reading), reading.time_s)

    def has_just_moved(self, time_s: float) -> bool:
        return time_s - self._moved_s <= AFTER_MOTION_S

    def result(self) -> SpotResult | None:
        """Return the medians of the good seconds, once there are enough of them."""
        if self.left_s:
            return None
        medians = {vital: self._median(vital) for vital in KIOSK_TILES}
        values = {v: m for v, m in medians.items() if m is not None or self._shown[v].is_offered}
        by_device = frozenset(vital for vital in values if self._shown[vital].by_device)
        rhythm = summarise_rhythm([reading.rhythm for reading in self._readings]).prevailing
        swapped = any(each.spo2_reason is Reason.COLOURS_SWAPPED for each in self._readings)
        return SpotResult(values, self._quality(), by_device, rhythm, swapped)

    @property
    def _is_judged(self) -> bool:
        """The quality of a device's own pulse rate is not known."""
        return not self._shown[Vital.PULSE].by_device

    def _is_good(self, reading: Reading) -> bool:
        return (
            reading.state is SignalState.MEASURING
            and reading.hr_bpm is not None
            and reading.gate is Gate.STILL
            and reading.contact is not Contact.SLIPPING
            and (reading.quality >= LEAST_QUALITY or not self._is_judged)
        )

    def _remedy(self, reading: Reading) -> Advice:
        if self._moved_s == reading.time_s:
            return Advice.HOLD_STILL
        if self.has_just_moved(reading.time_s):
            return Advice.FINDING_PULSE
        # A hard press squeezes the blood out of the fingertip, or drives the sensor to its limit.
        if _reasons(reading) & {Reason.WEAK, Reason.SATURATED}:
            return Advice.PRESS_LIGHTLY
        if _reasons(reading) & {Reason.NOISY, Reason.NO_CONTACT, Reason.SLIPPING}:
            return Advice.COVER_SENSOR
        since_s = max(self._first_s or 0.0, self._moved_s + AFTER_MOTION_S, *self._good)
        overdue = reading.time_s - since_s >= PATIENCE_S
        return Advice.PRESS_LIGHTLY if overdue else Advice.FINDING_PULSE

    def _advise(self, advice: Advice, time_s: float) -> None:
        calm = self.advice in (Advice.FINDING_PULSE, Advice.GOING_WELL)
        if advice is not self.advice and (calm or time_s - self._advised_s >= ADVICE_HOLD_S):
            self.advice, self._advised_s = advice, time_s

    def _median(self, vital: Vital) -> float | None:
        known = [value for second in self._good.values() if (value := second[vital]) is not None]
        enough = len(known) >= KIOSK_TILES[vital].least_share * len(self._good)
        return statistics.median(known) if enough else None

    def _quality(self) -> Quality:
        unbroken = len(self._good) / (max(self._good) - min(self._good) + 1)
        if not self._is_judged:  # with no signal to judge, the result is never excellent
            return Quality.GOOD if unbroken >= 0.6 else Quality.FAIR
        mean = statistics.fmean(reading.quality for reading in self._readings)
        if mean >= 0.85 and unbroken >= 0.9:
            return Quality.EXCELLENT
        return Quality.GOOD if mean >= 0.7 and unbroken >= 0.6 else Quality.FAIR


def _reasons(reading: Reading) -> set[Reason]:
    return {reading.hr_reason, reading.quality_reason}
