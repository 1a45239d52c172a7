"""The one thread that talks to Bluetooth: scanning, finding a device, and saying why it cannot."""

from __future__ import annotations

import asyncio
import functools
import logging
import sys
import threading
from collections.abc import Callable, Coroutine
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, TypeVar

from bleak import BleakAdapter, BleakScanner
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData
from bleak.exc import (
    BleakBluetoothNotAvailableError,
    BleakBluetoothNotAvailableReason,
    BleakDBusError,
    BleakError,
)

from ppgmonitor.devices.errors import UnavailableError
from ppgmonitor.devices.protocols import BLE_PROTOCOLS
from ppgmonitor.devices.protocols.base import BleProtocol, sig_uuid

Result = TypeVar("Result")

# Scanning and connecting at the same moment fails on many adapters.
RADIO_LOCK = asyncio.Lock()
_UNKNOWN_DBM = -127
_BATTERY_SERVICE = sig_uuid(0x180F)
_starting = threading.Lock()
_log = logging.getLogger(__name__)

_NO_SERVICE = (
    "The Bluetooth service is not running; install BlueZ and start it "
    "(sudo systemctl enable --now bluetooth)."
)
_SWITCHED_OFF = "Bluetooth is switched off; switch it on in the system's settings."
_DENIED = "Bluetooth may not be used; " + {
    "linux": "join the bluetooth group (sudo usermod -aG bluetooth $USER) and log in again.",
    "darwin": "allow it under System Settings, Privacy & Security, Bluetooth.",
}.get(sys.platform, "allow it in the system's privacy settings.")
_BY_REASON = {
    BleakBluetoothNotAvailableReason.NO_BLUETOOTH: (
        "There is no Bluetooth adapter; plug in one that has Bluetooth Low Energy."
    ),
    BleakBluetoothNotAvailableReason.NO_BLE_CENTRAL_ROLE: (
        "The Bluetooth adapter has no Low Energy support; use one with Bluetooth 4.2 or newer."
    ),
    BleakBluetoothNotAvailableReason.POWERED_OFF: _SWITCHED_OFF,
    BleakBluetoothNotAvailableReason.UNKNOWN: (
        "Bluetooth is not available; switch it off and on in the system's settings."
    ),
}
_BY_DBUS_ERROR = {
    "org.freedesktop.DBus.Error.ServiceUnknown": _NO_SERVICE,
    "org.freedesktop.DBus.Error.NameHasNoOwner": _NO_SERVICE,
    "org.freedesktop.DBus.Error.AccessDenied": _DENIED,
    "org.bluez.Error.NotReady": _SWITCHED_OFF,
}
_START_S = 10.0
_PERMISSION_S = 300.0  # on macOS, the first scan starts only once its dialog has been answered
_UNANSWERED = "Bluetooth awaits your permission; answer the system's dialog, and try again."
_SEARCH_S = 8.0
_RIVAL_S = 1.5  # how long to listen for a second device that fits a part of a name


@functools.cache
def _loop() -> asyncio.AbstractEventLoop:
    """bleak's objects belong to one loop, which has to outlive them all."""
    loop = asyncio.new_event_loop()
    # A lost link is told in one sentence; the libraries' own accounts are for debugging.
    loop.set_exception_handler(lambda _, context: _log.debug("on the radio's loop: %s", context))
    for library in ("bleak", "dbus_fast"):
        logging.getLogger(library).addHandler(logging.NullHandler())
    threading.Thread(target=loop.run_forever, name="bluetooth", daemon=True).start()
    return loop


def submit(work: Coroutine[Any, Any, Result]) -> Future[Result]:
    """Run `work` on the Bluetooth thread."""
    with _starting:
        return asyncio.run_coroutine_threadsafe(work, _loop())


async def forget_devices() -> None:
    """Make bleak ask BlueZ anew. It misses a crash of it, and goes on believing in the old links.

    bleak has no public call for this, but starts afresh when it has lost its bus.
    """
    if sys.platform == "linux":
        from bleak.backends.bluezdbus.manager import get_global_bluez_manager

        with suppress(BleakError, OSError, EOFError, AttributeError):
            if bus := (await get_global_bluez_manager())._bus:
                bus.disconnect()
                await bus.wait_for_disconnect()  # type: ignore[no-untyped-call]


