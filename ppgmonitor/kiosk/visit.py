"""All that the kiosk holds about one visitor. Dropping it forgets them."""

from __future__ import annotations

import dataclasses
import time
from collections.abc import Iterator
from dataclasses import dataclass

from ppgmonitor.engine import Settings
from ppgmonitor.kiosk.spot_check import SpotCheck, SpotResult
from ppgmonitor.live.intake import RawEvent
from ppgmonitor.model import Acceleration, DeviceReading, Frames, Packet, StreamInfo, Temperature
from ppgmonitor.store import User
from ppgmonitor.store.entries import shifted

Measured = Frames | Acceleration | Temperature | DeviceReading


class Tape:
    """A tap that keeps the raw packets in memory alone, and is a `Recording` of them."""

    def __init__(self, info: StreamInfo) -> None:
        self.info = dataclasses.replace(info, started_unix_s=time.time(), duration_s=None)
        self._packets: list[Measured] = []

    def __call__(self, event: RawEvent) -> None:
        if isinstance(event, Measured):
            self._packets.append(event)

    def packets(self) -> Iterator[Packet]:
        stamps_s = (stamp_s for each in self._packets for stamp_s in self.info.stamps_of(each))
        origin_s = float(next(stamps_s, 0.0))
        return (shifted(packet, origin_s) for packet in self._packets)


@dataclass(eq=False)
class Visit:
    user: User | None  # None for a guest
    settings: Settings
    tape: Tape
    check: SpotCheck
    result: SpotResult | None = None
    session_id: int | None = None  # once it has been stored
