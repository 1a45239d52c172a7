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
from ppgmonitor.model.session_result import USUAL_RANGES, Range, Ranges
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


def _usual_limit(kind: AlarmKind) -> Limit:
    bound = BOUNDS[kind]
    value = getattr(USUAL_RANGES[bound.vital], bound.side)
    if value is None:
        return Limit(bound.highest, 30, Priority.LOW, enabled=False)
    if bound.is_extreme:
        return Limit(value, 5, Priority.HIGH)
    return Limit(value, 30 if bound.vital is Vital.BREATHING else 10, Priority.MEDIUM)


def _usual_limits() -> dict[AlarmKind, Limit]:
    return {kind: _usual_limit(kind) for kind in BOUNDS}


@dataclass(frozen=True)
class AlarmSettings:
    KEY: ClassVar[str] = "alarms"  # in the preferences; a user's own are under their ID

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

    def range_of(self, vital: Vital) -> Range:
        own = ((BOUNDS[kind], limit) for kind, limit in self.limits.items() if limit.enabled)
        return Range(**{bound.side: limit.value for bound, limit in own if bound.vital is vital})

    @property
    def ranges(self) -> Ranges:
        return {vital: self.range_of(vital) for vital in GUARDED_VITALS}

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
            for kind in (AlarmKind.BREATHING_LOW, AlarmKind.BREATHING_HIGH):  # 0.1.0 had none
                limits.setdefault(kind, _usual_limit(kind))
            return cls(limits, **fields)
        except (AttributeError, KeyError, TypeError, ValueError):
            return cls()
