"""What sources send. All times of one stream are seconds on one clock, with any zero."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.model.errors import member_of

Array = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Frames:
    """PPG samples as they arrived: `times_s` (n,), `values` (n, channels). NaN is a missing one."""

    times_s: Array
    values: Array


@dataclass(frozen=True, eq=False)
class Acceleration:
    """Accelerometer samples at their own rate: `times_s` (n,), `values_g` (n, 3), with gravity.

    Send them ahead of the frames that they accompany where possible: the engine holds them until
    their time has come. Samples up to 3 s late still serve the pulse rate in motion.
    """

    times_s: Array
    values_g: Array


class TemperatureSite(StrEnum):
    CHIP = "chip"
    SKIN = "skin"


@dataclass(frozen=True)
class Temperature:
    """The sensor's own temperature. Like acceleration, it waits until its time has come."""

    time_s: float
    celsius: float
    site: TemperatureSite = TemperatureSite.CHIP  # or its name, such as "skin"

    def __post_init__(self) -> None:
        object.__setattr__(self, "site", member_of(TemperatureSite, self.site, "site"))


@dataclass(frozen=True)
class DeviceReading:
    """Numbers that the device worked out itself. They are always shown as the device's."""

    time_s: float
    hr_bpm: float | None = None
    spo2_pct: float | None = None
    perfusion_pct: float | None = None
    resp_per_min: float | None = None
    intervals_ms: tuple[float, ...] = ()
    in_contact: bool | None = None


@dataclass(frozen=True)
class Marker:
    time_s: float
    text: str


Packet = Frames | Acceleration | Temperature | DeviceReading | Marker
