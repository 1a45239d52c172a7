"""What a user may set about a sensor. Whatever is left out is detected."""

from __future__ import annotations

from dataclasses import dataclass

from ppgmonitor.model import InputError

SLOWEST_RATE_HZ = 10.0
LOWEST_CARRIER_HZ = 200.0
_FASTEST_RATE_HZ = 20_000.0
_HIGHEST_CARRIER_HZ = 20_000.0
_BAUD_LIMITS = (300, 4_000_000)
_BOOTLOADER_BAUD = 1200


@dataclass(frozen=True)
class DeviceOptions:
    rate_hz: float | None = None
    channels: str | None = None  # as typed after --channels
    baud: int | None = None
    protocol: str | None = None
    sdk_mode: bool = False  # Polar: more sample rates, but no pulse rate of its own
    pair: bool = False
    carrier_hz: float | None = None  # audio: play this tone, and demodulate it
    patient: bool = False  # wait for a sensor that is missing at the start, rather than fail
    no_dtr_rts: bool = False  # serial: release both lines, which hold some ESP32 boards in reset

    def __post_init__(self) -> None:
        _check_range("the sample rate", self.rate_hz, SLOWEST_RATE_HZ, _FASTEST_RATE_HZ)
        _check_range("the carrier", self.carrier_hz, LOWEST_CARRIER_HZ, _HIGHEST_CARRIER_HZ)
        _check_range("the baud rate", self.baud, *_BAUD_LIMITS, unit="")
        if self.baud == _BOOTLOADER_BAUD:
            raise InputError("1200 baud starts the bootloader of many boards; choose another rate")


def _check_range(
    what: str, value: float | None, low: float, high: float, unit: str = " Hz"
) -> None:
    if value is not None and not low <= value <= high:
        raise InputError(f"{what} must lie between {low:.0f} and {high:.0f}{unit}, got {value:g}")
