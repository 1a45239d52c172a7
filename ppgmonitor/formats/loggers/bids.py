"""BIDS physiology files: bare columns, whose names and rate are in a JSON file beside them."""

from __future__ import annotations

import json
from pathlib import Path

from ppgmonitor.formats.file_names import name_of, suffix_of
from ppgmonitor.formats.limits import MAX_LINE_CHARS
from ppgmonitor.formats.recording import Contents
from ppgmonitor.formats.signal_groups import Group, open_groups
from ppgmonitor.formats.tables.lines import Lines
from ppgmonitor.formats.tables.reader import untimed
from ppgmonitor.formats.tables.table import TextTable
from ppgmonitor.formats.tracks import evenly
from ppgmonitor.formats.unpacking import is_file, load_bytes
from ppgmonitor.ingest.options import OpenOptions
from ppgmonitor.model import InputError


def read(path: Path, lines: Lines, options: OpenOptions) -> Contents | None:
    sidecar = path.with_name(f"{name_of(path)}.json")
    if suffix_of(path) != ".tsv" or not is_file(sidecar):
        return None
    try:
        described = json.loads(load_bytes(sidecar, "descriptions", MAX_LINE_CHARS))
        names, rate_hz = list(map(str, described["Columns"])), float(described["SamplingFrequency"])
    except (ValueError, LookupError, TypeError, RecursionError):
        return None  # some other program's file
    table = TextTable(lines)
    if len(table.columns) != len(names):
        raise InputError(f"{sidecar.name} lists {len(names)} columns, not {len(table.columns)}")
    group = Group(names, [""] * len(names), rate_hz, lambda i: evenly(untimed(table, i), rate_hz))
    return open_groups("BIDS", [group], options)
