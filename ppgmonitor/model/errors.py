"""The exceptions that users are meant to read."""

from enum import StrEnum
from typing import TypeVar

Choice = TypeVar("Choice", bound=StrEnum)


class InputError(ValueError):
    """Bad input or usage. The message is one line that names the cause and, if known, the cure."""


class EngineError(RuntimeError):
    """The engine failed during a measurement, through no fault of the input."""


def check_range(name: str, value: float, limits: tuple[float, float]) -> None:
    """Raise `InputError` with the rule and the value, also for NaN."""
    low, high = limits
    if not low <= value <= high:
        raise InputError(f"{name} must lie between {low:g} and {high:g}, got {value:g}")


def check_type(name: str, value: object, kind: type) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{name} must be of type {kind.__name__}, got {value!r:.60}")


def member_of(choices: type[Choice], value: object, name: str) -> Choice:
    """Return the member that `value` is, or that it spells in any case."""
    for member in choices:
        if isinstance(value, str) and value.lower() in (member.value, member.name.lower()):
            return member
    raise InputError(f"{name} must be one of {', '.join(choices)}, got {value!r:.60}")