def explain_radio(error: BaseException) -> UnavailableError:
    """Say why no scan could be started."""
    if isinstance(error, BleakBluetoothNotAvailableError):
        return UnavailableError(_BY_REASON.get(error.reason, _DENIED))
    if isinstance(error, BleakDBusError) and error.dbus_error in _BY_DBUS_ERROR:
        return UnavailableError(_BY_DBUS_ERROR[error.dbus_error])
    if isinstance(error, FileNotFoundError | ConnectionError):
        return UnavailableError(_NO_SERVICE)
    if isinstance(error, PermissionError):
        return UnavailableError(_DENIED)
    return UnavailableError(
        f"Bluetooth does not work ({str(error) or type(error).__name__}); "
        "switch it off and on in the system's settings."
    )


class Sighting:
    """A device as its advertisement shows it."""

    def __init__(self, device: BLEDevice, advertised: AdvertisementData | None = None) -> None:
        self.device = device
        name = (advertised and advertised.local_name) or device.name or ""
        self.name = "".join(filter(str.isprintable, name)).strip()  # some pad it with NULs
        self.signal_dbm = advertised.rssi if advertised and advertised.rssi > _UNKNOWN_DBM else None
        level = advertised.service_data.get(_BATTERY_SERVICE, b"") if advertised else b""
        self.battery_pct = level[0] if level and level[0] <= 100 else None
        # The name goes first, as many devices advertise a generic service.
        named = (p for p in BLE_PROTOCOLS if p.is_named(self.name))
        suggested = (p for p in BLE_PROTOCOLS if self._suggests(p, advertised))
        self.protocol = next(named, None) or next(suggested, None)

    def _suggests(self, protocol: BleProtocol, advertised: AdvertisementData | None) -> bool:
        return advertised is not None and bool(
            set(protocol.services) & {uuid.lower() for uuid in advertised.service_uuids}
            or set(protocol.company_ids) & set(advertised.manufacturer_data)
        )


async def scan(
    seconds: float, on_sighting: Callable[[Sighting], None], enough: asyncio.Event | None = None
) -> None:
    """Scan for this long, or until `enough` is set. Hold `RADIO_LOCK` for it."""
    enough = enough or asyncio.Event()
    may_ask = sys.platform == "darwin"
    try:
        scanner = BleakScanner(lambda device, advertised: on_sighting(Sighting(device, advertised)))
        await asyncio.wait_for(scanner.start(), _PERMISSION_S if may_ask else _START_S)
    except Exception as error:
        if may_ask and isinstance(error, TimeoutError):
            raise UnavailableError(_UNANSWERED) from error
        raise explain_radio(error) from error
    try:
        with suppress(TimeoutError):
            await asyncio.wait_for(enough.wait(), seconds)
    finally:
        with suppress(BleakError, OSError, EOFError):
            await asyncio.wait_for(scanner.stop(), 5)


async def find(wanted: str, title: str) -> Sighting:
    """`wanted` is an address, a name or a part of one, or nothing for the only known sensor."""
    key = wanted.casefold()
    exact: list[Sighting] = []
    partial: dict[str, Sighting] = {}
    enough = asyncio.Event()

    def consider(seen: Sighting) -> None:
        if key and key in (seen.device.address.casefold(), seen.name.casefold()):
            exact.append(seen)
            enough.set()
        elif key in seen.name.casefold() and (key or seen.protocol):
            if not partial:
                asyncio.get_running_loop().call_later(_RIVAL_S, enough.set)
            partial[seen.device.address] = seen

    for seen in await _already_connected():
        consider(seen)
    if not exact:
        await scan(_SEARCH_S, consider, enough)
    fitting = exact[:1] or [seen for seen in partial.values() if seen.protocol]
    fitting = fitting or list(partial.values())
    if len(fitting) == 1:
        return fitting[0]
    if fitting:
        names = ", ".join(sorted(seen.name or seen.device.address for seen in fitting))
        raise UnavailableError(f"Several sensors fit ({names}); give the full name or the address.")
    raise UnavailableError(
        f"{title} is not in reach; switch it on, bring it near, and close other apps that use it."
    )


async def _already_connected() -> list[Sighting]:
    """A device that the system holds on to, after a crash for one, does not advertise."""
    with suppress(BleakError, OSError, EOFError, KeyError, NotImplementedError):
        adapter = await BleakAdapter.get()
        return [Sighting(device) for device in await adapter.get_connected_devices()]
    return []
