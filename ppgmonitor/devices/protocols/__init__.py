"""The protocols that are spoken. A new sensor is one file here, and one line in a table."""

from ppgmonitor.devices.protocols import berrymed, contec, muse, polar, protocentral, standard, text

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
    muse.BLE,
    berrymed.BLE,
    protocentral.SENSYTHING,
    protocentral.HEALTHYPI,
    text.BLE,
    standard.CONTINUOUS,
    standard.OCCASIONAL,
)
