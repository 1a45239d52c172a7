"""What a source is, and what it sends. The times of a stream are seconds on one clock, any zero."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.model.errors import InputError, check_type, member_of

MAX_CHANNELS = 16
MIN_RATE_HZ = 10.0
MAX_RATE_HZ = 2000.0

Array = NDArray[np.float64]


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
    full_scale: tuple[float, float] | None = None  # the ADC's limits, where known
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


class LinkState(StrEnum):
    CONNECTING = "connecting"
    CONNECTED = "connected"  # data is arriving
    LOST = "lost"  # and being retried
    ENDED = "ended"  # the source ran out, or was stopped
    FAILED = "failed"  # and will not be retried


@dataclass(frozen=True)
class LinkStatus:
    state: LinkState
    message: str = ""  # one sentence, with the remedy
    battery_pct: int | None = None
    signal_dbm: int | None = None
    damaged_bytes: int = 0
    grace_s: float = 0.0  # of silence beyond the usual, for a device that sends long frames


SourceEvent = StreamInfo | LinkStatus | Packet


class Recording(Protocol):
    """A file, a stored session or a simulation."""

    @property
    def info(self) -> StreamInfo: ...

    def packets(self) -> Iterator[Packet]:
        """Read from the start, in bounded memory. Times count from the first frame."""


class LiveSource(Protocol):
    """A sensor, or a recording played at its own pace."""

    def start(self, emit: Callable[[SourceEvent], None]) -> None:
        """Return at once, and call `emit` from one other thread.

        One `StreamInfo` precedes the first packet. Times keep counting through a lost link.
        """

    def stop(self) -> None:
        """Let go of the device. `emit` is not called after this returns."""
