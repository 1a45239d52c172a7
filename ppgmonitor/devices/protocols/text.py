"""Lines of text as Arduino sketches print them, over serial or Nordic's UART service."""

from __future__ import annotations

import dataclasses
import math
import re
from collections import deque
from collections.abc import Iterator

import numpy as np

from ppgmonitor.devices.protocols.base import BleProtocol, Line, SerialProtocol, Write, within
from ppgmonitor.devices.protocols.byte_pipe import BytePipe
from ppgmonitor.devices.reports import UNTIMED, Damaged, Layout, Progress, Report, Samples
from ppgmonitor.ingest.column_names import Quantity, quantity_of, role_of, temperature_site
from ppgmonitor.ingest.rate import rough_step
from ppgmonitor.ingest.sketch_line import (
    MAX_LINE_CHARS,
    NO_FINGER,
    SketchLine,
    header_in,
    is_readable,
    is_remark,
    name_of_label,
    read_line,
)
from ppgmonitor.ingest.sketch_rows import (
    MOST_LINES,
    WAVE_LIKE,
    RowBuilder,
    SketchFormat,
    TornRows,
    learn_format,
)
from ppgmonitor.ingest.units import TIME_UNITS, likely_time_unit, stated_time_unit
from ppgmonitor.model import MAX_CHANNELS, Channel, DeviceReading, Role, Temperature

UART_SERVICE = "6e400001-b5a3-f393-e0a9-e50e24dcca9e"
UART_WRITE = "6e400002-b5a3-f393-e0a9-e50e24dcca9e"
UART_NOTIFY = "6e400003-b5a3-f393-e0a9-e50e24dcca9e"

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
        self._held: deque[tuple[str, SketchLine | None]] = deque(maxlen=MOST_LINES + 1)
        self._header: tuple[str, ...] = ()
        self._sketch: _Sketch | None = None

    def feed(self, data: bytes) -> list[Report]:
        lines, overlong = self._splitter.feed(data)
        reports: list[Report] = [Damaged(overlong)] if overlong else []
        for raw, is_whole in lines:
            text = raw.decode("utf-8", "replace").strip()
            line = read_line(text) if is_whole else None
            if self._sketch is None:
                reports += self._learn(text, line, is_whole * (len(raw) + 1))
            else:
                reports += self._sketch.on_line(text, line, is_whole * (len(raw) + 1))
        return [*reports, *(self._sketch.samples() if self._sketch else ())]

    def _learn(self, text: str, line: SketchLine | None, size: int) -> Iterator[Report]:
        if line or is_remark(text):
            self._held.append((text, line))
        if line is None or line.wording:
            if header := header_in(text):
                self._header = header
            elif is_remark(text):
                yield _quoted(text)
            elif size and not is_readable(text):
                yield Damaged(size)
        lines = [line for _, line in self._held if line]
        if line and (learnt := learn_format(lines, self._header)):
            self._sketch = _Sketch(learnt, lines)
            yield self._sketch.layout
            while self._held:
                reports = self._sketch.on_line(*self._held.popleft(), 0)
                yield from (report for report in reports if not isinstance(report, Progress))


def _quoted(text: str) -> Progress:
    return Progress(f"The board says: {text[:_QUOTED_CHARS]}")


class _Sketch:
    """Decodes the lines of a sketch whose format is known."""

    def __init__(self, learnt: SketchFormat, lines: list[SketchLine]) -> None:
        self._format, names = learnt, learnt.names
        self._builder = RowBuilder(learnt)
        self._torn = TornRows(learnt.waves, len(names))
        self._rows: list[tuple[float, ...]] = []
        self._row_bytes = 1
        self._reading = DeviceReading(UNTIMED)
        offered = (*WAVE_LIKE, Quantity.ACCELERATION)
        self._columns = [
            i
            for i, name in enumerate(names)
            if learnt.waves and (not learnt.is_labelled or quantity_of(name) in offered)
        ]
        self._clock, self._unit_s, is_guess = self._find_clock(lines)
        self.layout = Layout(
            tuple(Channel(learnt.labels[i], role_of(names[i]) or Role.PPG) for i in self._columns),
            tuple(self._columns.index(i) for i in learnt.waves if i in self._columns)[
                :MAX_CHANNELS
            ],
            clocks=tuple(self._columns.index(i) for i in learnt.clocks if i in self._columns),
            time_unit_s=self._unit_s,
            is_time_unit_guessed=is_guess,
        )

    def _find_clock(self, lines: list[SketchLine]) -> tuple[int | None, float, bool]:
        """Return the column of times, their unit, and whether that is a guess."""
        for column in self._format.clocks:
            if unit := stated_time_unit(self._format.names[column]):
                return column, TIME_UNITS[unit], False
        builder = RowBuilder(self._format)
        rows = [row for line in lines if builder.fits(line) and (row := builder.add(line)[0])]
        for column in self._format.clocks:
            step = rough_step(np.array([row[column] for row in rows]))
            if step > 0 and step != 1:  # which counts the samples
                return column, TIME_UNITS[likely_time_unit(step)], True
        return None, 1.0, False

    def on_line(self, text: str, line: SketchLine | None, size: int) -> Iterator[Report]:
        if line is not None and self._builder.fits(line):
            row, is_lost = self._builder.add(line)
            self._rows += [row] if row and self._columns else []
            self._row_bytes = len(text) + 1
            yield from [Damaged(size)] if is_lost and size else []
            names = map(name_of_label, line.labels) if line.labels else self._format.names
            yield from self._numbers(dict(zip(names, line.values, strict=True)), NO_FINGER in text)
        elif (line is None or line.wording) and is_remark(text):
            self._builder.restart()
            yield _quoted(text)
        elif size and (not is_readable(text) or any(map(str.isdigit, text))):
            yield Damaged(size)

    def samples(self) -> Iterator[Report]:
        if not self._rows:
            return
        (rows, torn), self._rows = self._torn.push(np.array(self._rows)), []
        if torn:
            yield Damaged(torn * self._row_bytes)
        if len(rows):
            times_s = None if self._clock is None else rows[:, self._clock] * self._unit_s
            yield Samples(rows[:, self._columns], times_s)

    def _numbers(self, fields: dict[str, float], no_finger: bool) -> Iterator[Report]:
        """Report what the sketch has worked out. Of two alike the last counts, as "Avg BPM"."""
        found = {quantity_of(name): value for name, value in fields.items()}
        if Quantity.CELSIUS in found:
            yield Temperature(UNTIMED, found[Quantity.CELSIUS], temperature_site(" ".join(fields)))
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
