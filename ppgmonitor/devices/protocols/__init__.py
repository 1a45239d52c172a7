"""The protocols that are spoken. A new sensor is one file here, and one line in a table."""

from ppgmonitor.devices.protocols import (
    athena,
    berrymed,
    contec,
    muse,
    o2ring,
    pc60fw,
    polar,
    protocentral,
    standard,
    text,
)
from ppgmonitor.devices.protocols.base import BleProtocol, Peer

# Detection tries their line settings in this order.
SERIAL_PROTOCOLS = (
    text.SERIAL,
    berrymed.SERIAL,
    contec.OLD,
    contec.V7,
    protocentral.SERIAL,
)

# A device that speaks several gets the first.
BLE_PROTOCOLS = (
    polar.BLE,
    athena.BLE,
    muse.BLE,
    berrymed.BLE,
    protocentral.SENSYTHING,
    protocentral.HEALTHYPI,
    o2ring.BLE,
    pc60fw.BLE,
    text.BLE,
    standard.CONTINUOUS,
    standard.OCCASIONAL,
)


def ble_protocol_of(peer: Peer) -> BleProtocol | None:
    """Return what a connected device speaks, or the user's choice if it can speak that."""
    chosen = peer.options.protocol
    for protocol in BLE_PROTOCOLS:
        is_likely = not protocol.needs_name or protocol.is_named(peer.name)
        is_allowed = chosen == protocol.name if chosen else is_likely
        if is_allowed and any(uuid in peer.characteristics for uuid in protocol.characteristics):
            return protocol
    return None
