"""All that the kiosk holds about one visitor, and what may be kept. Dropping it forgets them."""

from __future__ import annotations

import dataclasses
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ppgmonitor.engine import Settings
from ppgmonitor.kiosk.settings import GuestPolicy, KioskSettings
from ppgmonitor.kiosk.spot_check import SpotCheck, SpotResult
from ppgmonitor.live.intake import RawEvent
from ppgmonitor.model import Acceleration, DeviceReading, Frames, Packet, StreamInfo, Temperature
from ppgmonitor.report import Report, spot_check_report, write_report
from ppgmonitor.review import Review
from ppgmonitor.store import Store, User
from ppgmonitor.store.entries import shifted
from ppgmonitor.text.translation import _

Measured = Frames | Acceleration | Temperature | DeviceReading


class VisitRecording:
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
    recording: VisitRecording
    check: SpotCheck
    result: SpotResult | None = None
    session_id: int | None = None  # once it has been stored


def may_keep(visit: Visit, settings: KioskSettings) -> bool:
    allowed = visit.user is not None or settings.guests is not GuestPolicy.NEVER
    return allowed and visit.result is not None


def keeps_unasked(visit: Visit, settings: KioskSettings) -> bool:
    return visit.user is None and settings.guests is GuestPolicy.ALWAYS


def keep(visit: Visit, store: Store, settings: KioskSettings) -> int:
    """Store the visit as a session, once, and return its number. It takes a moment."""
    if visit.result is None or not may_keep(visit, settings):
        raise ValueError("this visit may not be stored")
    review = Review.of_recording(visit.recording, visit.settings)
    if visit.session_id is None:
        visit.session_id = review.keep(store, visit.user.id if visit.user else None)
    store.sessions.set_notes(visit.session_id, _note(visit.result))
    if settings.report_folder:
        name = f"spot-check-{time.strftime('%Y%m%d-%H%M%S')}-{visit.session_id}.pdf"
        write_report(report_of(visit, review), Path(settings.report_folder) / name)
    return visit.session_id


def report_of(visit: Visit, review: Review | None = None) -> Report:
    """Return the page to print, with the very numbers of the screen."""
    if visit.result is None:
        raise ValueError("a visit without a result has no report")
    return spot_check_report(
        review or Review.of_recording(visit.recording, visit.settings),
        {vital.value: value for vital, value in visit.result.values.items()},
        user=visit.user.name if visit.user else "",
        quality=_(visit.result.quality.value),
        rhythm=_(visit.result.rhythm.text),
    )


def _note(result: SpotResult) -> str:
    values = [vital.spec.phrase(v) for vital, v in result.values.items() if v is not None]
    if result.rhythm:
        values.append(result.rhythm.text.lower())
    return f"Kiosk spot check: {', '.join(values)}; signal {result.quality.name.lower()}"
