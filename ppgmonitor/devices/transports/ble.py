"""A Bluetooth Low Energy sensor, through bleak."""

from __future__ import annotations

import asyncio
import threading
import time
from collections.abc import Generator, Sequence

from bleak import BleakClient
from bleak.exc import BleakDBusError, BleakError, BleakGATTProtocolError

from ppgmonitor.devices.console import Console
from ppgmonitor.devices.errors import LinkError, UnavailableError
from ppgmonitor.devices.options import DeviceOptions
from ppgmonitor.devices.protocols import BLE_PROTOCOLS, ble_protocol_of, standard
from ppgmonitor.devices.protocols.base import BleProtocol, GattSession, Peer
from ppgmonitor.devices.reports import (
    Arrival,
    Facts,
    Interrupted,
    Listening,
    Progress,
    Report,
    SignalStrength,
)
from ppgmonitor.devices.transports import Found, Mailbox
from ppgmonitor.devices.transports.ble_conversation import Conversation
from ppgmonitor.devices.transports.ble_radio import (
    RADIO_LOCK,
    Sighting,
    find,
    forget_devices,
    scan,
    submit,
)

PROTOCOL_NAMES = tuple(protocol.name for protocol in BLE_PROTOCOLS)

_WAITING_ARRIVALS = 4000
_LOOK_S = 1.5
_CONNECT_S = 20.0
_DISCONNECT_S = 3.0
_RELEASE_S = 5.0
_NEEDS_PAIRING_CODES = (0x05, 0x08, 0x0F)  # authentication, authorisation, encryption
_NEEDS_PAIRING_WORDS = ("Not paired", "NotAuthorized", "Authentication")


def look() -> list[Found]:
    sightings: dict[str, Sighting] = {}

    async def listen() -> None:
        async with RADIO_LOCK:
            await scan(_LOOK_S, lambda seen: sightings.update({seen.device.address: seen}))

    submit(listen()).result()
    return [
        Found(
            "ble",
            address,
            seen.name or address,
            seen.protocol.title if seen.protocol else "",
            seen.signal_dbm,
            seen.battery_pct,
            is_likely=seen.protocol is not None,
        )
        for address, seen in sightings.items()
    ]


class Link:
    def __init__(self, address: str, options: DeviceOptions, console: Console) -> None:
        self._wanted = address
        self._title = address or "A Bluetooth sensor"
        self._options = options
        self._console = console

    def listen(self) -> Generator[Arrival, None, None]:
        yield Arrival(time.monotonic(), [Progress(f"Looking for {self._wanted or 'a sensor'}…")])
        mailbox: Mailbox[Arrival] = Mailbox(_WAITING_ARRIVALS)
        failures: list[Exception] = []
        released = threading.Event()
        work = submit(self._serve(mailbox, failures, released))
        try:
            while True:
                arrival, has_lost = mailbox.take()
                if arrival is None and failures:
                    raise self._explain(failures[0])
                if has_lost:
                    yield Arrival(time.monotonic(), [Interrupted()])
                yield arrival or Arrival(time.monotonic())
        finally:
            work.cancel()
            released.wait(_RELEASE_S)

    async def _serve(
        self, mailbox: Mailbox[Arrival], failures: list[Exception], released: threading.Event
    ) -> None:
        def on_disconnect(_: BleakClient) -> None:
            if is_open:
                failures.append(self._lost())

        client, is_open = None, False
        try:
            async with RADIO_LOCK:
                seen = await find(self._wanted, self._title)
                self._title = seen.name or seen.device.address
                mailbox.put(Arrival(time.monotonic(), [Progress(f"Connecting to {self._title}…")]))
                pair = self._options.pair
                client = BleakClient(seen.device, on_disconnect, timeout=_CONNECT_S, pair=pair)
                await client.connect()
            is_open = True
            # A name may be shared, and a reconnection must never end up on somebody else's arm.
            self._wanted = seen.device.address
            await self._converse(Conversation(client, self._console, mailbox.put), seen, mailbox)
        except Exception as error:
            failures.append(error)
        finally:
            is_open = False
            await _let_go(client, released)

    async def _converse(
        self, conversation: Conversation, seen: Sighting, mailbox: Mailbox[Arrival]
    ) -> None:
        peer = Peer(seen.name, set(conversation.characteristics), self._options)
        protocol = self._protocol_of(peer)
        sessions: list[GattSession] = [protocol.session(peer)]
        if not protocol.is_standard:
            sessions.insert(0, standard.StandardServices(peer))
        mailbox.put(Arrival(time.monotonic(), self._introduction(protocol, seen)))
        await conversation.hold(sessions)

    def _protocol_of(self, peer: Peer) -> BleProtocol:
        if protocol := ble_protocol_of(peer):
            return protocol
        chosen = self._options.protocol
        what = f"the protocol '{chosen}'" if chosen else "a known protocol"
        raise UnavailableError(f"{self._title} does not speak {what}; choose another sensor.")

    def _introduction(self, protocol: BleProtocol, seen: Sighting) -> Sequence[Report]:
        address = seen.device.address
        sensor = f"ble:{protocol.name}:{address}"
        hint = "check that it is switched on, worn and near"
        return [
            Listening(self._title, sensor, protocol.patience_s, hint, protocol.warm_up_s),
            Facts({"protocol": protocol.name, "address": address}),
            *([] if seen.signal_dbm is None else [SignalStrength(seen.signal_dbm)]),
        ]

    def _lost(self) -> LinkError:
        return LinkError(f"The link to {self._title} was lost; bring it near, or switch it on.")

    def _explain(self, error: Exception) -> Exception:
        if _needs_pairing(error):
            remedy = "pair it in the system's settings" if self._options.pair else "turn on pairing"
            flag = "" if self._options.pair else " (--pair)"
            return UnavailableError(f"{self._title} wants to be paired; {remedy}{flag}.")
        if isinstance(error, BleakError | OSError | EOFError):
            self._console.note(str(error) or type(error).__name__)
            return LinkError(
                f"Connecting to {self._title} failed; bring it near, or switch it off and on."
            )
        return error


def _needs_pairing(error: Exception) -> bool:
    if isinstance(error, BleakGATTProtocolError):
        return error.args[0] in _NEEDS_PAIRING_CODES
    return isinstance(error, BleakDBusError) and any(w in str(error) for w in _NEEDS_PAIRING_WORDS)


async def _let_go(client: BleakClient | None, released: threading.Event) -> None:
    """Disconnect, even if the task is cancelled meanwhile."""

    async def disconnect() -> None:
        try:
            if client is not None:
                await asyncio.wait_for(client.disconnect(), _DISCONNECT_S)
        except (BleakError, OSError, EOFError):
            await forget_devices()
        finally:
            released.set()

    await asyncio.shield(disconnect())
