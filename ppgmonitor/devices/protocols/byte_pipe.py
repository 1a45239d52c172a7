"""A stream of bytes carried by the notifications of one characteristic."""

from __future__ import annotations

from collections.abc import Sequence

from ppgmonitor.devices.protocols.base import GattSession, Peer, Request, StreamDecoder, Subscribe
from ppgmonitor.devices.reports import Report


class BytePipe(GattSession):
    def __init__(self, peer: Peer, uuid: str, decoder: StreamDecoder) -> None:
        super().__init__(peer)
        self._uuid = uuid
        self._decoder = decoder

    def begin(self) -> Sequence[Request | Report]:
        return [Subscribe(self._uuid)]

    def feed(self, uuid: str, data: bytes) -> Sequence[Request | Report]:
        return self._decoder.feed(data)
