"""Finding the reader for lines of text."""

from __future__ import annotations

from pathlib import Path

from ppgmonitor.formats.loggers import (
    bids,
    biopac,
    emotibit,
    empatica,
    log_lines,
    opensignals,
    serial_capture,
)
from ppgmonitor.formats.loggers.beside import with_accelerometer
from ppgmonitor.formats.options import NotAWaveform, OpenOptions
from ppgmonitor.formats.recording import Contents
from ppgmonitor.formats.tables.layout import Kind
from ppgmonitor.formats.tables.lines import Lines
from ppgmonitor.formats.tables.reader import open_table
from ppgmonitor.formats.tables.table import TextTable
from ppgmonitor.formats.tables.text_file import as_rows

# Each returns None for a file that is not its own.
_READERS = (
    opensignals.read,
    empatica.read,
    emotibit.read,
    biopac.read,
    bids.read,
    serial_capture.read,
)


def read_lines(path: Path, lines: Lines, options: OpenOptions) -> Contents:
    lines = as_rows(lines)
    for read in _READERS:
        if contents := read(path, lines, options):
            return contents
    try:
        table = TextTable(lines)
        log = log_lines.as_table(lines) if log_lines.may_be_log(table) else None
    except NotAWaveform:
        if (log := log_lines.as_table(lines)) is None:
            raise
    if log is not None:
        return open_table(log, options, "log", arrivals=log.columns[0].kind is Kind.STAMP)
    return with_accelerometer(open_table(table, options), path, options)
