"""The two shapes of a source: one that can be read at will, and one that arrives in real time."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import Protocol

from ppgmonitor.model.packets import Packet
from ppgmonitor.model.stream import StreamInfo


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
