"""All that the kiosk holds about one visitor, and what may be kept. Dropping it forgets them."""

from __future__ import annotations

import dataclasses
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

from ppgmonitor.engine import Settings
from ppgmonitor.kiosk.settings import GuestPolicy, KioskSettings
from ppgmonitor.kiosk.spot_check import SpotCheck, SpotResult
from ppgmonitor.live.intake import RawEvent
from ppgmonitor.model import Acceleration, DeviceReading, Frames, Packet, StreamInfo, Temperature
from ppgmonitor.model.session_result import (
    USUAL_RANGES,
    Ranges,
    SessionResult,
    Spo2Basis,
    flags_for,
)
from ppgmonitor.model.vitals import Vital
from ppgmonitor.report import Printout, Sheet, printout_of, visitor_sheet, write_report
from ppgmonitor.review import Review
from ppgmonitor.store import Store, User, checked_name
from ppgmonitor.store.entries import shifted

Measured = Frames | Acceleration | Temperature | DeviceReading
_NOT_STORED = 0  # the ID of a walk-in who is not a user yet
# Matplotlib loads its fonts again for each thread that draws, and keeps them: 0.9 MB a time.
_DRAWING = ThreadPoolExecutor(1, "sheets")


class VisitRecording:
    """A tap that keeps the raw packets in memory alone, and is a `Recording` of them."""

    def __init__(self, info: StreamInfo) -> None:
        self.started_unix_s = time.time()
        self.info = dataclasses.replace(info, started_unix_s=self.started_unix_s, duration_s=None)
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
    user: User | None  # whose code or name was given, which may not be whose finger it is
    settings: Settings
    recording: VisitRecording
    check: SpotCheck
    ranges: Ranges = field(default_factory=lambda: USUAL_RANGES)
    result: SpotResult | None = None
    is_confirmed: bool = False  # with the result in view, they said that they are `user`
    session_id: int | None = None  # once it has been stored

    @property
    def owner(self) -> User | None:
        """The only name that a result is ever stored or printed under."""
        return self.user if self.is_confirmed else None

    @property
    def awaits_confirmation(self) -> bool:
        return self.user is not None and not self.is_confirmed

    @property
    def judged(self) -> SessionResult:
        """The result against its ranges."""
        if (result := self.result) is None:
            raise ValueError("this visit has no result")
        calibrated = self.settings.spo2_curve.calibrated
        basis = Spo2Basis.CALIBRATED if calibrated else Spo2Basis.UNCALIBRATED
        basis = Spo2Basis.DEVICE if Vital.SPO2 in result.by_device else basis
        flags = flags_for(result.values, result.rhythm, self.ranges)
        return SessionResult(result.values, result.rhythm, self.ranges, flags, basis, is_visit=True)


def walk_in(store: Store, text: str) -> User:
    """Return the user of this name or number. A new one is stored only with their first result."""
    name = checked_name(text)
    return store.users.find(name) or User(_NOT_STORED, name, time.time())


def may_keep(visit: Visit, settings: KioskSettings) -> bool:
    if visit.result is None or visit.awaits_confirmation:
        return False
    if visit.owner is None and settings.guests is GuestPolicy.FLAGGED:
        return bool(visit.judged.flags)
    return visit.owner is not None or settings.guests is not GuestPolicy.NEVER


def keeps_unasked(visit: Visit, settings: KioskSettings) -> bool:
    wanted = visit.owner is not None or settings.guests is not GuestPolicy.ON_REQUEST
    return wanted and may_keep(visit, settings)


def keep(visit: Visit, store: Store, settings: KioskSettings) -> int:
    """Store the visit as a session, once, and return its number. It takes a moment."""
    if not may_keep(visit, settings):
        raise ValueError("this visit may not be stored")
    if visit.session_id is None:
        review, owner = Review.of_recording(visit.recording, visit.settings), visit.owner
        with store.database.writing():  # so that a power cut leaves no visit without its flags
            if owner and owner.id == _NOT_STORED:
                owner = store.users.ensure(owner.name)
            session_id = review.keep(store, owner.id if owner else None)
            store.sessions.set_result(session_id, visit.judged)
        visit.session_id = session_id
        store.database.release_memory()
    return visit.session_id


def sheet_of(visit: Visit, settings: KioskSettings) -> Sheet:
    """Return the page to print, with the very numbers of the screen."""
    return visitor_sheet(
        visit.judged,
        visit.recording.info.origin,
        visit.recording.started_unix_s,
        clinic=settings.title,
        name=visit.owner.name if visit.owner else "",
        number=visit.session_id,
    )


def file_sheet(sheet: Sheet, number: int, settings: KioskSettings) -> None:
    name = f"spot-check-{time.strftime('%Y%m%d-%H%M%S')}-{number}.pdf"
    numbered = dataclasses.replace(sheet, number=number)
    _DRAWING.submit(write_report, numbered, Path(settings.report_folder) / name).result()


def drawn_sheet(sheet: Sheet) -> Printout:
    return _DRAWING.submit(printout_of, sheet).result()
