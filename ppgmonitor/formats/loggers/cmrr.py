"""Physiology logs of the CMRR multiband sequences on Siemens scanners, one for each sensor."""

from __future__ import annotations

import dataclasses
import re
from pathlib import Path

from ppgmonitor.formats.recording import Contents
from ppgmonitor.formats.tables.lines import Lines, first_lines, substituted
from ppgmonitor.formats.tables.reader import open_table
from ppgmonitor.formats.tables.table import TextTable
from ppgmonitor.ingest.options import NotAWaveform, OpenOptions

_HEAD_LINES = 40
_TYPE = re.compile(r"LogDataType\W+(\w+)|^\W*\d+\W+(PULS|RESP|ECG|EXT)\d?\W+\d", re.MULTILINE)
OTHER_SENSORS = {"RESP": "breathing", "ECG": "an ECG", "EXT": "an external trigger"}
# Only the rows with a trigger fill the last column.
_TRIGGERS = re.compile(r'[ \t,;]+"?(?:[A-Z]+\d?_TRIGGER|SIGNAL)\b.*')


def read(_path: Path, lines: Lines, options: OpenOptions) -> Contents | None:
    head = "\n".join(first_lines(lines, _HEAD_LINES))
    found = _TYPE.search(head) if "LogDataType" in head or "ACQ_TIME_TICS" in head else None
    if found is None:
        return None
    if (signal := found[1] or found[2]) != "PULS":
        held = OTHER_SENSORS.get(signal, "the times of a scan")
        raise NotAWaveform(f"it holds {held}, not a pulse waveform", "open the _PULS.log instead")
    options = dataclasses.replace(options, time_unit=options.time_unit or "tics")
    return open_table(TextTable(substituted(lines, _plain)), options, "CMRR")


def _plain(text: str) -> str:
    return _TRIGGERS.sub("", text.replace("\xa0", " ")).replace("VALUE", "PULS")
