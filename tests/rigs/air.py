"""Joins a protocol's session to an emulated peripheral directly, with no bus and no waiting."""

from collections import deque

from ppgmonitor.devices import DeviceOptions
from ppgmonitor.devices.errors import DamagedPacketError
from ppgmonitor.devices.protocols import ble_protocol_of
from ppgmonitor.devices.protocols.base import Peer, Read, Subscribe, Write
from ppgmonitor.devices.reports import Arrival, Damaged

_STEP_S = 0.1


class Air:
    def __init__(self, peripheral, **options):
        peer = Peer(peripheral.name, set(peripheral.flags), DeviceOptions(**options))
        self.session = ble_protocol_of(peer).session(peer)
        self.reports, self.notified = [], []
        self._peripheral, self._subscribed, self._time_s = peripheral, set(), 0.0
        peripheral.connect(0.0)
        self._carry_out(self.session.begin())

    def run(self, seconds, lose=lambda uuid, data: False):
        """Return what the session reports during this time."""
        known = len(self.reports)
        for _ in range(round(seconds / _STEP_S)):
            self._time_s = round(self._time_s + _STEP_S, 3)
            if self._time_s.is_integer():
                self._carry_out(self.session.tick(int(self._time_s)))
            for uuid, data in list(self._peripheral.packets(self._time_s)):
                if uuid in self._subscribed and not lose(uuid, data):
                    self.notified.append((uuid, data))
                    self.notify(uuid, data)
        return self.reports[known:]

    def arrivals(self, seconds):
        """Yield all that has been reported, and then what each further step brings."""
        yield Arrival(self._time_s, list(self.reports))
        for _ in range(round(seconds / _STEP_S)):
            reports = self.run(_STEP_S)
            yield Arrival(self._time_s, reports)

    def notify(self, uuid, data):
        try:
            self._carry_out(self.session.feed(uuid, data))
        except DamagedPacketError:
            self.reports.append(Damaged(len(data)))

    def _carry_out(self, results):
        agenda = deque(results)
        while agenda:
            match result := agenda.popleft():
                case Subscribe():
                    self._subscribed.add(result.uuid)
                case Read():
                    agenda += self.session.feed(result.uuid, self._peripheral.values[result.uuid])
                case Write():
                    for answer in self._peripheral.write(result.uuid, result.data):
                        self.notified.append(answer)
                        agenda += self.session.feed(*answer)
                case _:
                    self.reports.append(result)
