"""Carries out, on one open Bluetooth connection, what the protocol's sessions ask for."""

from __future__ import annotations

import asyncio
import itertools
import time
from collections.abc import Callable, Sequence
from contextlib import suppress

from bleak import BleakClient
from bleak.exc import BleakError

from ppgmonitor.devices.console import Console
from ppgmonitor.devices.errors import DamagedPacketError, LinkError
from ppgmonitor.devices.protocols.base import GattSession, Read, Request, Subscribe, Write
from ppgmonitor.devices.reports import Arrival, Damaged, Report

_FAREWELL_S = 1.5
_FAREWELL_PAUSE_S = 0.1  # lets the device answer one request before it gets the next


class Conversation:
    """Runs on the Bluetooth thread."""

    def __init__(
        self, client: BleakClient, console: Console, deliver: Callable[[Arrival], None]
    ) -> None:
        self.characteristics = {
            characteristic.uuid.lower(): characteristic
            for characteristic in client.services.characteristics.values()
        }
        self._client = client
        self._console = console
        self._deliver = deliver
        self._agenda: asyncio.Queue[tuple[GattSession, Request] | Exception] = asyncio.Queue()

    async def hold(self, sessions: Sequence[GattSession]) -> None:
        """Go on until cancelled, or until a session gives up."""
        ticking = asyncio.create_task(self._tick(sessions))
        try:
            for session in sessions:
                self._dispatch(session, session.begin())
            while True:
                await self._work_on(await self._agenda.get())
        finally:
            ticking.cancel()
            with suppress(BleakError, OSError, EOFError):
                await asyncio.wait_for(self._say_farewell(sessions), _FAREWELL_S)

    async def _tick(self, sessions: Sequence[GattSession]) -> None:
        for elapsed_s in itertools.count(1):
            await asyncio.sleep(1)
            # While requests wait their turn, no session is overdue, and none must add to them.
            for session in sessions if self._agenda.empty() else ():
                self._dispatch(session, session.tick(elapsed_s))

    async def _work_on(self, item: tuple[GattSession, Request] | Exception) -> None:
        if isinstance(item, Exception):
            raise item
        session, request = item
        try:
            await self._carry_out(session, request)
        except BleakError as error:
            if not request.optional:
                raise
            self._console.note(f"{_label(request.uuid)} is not available: {error}")

    async def _say_farewell(self, sessions: Sequence[GattSession]) -> None:
        for session in sessions:
            for request in session.farewell() if self._client.is_connected else ():
                await self._carry_out(session, request)
                await asyncio.sleep(_FAREWELL_PAUSE_S)

    async def _carry_out(self, session: GattSession, request: Request) -> None:
        uuid = request.uuid
        if uuid not in self.characteristics:
            raise BleakError(f"it has no characteristic {uuid}")
        characteristic = self.characteristics[uuid]
        match request:
            case Read():
                self._receive(session, uuid, await self._client.read_gatt_char(characteristic))
            case Subscribe():
                await self._client.start_notify(
                    characteristic, lambda _, data: self._receive(session, uuid, data)
                )
            case Write():
                self._console.sent(request.data, _label(uuid))
                answers = "write" in characteristic.properties
                await self._client.write_gatt_char(characteristic, request.data, response=answers)
                await asyncio.sleep(request.pause_s)

    def _receive(self, session: GattSession, uuid: str, value: bytearray) -> None:
        data = bytes(value)
        self._console.received(data, _label(uuid))
        try:
            self._dispatch(session, session.feed(uuid, data))
        except DamagedPacketError:
            self._dispatch(session, [Damaged(len(data))])
        except LinkError as error:
            self._agenda.put_nowait(error)

    def _dispatch(self, session: GattSession, results: Sequence[Request | Report]) -> None:
        reports = []
        for result in results:
            if isinstance(result, Read | Subscribe | Write):
                self._agenda.put_nowait((session, result))
            else:
                reports.append(result)
        if reports:
            self._deliver(Arrival(time.monotonic(), reports))


def _label(uuid: str) -> str:
    """The part in which one device's characteristics differ."""
    return uuid[:8].removeprefix("0000")
