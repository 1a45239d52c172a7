"""The limits, delays and priorities that the user has chosen, and how loud things are."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from ppgmonitor.live.alarms.kinds import BOUNDS, GUARDED_VITALS, AlarmKind, Priority
from ppgmonitor.model import InputError
from ppgmonitor.model.errors import check_range
from ppgmonitor.model.vitals import Vital

DELAY_RANGE_S = (0, 60)
SILENCE_RANGE_S = (10, 600)
VOLUME_RANGE_PCT = (10, 100)  # never 0: the only way to quieten an alarm is a silence that ends
_VERSION = 1


@dataclass(frozen=True)
class Limit:
    value: int
    delay_s: int
    priority: Priority
    enabled: bool = True


def _usual_limits() -> dict[AlarmKind, Limit]:
    return {
        AlarmKind.PULSE_VERY_LOW: Limit(40, 5, Priority.HIGH),
        AlarmKind.PULSE_LOW: Limit(50, 10, Priority.MEDIUM),
        AlarmKind.PULSE_HIGH: Limit(120, 10, Priority.MEDIUM),
        AlarmKind.PULSE_VERY_HIGH: Limit(150, 5, Priority.HIGH),
        AlarmKind.SPO2_VERY_LOW: Limit(85, 5, Priority.HIGH),
        AlarmKind.SPO2_LOW: Limit(90, 10, Priority.MEDIUM),
        AlarmKind.SPO2_HIGH: Limit(99, 30, Priority.LOW, enabled=False),
    }


@dataclass(frozen=True)
class AlarmSettings:
    KEY: ClassVar[str] = "alarms"  # in the preferences

    limits: Mapping[AlarmKind, Limit] = field(default_factory=_usual_limits)
    silence_s: int = 120
    volume_pct: int = 60
    pulse_tone: bool = True

    def __post_init__(self) -> None:
        check_range("the silence in seconds", self.silence_s, SILENCE_RANGE_S)
        check_range("the volume", self.volume_pct, VOLUME_RANGE_PCT)
        for kind, bound in BOUNDS.items():
            limit = self.limits[kind]
            check_range(f"“{kind.value}”", limit.value, (bound.lowest, bound.highest))
            check_range(f"the delay of “{kind.value}”", limit.delay_s, DELAY_RANGE_S)
        enabled = [kind for kind in BOUNDS if self.limits[kind].enabled]
        for lower, upper in itertools.pairwise(enabled):
            if BOUNDS[lower].vital is BOUNDS[upper].vital:
                self._check_order(lower, upper)

    def _check_order(self, lower: AlarmKind, upper: AlarmKind) -> None:
        low, high = self.limits[lower].value, self.limits[upper].value
        if low >= high:
            raise InputError(f"“{lower.value}” ({low}) must lie below “{upper.value}” ({high})")

    def with_limit(self, kind: AlarmKind, **changes: Any) -> AlarmSettings:
        limit = dataclasses.replace(self.limits[kind], **changes)
        return dataclasses.replace(self, limits={**self.limits, kind: limit})

    def describe(self, kind: AlarmKind) -> str:
        """Return one limit in words, for the log."""
        limit, bound = self.limits[kind], BOUNDS[kind]
        if not limit.enabled:
            return f"{kind.value} off"
        side = "above" if bound.is_upper else "below"
        return (
            f"{kind.value} {side} {limit.value} {bound.vital.spec.unit} "
            f"for {limit.delay_s} s ({limit.priority.word})"
        )

    def normal_range(self, vital: Vital) -> tuple[int | None, int | None]:
        """Return the nearest limit below and above, or None for a side with none switched on."""
        sides: dict[bool, list[int]] = {False: [], True: []}
        for kind, bound in BOUNDS.items():
            if bound.vital is vital and self.limits[kind].enabled:
                sides[bound.is_upper].append(self.limits[kind].value)
        return max(sides[False], default=None), min(sides[True], default=None)

    def summary(self) -> str:
        """Return the nearest limits on each side of each vital, in a line."""
        parts = []
        for vital in GUARDED_VITALS:
            name, unit = vital.spec.title, vital.spec.unit
            limits = zip(("below", "above"), self.normal_range(vital), strict=True)
            sides = " or ".join(f"{side} {value}" for side, value in limits if value is not None)
            parts.append(f"{name} alarm {sides} {unit}" if sides else f"{name} alarms off")
        return "  ·  ".join(parts)

    def to_stored(self) -> dict[str, Any]:
        limits = {
            kind.name.lower(): {**dataclasses.asdict(limit), "priority": limit.priority.word}
            for kind, limit in self.limits.items()
        }
        return {**vars(self), "version": _VERSION, "limits": limits}

    @classmethod
    def from_stored(cls, stored: Any) -> AlarmSettings:
        """Read what `to_stored` gave. Anything else gives the defaults, so that alarms stay on."""
        try:
            fields = dict(stored)
            if fields.pop("version") != _VERSION:
                return cls()
            limits = {
                AlarmKind[name.upper()]: Limit(
                    **{**limit, "priority": Priority[limit["priority"].upper()]}
                )
                for name, limit in fields.pop("limits").items()
            }
            return cls(limits, **fields)
        except (AttributeError, KeyError, TypeError, ValueError):
            return cls()
