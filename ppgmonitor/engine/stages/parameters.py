"""A stage's settings, described once for checking, for TOML and for editors."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from ppgmonitor.model import MAX_RATE_HZ, InputError

Value = bool | int | float | str
_V = TypeVar("_V", bool, int, float, str)


@dataclass(frozen=True)
class Parameter:
    """One setting. A number lies from `low` to `high`; a text is one of `choices`."""

    name: str
    default: Value
    label: str
    unit: str = ""
    low: float = 0.0
    high: float = 0.0
    choices: tuple[str, ...] = ()
    # Another setting, and the values of it that give this one an effect.
    only_with: tuple[str, tuple[Value, ...]] | None = None

    def checked(self, value: object) -> Value:
        """Return `value` as this setting's type, or raise InputError with the rule."""
        if isinstance(self.default, bool):
            if not isinstance(value, bool | np.bool_):
                raise self._refusal("be true or false", value)
            return bool(value)
        if isinstance(self.default, str):
            if str(value) not in self.choices:
                raise self._refusal(f"be one of {', '.join(self.choices)}", value)
            return str(value)  # so mains = 50 needs no quotes
        return self._checked_number(value)

    def _checked_number(self, value: Any) -> int | float:
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise self._refusal("be a number", value)
        number: Any = value
        if not self.low <= number <= self.high:
            span = f"{self.low:g} and {self.high:g} {self.unit}".rstrip()
            raise self._refusal(f"lie between {span}", number)
        if isinstance(self.default, float):
            return float(number)
        if number != int(number):
            raise self._refusal("be a whole number", number)
        return int(number)

    def _refusal(self, rule: str, value: object) -> InputError:
        shown = value if isinstance(value, numbers.Real) else repr(value)
        return InputError(f"{self.name} must {rule}, got {shown}")


def setting(default: _V, label: str, **description: Any) -> _V:
    """Declare a field of a stage; `description` holds the other fields of its Parameter."""
    metadata: Mapping[str, Any] = {"default": default, "label": label, **description}
    return field(default=default, metadata=metadata)


def frequency(default: float, label: str, **description: Any) -> float:
    return setting(default, label, unit="Hz", low=0.01, high=MAX_RATE_HZ / 2, **description)


def q15_full_scale() -> float:
    """Declare the input value that stands for 32,768 counts."""
    return setting(32768.0, "Full scale", low=1e-6, high=1e12, only_with=("precision", ("q15",)))
