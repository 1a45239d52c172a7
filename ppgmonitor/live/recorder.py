"""Records a measurement: raw data as it arrives, and the beats and readings that were shown."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

from ppgmonitor.engine import Settings
from ppgmonitor.live.alarms import Alarm
from ppgmonitor.live.measurement import Measurement, RawEvent, Update
from ppgmonitor.model import (
    LinkState,
    LinkStatus,
    Packet,
    StreamInfo,
)
from ppgmonitor.model.session_result import Ranges
from ppgmonitor.store import Event, EventKind, Store, data_folder
from ppgmonitor.store.commit_thread import CommitThread, RecorderStatus, SessionStart
from ppgmonitor.store.entries import SettingsChange

__all__ = ["Recorder", "RecorderStatus"]


class Recorder:
    """Makes one session. Only `close` waits for the disk, and no call raises.

    `on_status` is called from another thread when the session gets its ID, and when a problem
    begins or ends. With no `store`, the one in the data folder is opened as soon as it can be,
    and a `new_user` is created then.
    """

    def __init__(
        self,
        store: Store | None,
        *,
        user_id: int | None = None,
        new_user: str | None = None,
        on_status: Callable[[RecorderStatus], None] | None = None,
    ) -> None:
        self._commits = CommitThread(store.path.parent if store else data_folder(), on_status)
        self._user_id, self._new_user = user_id, new_user
        self._measurement: Measurement | None = None
        self._info: StreamInfo | None = None
        self._begun = False
        self._run_is_over = False
        self._latest_stamp_s = math.nan
        self._link_state = LinkState.CONNECTED
        self.closed = False

    @property
    def status(self) -> RecorderStatus:
        return self._commits.status

    def attach(self, measurement: Measurement) -> None:
        """Record until `close`, or until the measurement stops or restarts.

        One that is under way is restarted, since replay has to start where the engine did.
        """
        self._measurement = measurement
        if measurement.info is None:
            measurement.add_tap(self._tap)
        else:
            state = measurement.initial_state if measurement.now_s == 0 else None
            measurement.restart(measurement.settings, state=state, taps=[self._tap])
        measurement.add_listener(self._listen)

    def add_event(
        self, kind: EventKind, text: str, time_s: float | None = None, alarms: Iterable[Alarm] = ()
    ) -> None:
        """Log something from any thread: at `time_s` from the first frame, or at the newest.

        The flags of `alarms` are kept with it, and with the session's result.
        """
        measurement = self._measurement
        origin_s = measurement.origin_s if measurement else None
        stamp_s = self._latest_stamp_s if time_s is None or origin_s is None else origin_s + time_s
        if origin_s is None:
            stamp_s = -math.inf  # before the first frame, however many the next commit holds
        flags = tuple(dict.fromkeys(flag for alarm in alarms for flag in alarm.flags))
        with self._commits.batch() as batch:
            batch.events.append(Event(stamp_s, kind, text, flags))

    def note_limits(self, ranges: Ranges) -> None:
        """Keep the limits in force with the session's result."""
        with self._commits.batch() as batch:
            batch.ranges.append(ranges)

    def close(self) -> None:
        """Make the last commit. A session that got no data is never created."""
        self.closed = True
        if self._measurement:
            self._measurement.remove_tap(self._tap)
            self._measurement.remove_listener(self._listen)
            self._measurement = None
        self._commits.finish()

    def _listen(self, update: Update) -> None:
        if update.results is not None:
            with self._commits.batch() as batch:
                batch.add_results(update.results.readings, update.results.beats)
        self._note_link(update.link)
        if update.last:
            self.close()

    def _tap(self, event: RawEvent) -> None:
        if self._run_is_over or isinstance(event, LinkStatus):
            return
        if not isinstance(event, StreamInfo | Settings):
            self._add_packet(event)
        elif isinstance(event, Settings):
            self._add_settings(event)
        elif self._info is None:
            self._info = event
        else:
            self._run_is_over = True

    def _add_packet(self, packet: Packet) -> None:
        if self._info and len(stamps_s := self._info.stamps_of(packet)):
            self._latest_stamp_s = float(stamps_s[-1])
        with self._commits.batch() as batch:
            batch.add_packet(packet)

    def _add_settings(self, settings: Settings) -> None:
        if self._begun:
            with self._commits.batch() as batch:
                batch.entries.append(SettingsChange(self._latest_stamp_s, settings.to_json()))
        elif self._info and self._measurement:
            self._begun = True
            state = self._measurement.initial_state
            self._commits.start(
                SessionStart(self._info, settings.to_json(), self._user_id, state, self._new_user)
            )

    def _note_link(self, link: LinkStatus) -> None:
        # Only updates show that a link has gone silent; the tap hears nothing of it.
        if link.state in (self._link_state, LinkState.CONNECTING, LinkState.ENDED):
            return
        self._link_state = link.state
        self.add_event(EventKind.LINK, f"Link {link.state}. {link.message}".strip())
