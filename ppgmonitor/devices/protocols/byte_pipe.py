"""A stream of bytes carried by the notifications of one characteristic."""

from __future__ import annotations

from collections.abc import Sequence

from ppgmonitor.devices.protocols import standard
from ppgmonitor.devices.protocols.base import (
    GattSession,
    Peer,
    Request,
    StreamDecoder,
    Subscribe,
    Write,
)
from ppgmonitor.devices.reports import Layout, Report

_WAKE_SPACING_S = 2
_TRIAL_S = 5


class BytePipe(GattSession):
    """Such pipes are generic, and watches have them for other uses.

    If nothing readable comes out of one, the device's standard services give its numbers.
    `wake` is written while the pipe is idle.
    """

    def __init__(
        self, peer: Peer, uuid: str, decoder: StreamDecoder, wake: Write | None = None
    ) -> None:
        super().__init__(peer)
        self._uuid = uuid
        self._decoder = decoder
        self._wake = wake if wake and wake.uuid in peer.characteristics else None
        self._has_other_numbers = any(
            uuid in peer.characteristics for uuid in standard.CONTINUOUS.characteristics
        )
        self._is_idle = True
        self._is_readable: bool | None = None

    def begin(self) -> Sequence[Request | Report]:
        return [Subscribe(self._uuid)]

    def feed(self, uuid: str, data: bytes) -> Sequence[Request | Report]:
        if self._is_readable is False:
            return []
        reports, self._is_idle = self._decoder.feed(data), False
        if any(isinstance(report, Layout) for report in reports):
            self._is_readable = True
        return reports

    def tick(self, elapsed_s: int) -> Sequence[Request | Report]:
        if self._is_readable is not None:
            return []
        if self._has_other_numbers and not self.peer.options.protocol:
            self._is_readable = False if elapsed_s >= _TRIAL_S else None
            return [Layout()] if elapsed_s >= _TRIAL_S else []
        if elapsed_s % _WAKE_SPACING_S:
            return []
        was_idle, self._is_idle = self._is_idle, True
        return [self._wake] if self._wake and was_idle else []
