"""Finds the one Bluetooth device that the user means."""

from __future__ import annotations

import time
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
    first_s: list[float] = []

    def consider(seen: Sighting) -> bool:
        if key and key in (seen.device.address.casefold(), seen.name.casefold()):
            exact.append(seen)
        elif key in seen.name.casefold() and (key or seen.protocol):
            partial[seen.device.address] = seen
            first_s[:] = first_s or [time.monotonic()]
        return bool(exact) or (bool(first_s) and time.monotonic() - first_s[0] >= _RIVAL_S)

    for seen in await _already_connected():
        consider(seen)
    if not exact:
        await scan(_SEARCH_S, consider)
    if exact or len(partial) == 1:
        return (exact or list(partial.values()))[0]
    if partial:
        names = ", ".join(sorted(seen.name or address for address, seen in partial.items()))
        raise UnavailableError(f"Several sensors fit ({names}); give the full name or the address.")
    raise UnavailableError(
        f"{title} is not in reach; switch it on, bring it near, and close other apps that use it."
    )


async def _already_connected() -> list[Sighting]:
    """A device that the system holds on to, after a crash for one, does not advertise."""
    with suppress(BleakError, OSError, EOFError, NotImplementedError):
        adapter = await BleakAdapter.get()
        return [Sighting(device) for device in await adapter.get_connected_devices()]
    return []
