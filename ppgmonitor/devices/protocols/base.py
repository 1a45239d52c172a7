"""The shape of a protocol. Decoders do no I/O: they take bytes, and say what should be sent."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Protocol

from ppgmonitor.devices.options import DeviceOptions
from ppgmonitor.devices.reports import Report

KEEP_ALIVE_S = 4


class StreamDecoder(Protocol):
    def feed(self, data: bytes) -> list[Report]:
        """Take the next bytes, cut anywhere. Never raises, and holds back only a few of them."""


@dataclass(frozen=True)
class Line:
    """The settings of a serial line, which always has eight data bits and one stop bit."""

    baud: int
    parity: str = "N"

    def __str__(self) -> str:
        return f"{self.baud} 8{self.parity}1"


@dataclass(frozen=True)
class SerialProtocol:
    name: str
    title: str
    decoder: Callable[[], StreamDecoder]
    lines: tuple[Line, ...]
    nominal_hz: float | None = None  # tells apart protocols that frame their bytes alike
    is_framed_loosely: bool = False  # so that other bytes can pass for its packets
    boot_s: float = 0.0  # opening the port restarts it, and it is left in peace for this long
    wake: bytes = b""  # sent to a port that stays silent
    keep_alive: bytes = b""
    farewell: bytes = b""


@dataclass(frozen=True)
class Read:
    """Read a characteristic. Its value is fed to the session, as a notification is."""

    uuid: str
    optional: bool = False


@dataclass(frozen=True)
class Subscribe:
    uuid: str
    optional: bool = False


@dataclass(frozen=True)
class Write:
    uuid: str
    data: bytes
    optional: bool = False
    pause_s: float = 0.0  # before the next request


Request = Read | Subscribe | Write


@dataclass(frozen=True)
class Peer:
    """The Bluetooth device at the other end, and what the user wants of it."""

    name: str = ""
    characteristics: Collection[str] = ()
    options: DeviceOptions = DeviceOptions()  # noqa: RUF009 (frozen)


class GattSession:
    """One conversation with a Bluetooth device. Its requests are carried out in order."""

    def __init__(self, peer: Peer) -> None:
        self.peer = peer

    def begin(self) -> Sequence[Request | Report]:
        raise NotImplementedError

    def feed(self, uuid: str, data: bytes) -> Sequence[Request | Report]:
        """Take one value. Raises `DamagedPacketError`, or `LinkError` if the device refuses."""
        raise NotImplementedError

    def tick(self, elapsed_s: int) -> Sequence[Request | Report]:
        """Called at each whole second since `begin`."""
        return ()

    def farewell(self) -> Sequence[Write]:
        return ()


@dataclass(frozen=True)
class BleProtocol:
    name: str
    title: str
    session: Callable[[Peer], GattSession]
    characteristics: tuple[str, ...]  # any one of them shows, once connected, that it is spoken
    name_prefixes: tuple[str, ...] = ()  # these three recognise an advertisement
    services: tuple[str, ...] = ()
    company_ids: tuple[int, ...] = ()
    patience_s: float = 6.0  # of silence, before the link is opened anew
    warm_up_s: float = 0.0
    is_standard: bool = False  # the others get the standard services listened to beside them
    needs_name: bool = False  # its characteristics are generic, and prove nothing without it

    def is_named(self, name: str) -> bool:
        return name.casefold().startswith(tuple(map(str.casefold, self.name_prefixes)))


def sig_uuid(short: int) -> str:
    """Spell out a 16-bit UUID of the Bluetooth SIG."""
    return f"0000{short:04x}-0000-1000-8000-00805f9b34fb"


def within(value: float | None, low: float, high: float) -> float | None:
    """Return a device's number, or None if it is outside its range and so means "no reading"."""
    return value if value is not None and low <= value <= high else None
