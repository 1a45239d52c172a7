"""What every filter stage can do. A stage is a frozen value; its state lives in a chain."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from ppgmonitor import _native
from ppgmonitor.engine.stages.parameters import Parameter
from ppgmonitor.model import Array, InputError

Complex = NDArray[np.complexfloating]
PRESET_RATE_HZ = 20.0


@dataclass(frozen=True)
class Layout:
    """The stream that a chain is built for."""

    rate_hz: float
    channels: int
    red_and_infrared: tuple[int, int] | None = None


@dataclass(frozen=True)
class Coefficients:
    """Numbers for firmware. `meaning` says how they are used."""

    name: str
    meaning: str
    values: Array


@dataclass(frozen=True, kw_only=True)
class Stage(ABC):
    kind: ClassVar[str]  # its name in a preset file
    title: ClassVar[str]
    linear: ClassVar[bool] = True  # if not, its response holds for a steady, smooth signal only

    def __post_init__(self) -> None:
        for parameter in self.all_parameters():
            value = parameter.checked(getattr(self, parameter.name))
            object.__setattr__(self, parameter.name, value)

    @classmethod
    def all_parameters(cls) -> tuple[Parameter, ...]:
        return tuple(Parameter(field.name, **field.metadata) for field in fields(cls))

    def parameters(self) -> tuple[Parameter, ...]:
        """Return the settings that have an effect, given the others."""
        return tuple(
            parameter
            for parameter in self.all_parameters()
            if parameter.only_with is None
            or getattr(self, parameter.only_with[0]) in parameter.only_with[1]
        )

    @abstractmethod
    def summary(self, rate_hz: float) -> str:
        """Return one line on what the stage does at this rate."""

    @abstractmethod
    def build(self, layout: Layout) -> list[_native.Stage]:
        """Design the native stages. Raise InputError if a setting does not fit the rate."""

    def latency_frames(self, rate_hz: float) -> float:
        """Return the delay that all frequencies share."""
        return 0.0

    def transfer(self, unit_delay: Complex, rate_hz: float) -> Complex:
        """Return H at these values of z⁻¹, at rest and without `latency_frames`."""
        return np.ones_like(unit_delay)

    def coefficients(self, rate_hz: float) -> tuple[Coefficients, ...]:
        return ()


def below_nyquist(name: str, frequency_hz: float, rate_hz: float) -> float:
    """Return the frequency to design for, or refuse it.

    Presets and profiles are written for 20 Hz or more, and must serve a slower sensor too. There a
    corner that is too high is lowered.
    """
    if rate_hz / 2 <= frequency_hz < PRESET_RATE_HZ / 2:
        return 0.45 * rate_hz
    if not 0 < frequency_hz < rate_hz / 2:
        raise InputError(
            f"{name} must lie between 0 and {rate_hz / 2:g} Hz, half the sample rate, "
            f"got {frequency_hz:g}"
        )
    return frequency_hz


def check_ascending(stage: Stage, lower: str, upper: str, *, or_equal: bool = False) -> None:
    """Refuse a stage whose setting `upper` does not lie above its setting `lower`."""
    low, high = getattr(stage, lower), getattr(stage, upper)
    if high < low or (high == low and not or_equal):
        rule = "be at least" if or_equal else "lie above"
        raise InputError(f"{upper} must {rule} {lower} ({low:g}), got {high:g}")
