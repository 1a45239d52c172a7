"""What to tell the user about a link. "Connected" means that data is arriving."""

from __future__ import annotations

import math
from dataclasses import replace

from ppgmonitor.devices.errors import LinkError
from ppgmonitor.devices.reports import (
    Advice,
    Arrival,
    Battery,
    Damaged,
    Listening,
    Pace,
    Progress,
    SignalStrength,
)
from ppgmonitor.model import LinkState, LinkStatus

SILENCE_S = 2.4
_COUNT_SPACING_S = 1.0
# One frame may be lost, and a compressed one takes longer to fill when the wave is flat.
_SILENT_FRAMES = 2.5
_MOST_GRACE_S = 20


class LinkWatch:
    def __init__(self) -> None:
        self.status = LinkStatus(LinkState.CONNECTING)
        self._link: Listening | None = None
        self._heard_s = -math.inf  # the latest data, or when the link's first is due
        self._has_failed = False
        self._advice = ""
        self._damaged_bytes = 0
        self._counted_s = -math.inf

    def observe(self, arrival: Arrival, *, has_data: bool, is_described: bool) -> bool:
        """Return True as the data falls silent. Raises `LinkError` when it is time to reopen."""
        for report in arrival.reports:
            match report:
                case Listening():
                    self._link, self._heard_s = report, arrival.time_s + report.warm_up_s
                    self._advice = ""
                    self.status = replace(self.status, grace_s=0.0)
                case Pace():
                    self._allow_for(report.frame_s)
                    self._heard_s = max(self._heard_s, arrival.time_s)
                case Advice():
                    self._advice = report.message
                case Battery():
                    self.status = replace(self.status, battery_pct=report.percent)
                case SignalStrength():
                    self.status = replace(self.status, signal_dbm=report.dbm)
                case Damaged():
                    self._damaged_bytes += report.byte_count
                case Progress() if self.status.state is LinkState.CONNECTING:
                    # Once there is a cause to show, the chatter of retries must not hide it.
                    if not self._has_failed:
                        self._set(LinkState.CONNECTING, report.message)
        if arrival.time_s - self._counted_s >= _COUNT_SPACING_S:
            self._counted_s = arrival.time_s
            self.status = replace(self.status, damaged_bytes=self._damaged_bytes)
        if not has_data:
            return self._check_silence(arrival.time_s)
        self._heard_s = arrival.time_s
        if is_described:
            self._set(LinkState.CONNECTED, self._advice)
        elif not self._has_failed:
            self._set(LinkState.CONNECTING, "Data is arriving; measuring its rate…")
        return False

    def fail(self, message: str) -> None:
        """This attempt is over, and another will follow."""
        self._link = None
        self.status = replace(self.status, signal_dbm=None)
        self._show_trouble(message)

    def end(self, state: LinkState, message: str) -> None:
        self._set(state, message)

    def _allow_for(self, frame_s: float) -> None:
        grace_s = min(math.ceil(_SILENT_FRAMES * frame_s - SILENCE_S), _MOST_GRACE_S)
        if grace_s > self.status.grace_s:
            self.status = replace(self.status, grace_s=grace_s)

    def _check_silence(self, now_s: float) -> bool:
        overdue_s = now_s - self._heard_s - self.status.grace_s
        if self._link is None or overdue_s < SILENCE_S:
            return False
        message = f"No data is arriving from {self._link.name}; {self._link.silence_hint}."
        if overdue_s >= self._link.patience_s:
            raise LinkError(message)
        was_connected = self.status.state is LinkState.CONNECTED
        self._show_trouble(message)
        return was_connected

    def _show_trouble(self, message: str) -> None:
        self._has_failed = True
        is_first = self.status.state is LinkState.CONNECTING
        self._set(LinkState.CONNECTING if is_first else LinkState.LOST, message)

    def _set(self, state: LinkState, message: str) -> None:
        if (state, message) != (self.status.state, self.status.message):
            self.status = replace(
                self.status, state=state, message=message, damaged_bytes=self._damaged_bytes
            )
