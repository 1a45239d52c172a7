"""Lines of text as Arduino sketches print them, over serial or Nordic's UART service."""

from __future__ import annotations

import dataclasses
import math
import re
from collections.abc import Iterator, Mapping

from ppgmonitor.devices.protocols.base import BleProtocol, Line, SerialProtocol, Write, within
from ppgmonitor.devices.protocols.byte_pipe import BytePipe
from ppgmonitor.devices.protocols.rows import Rows
from ppgmonitor.devices.protocols.text_columns import TextColumns, header_in, learn_columns
from ppgmonitor.devices.reports import UNTIMED, Damaged, Progress, Report
from ppgmonitor.ingest.sketch_line import (
    MAX_LINE_CHARS,
    NO_FINGER,
    Quantity,
    SketchLine,
    parse_sketch_line,
    quantity_of,
)
from ppgmonitor.model import DeviceReading, Temperature, TemperatureSite

UART_SERVICE = "6e400001-b5a3-f393-e0a9-e50e24dcca9e"
UART_WRITE = "6e400002-b5a3-f393-e0a9-e50e24dcca9e"
UART_NOTIFY = "6e400003-b5a3-f393-e0a9-e50e24dcca9e"

# SparkFun's plotter sketch follows its banner with this many copies of one value.
_OPENING_COPIES = 500
_BAUD_RATES = (115200, 9600, 57600, 19200, 38400, 230400, 250000, 460800, 500000, 921600)
_LINE_END = re.compile(rb"[\r\n]")
_ANY_KEY = b"\n"  # SparkFun's SpO2 sketch waits for one
_UART_WAKE = Write(UART_WRITE, _ANY_KEY, optional=True)
_QUOTED_CHARS = 80
_READINGS = (Quantity.PULSE_RATE, Quantity.SPO2, Quantity.INTERVAL)


class LineSplitter:
    """Drops overlong lines, and marks the first: it may have begun before the link opened."""

    def __init__(self) -> None:
        self._rest = b""
        self._is_whole = False

    def feed(self, data: bytes) -> tuple[list[tuple[bytes, bool]], int]:
        """Return each line with whether it is surely whole, and the number of bytes dropped."""
        *ended, self._rest = _LINE_END.split(self._rest + data)
        lines = [(line, self._is_whole or i > 0) for i, line in enumerate(ended) if line]
        dropped = sum(len(line) for line in ended if len(line) > MAX_LINE_CHARS)
        self._is_whole |= bool(ended)
        if len(self._rest) > MAX_LINE_CHARS:
            dropped += len(self._rest)
            self._rest, self._is_whole = b"", False
        return [line for line in lines if len(line[0]) <= MAX_LINE_CHARS], dropped


