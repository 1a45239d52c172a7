"""What a source is: its channels, its rate and where its data comes from."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from ppgmonitor.model.errors import InputError, check_type, member_of
from ppgmonitor.model.packets import Array, DeviceReading, Frames

MAX_CHANNELS = 16
MIN_RATE_HZ = 20.0
MAX_RATE_HZ = 2000.0


class Role(StrEnum):
    """The light a channel measures. SpO2 needs a red and an infrared one."""

    PPG = "ppg"
    RED = "red"
    INFRARED = "ir"
    GREEN = "green"
    BLUE = "blue"
    AMBIENT = "ambient"  # shown, but never searched for a pulse


class Origin(StrEnum):
    """Whether data is measured now, made up, or measured earlier."""

    LIVE = "live"
    SIMULATED = "simulated"
    REPLAYED = "replayed"


@dataclass(frozen=True)
class Channel:
    name: str
    role: Role = Role.PPG  # or its name, such as "red"

    def __post_init__(self) -> None:
        object.__setattr__(self, "role", member_of(Role, self.role, "a channel's role"))


@dataclass(frozen=True)
class StreamInfo:
    """The fixed facts of a stream.

    `rate_hz` is the rate of the engine's even grid; frames may come faster, slower or unevenly.
    A device that sends only numbers has no channels, and then its rate means nothing.
    """

    channels: tuple[Channel, ...]
    rate_hz: float
    name: str = ""
    origin: Origin = Origin.REPLAYED
    sensor: str = ""  # the key under which profiles and SpO2 curves are kept
    has_acceleration: bool = False
    full_scale: tuple[float, float] | None = None  # the converter's limits, where known
    duration_s: float | None = None
    started_unix_s: float | None = None
    facts: Mapping[str, str] = field(default_factory=dict)  # model, firmware, format…

    def __post_init__(self) -> None:
        if not isinstance(self.channels, Iterable):
            raise InputError(f"channels must be a tuple of Channel, got {self.channels!r}")
        object.__setattr__(self, "channels", tuple(self.channels))
        object.__setattr__(self, "origin", member_of(Origin, self.origin, "origin"))
        for channel in self.channels:
            check_type("each of the channels", channel, Channel)
        if not isinstance(self.rate_hz, numbers.Real):
            raise InputError(f"rate_hz must be a number, got {self.rate_hz!r:.60}")
        if len(self.channels) > MAX_CHANNELS:
            raise InputError(
                f"at most {MAX_CHANNELS} channels can be used, got {len(self.channels)}"
            )
        if self.channels and not MIN_RATE_HZ <= self.rate_hz <= MAX_RATE_HZ:
            raise InputError(
                f"the sample rate must lie between {MIN_RATE_HZ:g} and {MAX_RATE_HZ:g} Hz, "
                f"got {self.rate_hz:g}"
            )

    @property
    def has_wave(self) -> bool:
        """False for a device that sends only its own numbers, such as a chest strap."""
        return bool(self.channels)

    @property
    def has_red_and_infrared(self) -> bool:
        return {Role.RED, Role.INFRARED} <= {channel.role for channel in self.channels}

    def stamps_of(self, packet: object) -> Array:
        """Return a packet's times if it moves this stream's clock: frames, or else the numbers."""
        if isinstance(packet, Frames):
            return packet.times_s
        if isinstance(packet, DeviceReading) and not self.has_wave:
            return np.array([packet.time_s], float)
        return np.empty(0)

    def index_of(self, role: Role) -> int | None:
        """Return the first channel with this role."""
        return next((i for i, channel in enumerate(self.channels) if channel.role is role), None)
