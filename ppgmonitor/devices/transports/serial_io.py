"""Serial ports through pyserial, with its many errors turned into sentences."""

from __future__ import annotations

import contextlib
import errno
import os
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass

import serial
from serial.tools import list_ports

from ppgmonitor.devices.console import Console
from ppgmonitor.devices.errors import LinkError, UnavailableError
from ppgmonitor.devices.protocols.base import Line
from ppgmonitor.devices.transports import HEARTBEAT_S

if sys.platform == "win32":
    _PORT_ERRORS: tuple[type[Exception], ...] = (OSError, ValueError)
else:
    import termios

    _PORT_ERRORS = (OSError, ValueError, termios.error)

_GATHER_S = 0.01  # lets a few samples come together, so that Python does not run for each
_MOST_BYTES = 1 << 16
PERMISSION_REMEDY = (
    "add yourself to the port's group (sudo usermod -aG dialout $USER) and log in again"
    if sys.platform == "linux"
    else "give your account access to it"
)


@dataclass(frozen=True)
class PortInfo:
    path: str
    description: str
    usb_id: str = ""  # vendor, product and, if there is one, serial number
    socket: str = ""  # where it is plugged in


def list_serial_ports() -> list[PortInfo]:
    """List the system's ports without opening any, those on USB first."""
    found = [
        PortInfo(
            port.device,
            "" if port.description in (None, "n/a", port.name) else port.description,
            f"{port.vid:04x}:{port.pid:04x}:{port.serial_number or ''}" if port.vid else "",
            port.location or "",
        )
        for port in list_ports.comports()
    ]
    return sorted(found, key=lambda port: (not port.usb_id, port.path))


def _refusal(path: str, error: Exception) -> UnavailableError:
    code, text = getattr(error, "errno", None), str(error)
    if code == errno.ENOENT or "FileNotFoundError" in text:
        reason = "does not exist; plug the sensor in, or see 'ppgmonitor devices'"
    # Windows calls a port that is in use forbidden, and gives the cause only as text.
    elif code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in text:
        reason = "is in use; close the serial monitor or other program that has it open"
    elif code in (errno.EACCES, errno.EPERM):
        reason = f"may not be opened by you; {PERMISSION_REMEDY}"
    else:
        reason = "cannot be opened as a serial port; see 'ppgmonitor devices' for those that can"
    return UnavailableError(f"{path} {reason}.")


class Port:
    """An open port. No flow control, since XON and XOFF are ordinary data in some protocols."""

    def __init__(
        self, path: str, line: Line, console: Console, *, no_dtr_rts: bool = False
    ) -> None:
        self.path = path
        self._console = console
        try:
            self._serial = serial.Serial(
                None, line.baud, timeout=HEARTBEAT_S, write_timeout=1, exclusive=True
            )
            self._serial.dtr = self._serial.rts = not no_dtr_rts  # takes effect as it opens
            self._serial.port = path
            self._serial.open()
        except _PORT_ERRORS as error:
            raise _refusal(path, error) from error

    def set_line(self, line: Line) -> bool:
        """Change the settings without reopening, which would restart an Arduino."""
        self._console.note(f"listening at {line}")
        try:
            if self._serial.parity != serial.PARITY_NONE:
                self._serial.parity = serial.PARITY_NONE
            if self._serial.baudrate != line.baud:
                self._serial.baudrate = line.baud
                self._serial.reset_input_buffer()
        except _PORT_ERRORS:
            return False
        if line.parity != serial.PARITY_NONE:
            with contextlib.suppress(*_PORT_ERRORS):  # virtual ports have none, and need none
                self._serial.parity = line.parity
        return True

    def read(self) -> bytes:
        """Return all that has arrived, after waiting one heartbeat at most."""
        with self._watching():
            data: bytes = self._serial.read(1)
            if data:
                time.sleep(_GATHER_S)
            while data and len(data) < _MOST_BYTES and (waiting := self._serial.in_waiting):
                data += self._serial.read(waiting)
        if data:
            self._console.received(data)
        return data

    def write(self, data: bytes) -> None:
        if data:
            self._console.sent(data)
            with self._watching():
                self._serial.write(data)

    def close(self) -> None:
        with contextlib.suppress(*_PORT_ERRORS):
            self._serial.close()

    @contextlib.contextmanager
    def _watching(self) -> Iterator[None]:
        try:
            yield
        except _PORT_ERRORS as error:
            raise LinkError(f"{self.path} was unplugged; plug it in again.") from error


def describe_port(path: str) -> PortInfo:
    """Return what the system knows about a port, which for a virtual one is nothing."""
    real = os.path.realpath(path)
    known = (port for port in list_serial_ports() if port.path in (path, real))
    return next(known, PortInfo(path, ""))
