"""What a session came to: one figure for each main vital, and what needs attention."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from ppgmonitor.model.states import N_, Rhythm
from ppgmonitor.model.vitals import Vital


class Flag(StrEnum):
    """The values are stored and printed, in this order."""

    URGENT = "urgent"
    PULSE_LOW = "pulse_low"
    PULSE_HIGH = "pulse_high"
    SPO2_LOW = "spo2_low"
    SPO2_HIGH = "spo2_high"
    BREATHING_LOW = "breathing_low"
    BREATHING_HIGH = "breathing_high"
    IRREGULAR = "irregular"
    PULSE_LOST = "pulse_lost"

    @property
    def text(self) -> str:
        return _FLAG_TEXTS[self]


_FLAG_TEXTS = {
    Flag.URGENT: N_("Urgent"),
    Flag.PULSE_LOW: N_("Pulse low"),
    Flag.PULSE_HIGH: N_("Pulse high"),
    Flag.SPO2_LOW: N_("SpO₂ low"),
    Flag.SPO2_HIGH: N_("SpO₂ high"),
    Flag.BREATHING_LOW: N_("Breathing slow"),
    Flag.BREATHING_HIGH: N_("Breathing fast"),
    Flag.IRREGULAR: N_("Irregular pulse"),
    Flag.PULSE_LOST: N_("Pulse lost"),
}
LOW_AND_HIGH = {
    Vital.PULSE: (Flag.PULSE_LOW, Flag.PULSE_HIGH),
    Vital.SPO2: (Flag.SPO2_LOW, Flag.SPO2_HIGH),
    Vital.BREATHING: (Flag.BREATHING_LOW, Flag.BREATHING_HIGH),
}


class Verdict(StrEnum):
    """Where a value lies against its range."""

    VERY_LOW = N_("Very low")
    LOW = N_("Low")
    IN_RANGE = N_("In range")
    HIGH = N_("High")
    VERY_HIGH = N_("Very high")

    @property
    def is_urgent(self) -> bool:
        return self in (Verdict.VERY_LOW, Verdict.VERY_HIGH)

    @property
    def is_high(self) -> bool:
        return self in (Verdict.HIGH, Verdict.VERY_HIGH)


@dataclass(frozen=True)
class Range:
    """A vital's limits, which are still in range themselves. None is a limit switched off."""

    very_low: int | None = None
    low: int | None = None
    high: int | None = None
    very_high: int | None = None

    @property
    def nearest(self) -> tuple[int | None, int | None]:
        """The ends of the range that raises no flag."""
        return self.low or self.very_low, self.high or self.very_high

    @property
    def text(self) -> str:
        """Such as "50–120" or "≥ 90", and empty with no limits."""
        low, high = self.nearest
        if low and high:
            return f"{low}–{high}"
        return f"≥ {low}" if low else f"≤ {high}" if high else ""

    def judge(self, value: float | None) -> Verdict | None:
        """The number on the screen is the one judged: 120.3 reads 120, which is not above 120."""
        if value is None or self == Range():
            return None
        for limit, verdict in ((self.very_low, Verdict.VERY_LOW), (self.low, Verdict.LOW)):
            if limit is not None and round(value) < limit:
                return verdict
        for limit, verdict in ((self.very_high, Verdict.VERY_HIGH), (self.high, Verdict.HIGH)):
            if limit is not None and round(value) > limit:
                return verdict
        return Verdict.IN_RANGE


Ranges = Mapping[Vital, Range]
USUAL_RANGES: Ranges = {
    Vital.PULSE: Range(40, 50, 120, 150),
    Vital.SPO2: Range(85, 90),
    Vital.BREATHING: Range(low=8, high=25),
}


class Spo2Basis(StrEnum):
    UNCALIBRATED = "uncalibrated"
    CALIBRATED = "calibrated"
    DEVICE = "device"  # the device's own figure


@dataclass(frozen=True)
class SessionResult:
    """For a kiosk's visit, the numbers on its screen. For any other session, the medians."""

    values: Mapping[Vital, float | None] = field(default_factory=dict)
    rhythm: Rhythm = Rhythm.UNKNOWN
    ranges: Ranges = field(default_factory=dict)
    flags: tuple[Flag, ...] = ()
    spo2_basis: Spo2Basis = Spo2Basis.UNCALIBRATED
    is_visit: bool = False

    def verdict(self, vital: Vital) -> Verdict | None:
        return self.ranges.get(vital, Range()).judge(self.values.get(vital))


def flags_for(
    values: Mapping[Vital, float | None], rhythm: Rhythm, ranges: Ranges, more: Iterable[Flag] = ()
) -> tuple[Flag, ...]:
    flags = set(more)
    for vital, limits in ranges.items():
        verdict = limits.judge(values.get(vital))
        if verdict and verdict is not Verdict.IN_RANGE:
            flags.add(LOW_AND_HIGH[vital][verdict.is_high])
            flags.update([Flag.URGENT] if verdict.is_urgent else [])
    if rhythm is Rhythm.IRREGULAR:
        flags.add(Flag.IRREGULAR)
    return tuple(flag for flag in Flag if flag in flags)
