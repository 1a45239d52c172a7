"""What decoders and transports report, and which of their columns are used.

None of it has a place on the measurement's time line yet. They also pass on `DeviceReading` and
`Temperature`, with `UNTIMED` for the time.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from ppgmonitor.devices.errors import LinkError
from ppgmonitor.ingest.channel_choice import choose_channels, find_axes
from ppgmonitor.model import Array, Channel, DeviceReading, Temperature

UNTIMED = 0.0


@dataclass(frozen=True)
class Listening:
    """The link is open, and the protocol known. It is opened anew after `patience_s` of silence."""

    name: str
    sensor: str
    patience_s: float = 6.0
    silence_hint: str = "check that it is switched on"
    warm_up_s: float = 0.0  # so long may pass before the first data with nothing amiss


@dataclass(frozen=True)
class Layout:
    """The columns of the `Samples` that follow; none for a device that sends only numbers."""

    columns: tuple[Channel, ...] = ()
    default: tuple[int, ...] | None = None  # those used unless the user chooses; None is all
    nominal_hz: float | None = None  # kept only if the measured rate agrees
    has_acceleration: bool = False
    full_scale: tuple[float, float] | None = None
    clocks: tuple[int, ...] = ()  # the columns that hold times or count the samples
    time_unit_s: float = 1.0  # what the device's clock counts in
    is_time_unit_guessed: bool = False  # then the times are used only if the arrivals agree
    rate_remedy: str = ""  # for samples that come too slowly


@dataclass(frozen=True, eq=False)
class Samples:
    """`values` (n, columns), with `times_s` (n,) if the device has a clock."""

    values: Array
    times_s: Array | None = None
    missed: int = 0  # known to be lost just before these, on a link with no clock


@dataclass(frozen=True, eq=False)
class Movement:
    """Accelerometer samples (n, 3), on the clock of the `Samples` or at a nominal rate."""

    values_g: Array
    times_s: Array | None = None
    nominal_hz: float | None = None
    missed: int = 0


@dataclass(frozen=True)
class Facts:
    """Model, firmware, protocol and the like, for the stream's description."""

    facts: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Battery:
    percent: int


@dataclass(frozen=True)
class SignalStrength:
    dbm: int


@dataclass(frozen=True)
class Damaged:
    byte_count: int


@dataclass(frozen=True)
class Interrupted:
    """An unknown number of samples was lost, although the link stayed open."""


@dataclass(frozen=True)
class Progress:
    """One sentence on what the transport is waiting for."""

    message: str


@dataclass(frozen=True)
class Pace:
    """The device gathers samples for this long before it sends them."""

    frame_s: float


@dataclass(frozen=True)
class Advice:
    """One sentence to show while data arrives, until the next. An empty one withdraws it."""

    message: str = ""


Report = (
    Listening
    | Layout
    | Samples
    | Movement
    | DeviceReading
    | Temperature
    | Facts
    | Battery
    | SignalStrength
    | Damaged
    | Interrupted
    | Progress
    | Pace
    | Advice
)


@dataclass(frozen=True)
class Arrival:
    """What came at one moment of the monotonic clock. An empty one only says that time passes."""

    time_s: float
    reports: Sequence[Report] = ()


@dataclass(frozen=True)
class Selection:
    names: tuple[str, ...]  # of all columns
    columns: tuple[int, ...]
    channels: tuple[Channel, ...]
    axes: tuple[int, ...]

    def in_layout(self, layout: Layout) -> Selection:
        """Find the same columns again after a reconnection."""
        names = tuple(column.name for column in layout.columns)
        # A sketch prints its header once, and any one link may have missed it.
        is_unnamed = len(names) == len(self.names) and not (any(names) and any(self.names))
        if names == self.names or is_unnamed:
            return self
        if not names:
            raise LinkError(
                "The sensor now refuses to send its pulse wave; "
                "start a new measurement to use its own numbers."
            )
        wanted = [self.names[i] for i in (*self.columns, *self.axes)]
        if not wanted or not all(name and name in names for name in wanted):
            raise LinkError(
                "The sensor now sends other channels; start a new measurement to use them."
            )
        found = tuple(names.index(name) for name in wanted)
        count = len(self.columns)
        return replace(self, names=names, columns=found[:count], axes=found[count:])


def select(layout: Layout, text: str | None) -> Selection:
    """Choose as `--channels` says, or else as the protocol does."""
    names = tuple(column.name for column in layout.columns)
    if text and names:
        choice = choose_channels(names, text, reserved=layout.clocks)
        return Selection(names, choice.columns, choice.channels, choice.axes)
    columns = tuple(range(len(names))) if layout.default is None else layout.default
    channels = tuple(
        Channel(names[i] or f"column {i + 1}", layout.columns[i].role) for i in columns
    )
    return Selection(names, columns, channels, find_axes(list(enumerate(names))))
