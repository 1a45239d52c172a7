"""The results that staff have been called to, until they acknowledge them."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass

from ppgmonitor.kiosk.visit import Visit
from ppgmonitor.live.alarms import Priority
from ppgmonitor.model.session_result import Flag, SessionResult
from ppgmonitor.store import StoreError
from ppgmonitor.store.settings import Preferences

MOST_CALLS = 200
_KEY = "kiosk.staff_calls"


@dataclass(frozen=True)
class StaffCall:
    started_unix_s: float  # of its visit
    is_urgent: bool
    session_id: int | None = None
    result: SessionResult | None = None  # in memory only, as the visit may not be stored
    name: str = ""  # the same


class StaffCalls:
    """A call outlasts a power cut. Only its time, urgency and visit number are stored."""

    def __init__(self, preferences: Preferences) -> None:
        self._preferences = preferences
        self._calls: dict[float, StaffCall] = {}
        with contextlib.suppress(StoreError, TypeError, ValueError):
            for started_unix_s, is_urgent, session_id in preferences.get(_KEY, []):
                self._calls[started_unix_s] = StaffCall(started_unix_s, is_urgent, session_id)

    @property
    def waiting(self) -> list[StaffCall]:
        return list(self._calls.values())

    @property
    def priority(self) -> Priority | None:
        if not self._calls:
            return None
        is_urgent = any(call.is_urgent for call in self._calls.values())
        return Priority.HIGH if is_urgent else Priority.MEDIUM

    def call_if_flagged(self, visit: Visit) -> None:
        """Judging a visit again can start a call or raise its urgency, but never ends one."""
        result, started_unix_s = visit.judged, visit.recording.started_unix_s
        earlier = self._calls.get(started_unix_s)
        if not result.flags and not earlier:
            return
        is_urgent = Flag.URGENT in result.flags or bool(earlier and earlier.is_urgent)
        name = visit.owner.name if visit.owner else ""
        self._calls[started_unix_s] = StaffCall(
            started_unix_s, is_urgent, visit.session_id, result, name
        )
        if len(self._calls) > MOST_CALLS:
            del self._calls[min(self._calls, key=lambda key: (self._calls[key].is_urgent, key))]
        self._save()

    def note_stored(self, visit: Visit) -> None:
        if visit.recording.started_unix_s in self._calls:
            self.call_if_flagged(visit)

    def acknowledge(self) -> None:
        self._calls.clear()
        self._save()

    def _save(self) -> None:
        stored = [(call.started_unix_s, call.is_urgent, call.session_id) for call in self.waiting]
        with contextlib.suppress(StoreError):  # the call must sound, whatever the disk does
            self._preferences.set(_KEY, stored)
