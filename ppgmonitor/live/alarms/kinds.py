"""The alarms that there are."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, IntEnum

from ppgmonitor.model.session_result import LOW_AND_HIGH, Flag
from ppgmonitor.model.vitals import Vital


class Priority(IntEnum):
    LOW = 1
    MEDIUM = 2
    HIGH = 3

    @property
    def word(self) -> str:
        return self.name.lower()


class AlarmKind(Enum):
    """The names are stored with the limits; the values are shown."""

    PULSE_LOST = "Pulse lost"
    PULSE_VERY_LOW = "Pulse very low"
    PULSE_LOW = "Pulse low"
    PULSE_HIGH = "Pulse high"
    PULSE_VERY_HIGH = "Pulse very high"
    SPO2_VERY_LOW = "SpO₂ very low"
    SPO2_LOW = "SpO₂ low"
    SPO2_HIGH = "SpO₂ high"
    BREATHING_LOW = "Breathing slow"
    BREATHING_HIGH = "Breathing fast"

    LINK_LOST = "Link lost"
    SENSOR_OFF = "Sensor off"
    SATURATED = "Sensor saturated"
    HOT = "Sensor hot"
    DISK_FULL = "Disk full"
    NOT_RECORDING = "Not recording"
    PULSE_UNKNOWN = "Pulse not monitored"
    SPO2_UNKNOWN = "SpO₂ not monitored"

    @property
    def technical(self) -> bool:
        """Whether it is about the equipment rather than the person."""
        return self.vital is None

    @property
    def vital(self) -> Vital | None:
        """The vital that the alarm is about, or None for a technical alarm."""
        if self is AlarmKind.PULSE_LOST:
            return Vital.PULSE
        return BOUNDS[self].vital if self in BOUNDS else None


@dataclass(frozen=True)
class Bound:
    """Which vital a limit guards, on which side, and where the limit may be set."""

    vital: Vital
    is_upper: bool
    lowest: int
    highest: int
    is_extreme: bool = False  # the outer of two limits on its side

    @property
    def side(self) -> str:
        """Its field in a `Range`."""
        return "very_" * self.is_extreme + ("high" if self.is_upper else "low")


# Each vital's limits are listed in the order in which they must rise.
BOUNDS = {
    AlarmKind.PULSE_VERY_LOW: Bound(Vital.PULSE, False, 31, 239, is_extreme=True),
    AlarmKind.PULSE_LOW: Bound(Vital.PULSE, False, 31, 239),
    AlarmKind.PULSE_HIGH: Bound(Vital.PULSE, True, 31, 239),
    AlarmKind.PULSE_VERY_HIGH: Bound(Vital.PULSE, True, 31, 239, is_extreme=True),
    AlarmKind.SPO2_VERY_LOW: Bound(Vital.SPO2, False, 71, 99, is_extreme=True),
    AlarmKind.SPO2_LOW: Bound(Vital.SPO2, False, 71, 99),
    AlarmKind.SPO2_HIGH: Bound(Vital.SPO2, True, 71, 99),
    AlarmKind.BREATHING_LOW: Bound(Vital.BREATHING, False, 5, 59),
    AlarmKind.BREATHING_HIGH: Bound(Vital.BREATHING, True, 5, 59),
}
GUARDED_VITALS = tuple(dict.fromkeys(bound.vital for bound in BOUNDS.values()))

# The priority and the delay in seconds of the alarms that have no limit to set.
FIXED = {
    AlarmKind.PULSE_LOST: (Priority.HIGH, 8.0),
    AlarmKind.LINK_LOST: (Priority.MEDIUM, 0.0),
    AlarmKind.SENSOR_OFF: (Priority.LOW, 2.0),
    AlarmKind.SATURATED: (Priority.LOW, 5.0),
    AlarmKind.HOT: (Priority.MEDIUM, 2.0),
    AlarmKind.DISK_FULL: (Priority.MEDIUM, 0.0),
    AlarmKind.NOT_RECORDING: (Priority.LOW, 0.0),
    AlarmKind.PULSE_UNKNOWN: (Priority.LOW, 20.0),
    AlarmKind.SPO2_UNKNOWN: (Priority.LOW, 30.0),
}

_BLIND = (AlarmKind.PULSE_LOST, AlarmKind.LINK_LOST, AlarmKind.SENSOR_OFF, AlarmKind.SATURATED)

# An alarm is hidden while a more specific one is active.
OUTRANKED_BY = {
    AlarmKind.PULSE_LOW: (AlarmKind.PULSE_VERY_LOW,),
    AlarmKind.PULSE_HIGH: (AlarmKind.PULSE_VERY_HIGH,),
    AlarmKind.SPO2_LOW: (AlarmKind.SPO2_VERY_LOW,),
    AlarmKind.PULSE_UNKNOWN: _BLIND,
    AlarmKind.SPO2_UNKNOWN: (*_BLIND, AlarmKind.PULSE_UNKNOWN),
}


@dataclass(frozen=True)
class Alarm:
    kind: AlarmKind
    priority: Priority
    detail: str = ""
    unconfirmed: bool = False  # its value is withheld now, which does not end it
    latched: bool = False  # it is over, but nobody has seen it yet

    @property
    def text(self) -> str:
        detail = f"last {self.detail}" if self.unconfirmed and self.detail else self.detail
        text = f"{self.kind.value}: {detail}" if detail else self.kind.value
        return f"{text} (over)" if self.latched else text

    @property
    def flags(self) -> list[Flag]:
        """What it adds to the result of its session."""
        if self.kind.technical:
            return []
        bound = BOUNDS.get(self.kind)
        flag = LOW_AND_HIGH[bound.vital][bound.is_upper] if bound else Flag.PULSE_LOST
        return [flag, Flag.URGENT] if self.priority is Priority.HIGH else [flag]

    @property
    def log_text(self) -> str:
        return f"{self.text} ({self.priority.word} priority)"
