"""Finds the one Bluetooth device that the user means."""

from __future__ import annotations

import asyncio
from contextlib import suppress

from bleak import BleakAdapter
from bleak.exc import BleakError

from ppgmonitor.devices.errors import UnavailableError
from ppgmonitor.devices.transports.ble_radio import Sighting, scan

_SEARCH_S = 8.0
_RIVAL_S = 1.5  # how long to listen for a second device that fits a part of a name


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
