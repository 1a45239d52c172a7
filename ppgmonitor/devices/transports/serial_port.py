"""A sensor on a serial port. Only the port that the user chose is ever opened."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Generator, Iterator

from ppgmonitor.devices.console import Console
from ppgmonitor.devices.errors import LinkError
from ppgmonitor.devices.link_watch import SILENCE_S
from ppgmonitor.devices.options import DeviceOptions
from ppgmonitor.devices.protocols import SERIAL_PROTOCOLS
from ppgmonitor.devices.protocols.base import KEEP_ALIVE_S, Line
from ppgmonitor.devices.reports import Arrival, Facts, Listening, Progress
from ppgmonitor.devices.transports import Found
from ppgmonitor.devices.transports.serial_detection import (
    WAKE_SPACING_S,
    Candidate,
    Search,
    lines_to_try,
)
from ppgmonitor.devices.transports.serial_io import (
    Port,
    PortInfo,
    describe_port,
    list_serial_ports,
)
from ppgmonitor.model import InputError

PROTOCOL_NAMES = tuple(protocol.name for protocol in SERIAL_PROTOCOLS)

_OVERDUE_S = 5.0  # from the first byte
_DETECTION_S = 25.0
_PATIENCE_S = 8.0  # reopening restarts many boards, which then take some seconds
_SILENCE_HINT = "check that the sensor is switched on and its cable is in"


def look() -> list[Found]:
    return [Found("serial", port.path, port.path, port.description) for port in list_serial_ports()]


class Link:
    def __init__(self, address: str, options: DeviceOptions, console: Console) -> None:
        if not address:
            raise InputError("name the port, as in serial:/dev/ttyUSB0 or serial:COM3")
        self._address = address
        self._console = console
        self._no_dtr_rts = options.no_dtr_rts
        self._known: PortInfo | None = None
        self._protocols = [p for p in SERIAL_PROTOCOLS if options.protocol in (None, "", p.name)]
        self._lines = lines_to_try(self._protocols, options.baud)

    def listen(self) -> Generator[Arrival, None, None]:
        yield Arrival(time.monotonic(), [Progress(f"Opening {self._address}…")])
        path = self._current_path()
        port = Port(path, self._lines[0], self._console, no_dtr_rts=self._no_dtr_rts)
        with contextlib.closing(port):
            line, winner = yield from self._detect(port)
            # From now on a reconnection looks for this device, at this speed.
            self._known = self._known or describe_port(path)
            self._protocols, self._lines = [winner.protocol], [line]
            try:
                yield self._introduction(self._known, winner, line)
                yield from winner.arrivals
                yield from self._stream(port, winner)
            finally:
                with contextlib.suppress(LinkError):
                    port.write(winner.protocol.farewell)

    def _current_path(self) -> str:
        """A cable that is plugged back into its socket may get another name.

        Its old name may go to another device, which must not be opened, let alone written to.
        """
        known = self._known
        if known is None or not known.usb_id:
            return self._address
        for port in list_serial_ports() if known.socket else ():
            if (port.usb_id, port.socket) == (known.usb_id, known.socket):
                return port.path
        if describe_port(self._address).usb_id not in ("", known.usb_id):
            raise LinkError(f"{self._address} is now another device; plug the sensor in again.")
        return self._address

    def _introduction(self, port: PortInfo, winner: Candidate, line: Line) -> Arrival:
        protocol = winner.protocol
        name = f"{protocol.title} on {self._address}"
        sensor = f"serial:{protocol.name}:{port.usb_id or self._address}"
        facts = {"protocol": protocol.name, "line": str(line), "port": self._address}
        if port.description:
            facts["adapter"] = port.description
        listening = Listening(name, sensor, _PATIENCE_S, _SILENCE_HINT)
        return Arrival(time.monotonic(), [listening, Facts(facts)])

    def _stream(self, port: Port, winner: Candidate) -> Iterator[Arrival]:
        heard_s = sent_s = time.monotonic()
        while True:
            data = port.read()
            now_s = time.monotonic()
            heard_s = now_s if data else heard_s
            if now_s - heard_s >= SILENCE_S and now_s - sent_s >= WAKE_SPACING_S:
                port.write(winner.protocol.wake)  # it may have been restarted
                sent_s = now_s
            elif now_s - sent_s >= KEEP_ALIVE_S:
                port.write(winner.protocol.keep_alive)
                sent_s = now_s
            yield Arrival(now_s, winner.decoder.feed(data) if data else ())

    def _detect(self, port: Port) -> Generator[Arrival, None, tuple[Line, Candidate]]:
        opened_s = quiet_until_s = now_s = time.monotonic()
        search = Search(self._protocols, self._lines, opened_s)
        line = None
        while now_s - opened_s < _DETECTION_S:
            if line != search.line:
                line = search.line
                if not port.set_line(line):
                    search.skip_line(now_s)
            data, now_s = port.read(), time.monotonic()
            if winner := search.feed(data, now_s):
                return search.line, winner
            port.write(search.wake(now_s))
            quiet_until_s = quiet_until_s if search.has_heard else now_s
            is_overdue = now_s >= (
                quiet_until_s + _OVERDUE_S if search.has_heard else opened_s + SILENCE_S
            )
            waiting = self._trouble(search) if is_overdue else f"Listening to {self._address}…"
            yield Arrival(now_s, [Progress(waiting)])
        raise LinkError(self._trouble(search))

    def _trouble(self, search: Search) -> str:
        if search.remark:
            return f"{self._address} sends no samples. {search.remark}"
        if search.has_heard:
            return (
                f"What {self._address} sends is not recognised; "
                "check the baud rate, and that this is the sensor's port."
            )
        hint = "" if self._no_dtr_rts else ", or for an ESP32 release DTR and RTS (--no-dtr-rts)"
        return f"No data is arriving from {self._address}; {_SILENCE_HINT}{hint}."
