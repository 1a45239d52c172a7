"""What the staff see of the day: its stored visits, and those that they were called to."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

from ppgmonitor.kiosk.staff_calls import StaffCall
from ppgmonitor.model.session_result import SessionResult
from ppgmonitor.store import Selection, Session, Store


@dataclass(frozen=True)
class ListedVisit:
    started_unix_s: float
    name: str
    result: SessionResult | None  # None if it was not stored, and the kiosk has restarted since
    session: Session | None = None
    is_calling: bool = False


def day_list(store: Store | None, calls: Sequence[StaffCall]) -> list[ListedVisit]:
    """Return the calls of any day and then today's other visits, each with the latest first."""
    called = {call.session_id for call in calls if call.session_id}
    sessions = []
    if store:
        today = store.sessions.ids(Selection(day=datetime.date.today(), visits_only=True))
        sessions = store.sessions.many([*{*today, *called}])
    unmatched = {call.started_unix_s: call for call in calls}
    listed = [
        ListedVisit(
            each.started_unix_s,
            each.user or "",
            each.result,
            each,
            is_calling=unmatched.pop(each.started_unix_s, None) is not None,
        )
        for each in sessions
    ]
    listed += [
        ListedVisit(call.started_unix_s, call.name, call.result, is_calling=True)
        for call in unmatched.values()
    ]
    return sorted(listed, key=lambda each: (each.is_calling, each.started_unix_s), reverse=True)