class TextDecoder:
    """Holds the first lines back until they show which numbers are waves."""

    def __init__(self) -> None:
        self._splitter = LineSplitter()
        self._columns: TextColumns | None = None
        self._held: list[tuple[SketchLine, bool]] = []
        self._opening: SketchLine | None = None
        self._copies_left = 0
        self._fields: dict[str, float] = {}  # of a sample that is spread over several lines
        self._header: tuple[str, ...] = ()
        self._rows = Rows()
        self._reading = DeviceReading(UNTIMED)

    def feed(self, data: bytes) -> list[Report]:
        lines, overlong = self._splitter.feed(data)
        reports: list[Report] = [Damaged(overlong)] if overlong else []
        for line, is_whole in lines:
            reports += self._on_line(line, is_whole)
        return [*reports, *self._rows.take()]

    def _on_line(self, raw: bytes, is_whole: bool) -> Iterator[Report]:
        text = raw.decode("utf-8", "replace").strip()
        line = parse_sketch_line(text)
        if line is None and self._columns is None and (header := header_in(text)):
            self._header = header
        elif line is None:
            yield from self._on_other_text(text, len(raw) + 1 if is_whole else 0)
        elif not is_whole or self._is_opening_copy(line):
            return
        elif self._columns is not None:
            yield from self._decode(self._columns, line, NO_FINGER in text, len(raw) + 1)
        else:
            self._held.append((line, NO_FINGER in text))
            self._columns = learn_columns([line for line, _ in self._held], self._header)
            if self._columns is not None:
                self._rows = Rows(self._columns.layout.default or ())
                yield self._columns.layout
                for line, no_finger in self._held:
                    yield from self._decode(self._columns, line, no_finger, 0)
                self._held = []

    def _on_other_text(self, text: str, size: int) -> Iterator[Report]:
        is_readable = "\ufffd" not in text and text.replace("\t", " ").isprintable()
        letters, digits = sum(map(str.isalpha, text)), sum(map(str.isdigit, text))
        if is_readable and letters > 2 * digits and letters > 5:
            # After a banner the sketch may be starting anew.
            self._opening, self._copies_left = None, _OPENING_COPIES
            yield Progress(f"The board says: {text[:_QUOTED_CHARS]}")
        elif size and (not is_readable or (digits and self._columns)):  # boot messages are none
            yield Damaged(size)

    def _is_opening_copy(self, line: SketchLine) -> bool:
        if self._opening is None and not line.labels and len(line.values) == 1:
            self._opening = line
            return False
        self._copies_left = self._copies_left - 1 if line == self._opening else -1
        return self._copies_left >= 0

    def _decode(
        self, columns: TextColumns, line: SketchLine, no_finger: bool, size: int
    ) -> Iterator[Report]:
        if line.labels:
            fields = dict(zip(line.labels, line.values, strict=True))
            is_whole = self._add_fields(columns, fields, size)
            yield from self._numbers(fields, no_finger)
        elif is_whole := not columns.labels and len(line.values) == len(columns.layout.columns):
            self._rows.add(line.values, None, size)
            if columns.starts_with_bpm:
                yield DeviceReading(UNTIMED, within(line.values[0], 20, 300))
        if size and not is_whole:
            yield Damaged(size)

    def _add_fields(self, columns: TextColumns, fields: Mapping[str, float], size: int) -> bool:
        """Return False if a sample turns out to be incomplete."""
        wanted = (*columns.labels, columns.time_label) if columns.time_label else columns.labels
        news = {label: fields[label] for label in wanted if label in fields}
        if not columns.is_spread and 0 < len(news) < len(wanted):
            return False
        is_in_turn = self._fields.keys().isdisjoint(news)
        if not is_in_turn:
            self._fields = {}
        self._fields |= news
        if columns.labels and len(self._fields) == len(wanted):
            label = columns.time_label
            time_s = self._fields[label] * columns.time_unit_s if label else None
            self._rows.add(tuple(self._fields[label] for label in columns.labels), time_s, size)
            self._fields = {}
        return is_in_turn

    def _numbers(self, fields: Mapping[str, float], no_finger: bool) -> Iterator[Report]:
        """Report what the sketch has worked out. Of two alike the last counts, as "Avg BPM"."""
        found = {quantity_of(label): value for label, value in fields.items()}
        if Quantity.CELSIUS in found:
            is_skin = any("skin" in label.lower() for label in fields)
            site = TemperatureSite.SKIN if is_skin else TemperatureSite.CHIP
            yield Temperature(UNTIMED, found[Quantity.CELSIUS], site)
        if found.keys().isdisjoint(_READINGS):
            return
        invalid = {
            quantity_of(label.lower().replace("valid", ""))
            for label, value in fields.items()
            if "valid" in label.lower() and not value
        }
        found |= dict.fromkeys(invalid, math.nan)
        bpm = found.get(Quantity.PULSE_RATE, self._reading.hr_bpm)
        spo2 = found.get(Quantity.SPO2, self._reading.spo2_pct)
        self._reading = DeviceReading(UNTIMED, within(bpm, 20, 300), within(spo2, 1, 100))
        # Beside a sample, one interval is repeated until the next beat.
        interval_ms = None if Quantity.SIGNAL in found else found.get(Quantity.INTERVAL)
        if no_finger:
            yield DeviceReading(UNTIMED, in_contact=False)
        elif interval_ms := within(interval_ms, 200, 3000):
            yield dataclasses.replace(self._reading, intervals_ms=(interval_ms,))
        else:
            yield self._reading


SERIAL = SerialProtocol(
    "text",
    "Arduino sketch",
    TextDecoder,
    tuple(Line(baud) for baud in _BAUD_RATES),
    wake=_ANY_KEY,
    boot_s=2.0,
)
BLE = BleProtocol(
    "text",
    "Text over Nordic UART",
    lambda peer: BytePipe(peer, UART_NOTIFY, TextDecoder(), _UART_WAKE),
    (UART_NOTIFY,),
    services=(UART_SERVICE,),
    warm_up_s=4,
    patience_s=10,
)
