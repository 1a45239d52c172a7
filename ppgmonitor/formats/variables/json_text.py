"""JSON documents, and JSON lines that hold arrays. Other JSON lines are read as a log."""

from __future__ import annotations

import dataclasses
import json
import re
from pathlib import Path
from typing import Any

from ppgmonitor.formats.limits import MAX_PARSED_BYTES
from ppgmonitor.formats.recording import Contents, reading_as
from ppgmonitor.formats.tables.lines import encoding_of
from ppgmonitor.formats.tables.rows import SKIPPED_ROWS
from ppgmonitor.formats.tracks import Tally
from ppgmonitor.formats.unpacking import load_bytes, read_head
from ppgmonitor.formats.variables.reader import open_variables
from ppgmonitor.ingest.options import OpenOptions
from ppgmonitor.model import InputError

# As people leave it: comments, the fences of Markdown, and a comma after the last item.
_WRAPPING = re.compile(r"^[ \t]*(?://|```).*|,(?=\s*[\]}])", re.MULTILINE)
_CUT_CHARS = 2000  # an error this near the end of the head may come from where it was cut off


def read(path: Path, options: OpenOptions) -> Contents | None:
    encoding = encoding_of(head := read_head(path))
    start = _text_of(head, encoding)
    is_object = start.lstrip("[ \t\r\n").startswith("{") and '"' in start[:200]
    try:
        rest = start[json.JSONDecoder().raw_decode(start)[1] :].lstrip()
    except json.JSONDecodeError as error:
        rest = ""
        is_lines = start.partition("\n")[0].rstrip(", \r").endswith("}") and start[:1] == "{"
        if (is_lines and "\n" in start) or (not is_object and error.pos < len(start) - _CUT_CHARS):
            return None
    except (RecursionError, ValueError):
        rest = ""
    if rest and not (rest.startswith("{") and "[" in rest):
        return None
    text = _text_of(load_bytes(path, "JSON files", MAX_PARSED_BYTES), encoding)
    with reading_as("JSON"):
        if rest:
            return _read_lines(text, options)
        try:
            tree = json.loads(text)
        except json.JSONDecodeError as error:
            if not is_object:
                return None  # a list as Python or a person writes it
            place = f"line {error.lineno}, column {error.colno}"
            raise InputError(f"its JSON is damaged or cut short at {place}") from error
    return open_variables("JSON", tree, options)


def _text_of(data: bytes, encoding: str) -> str:
    return _WRAPPING.sub("", data.decode(encoding, errors="replace").lstrip("\ufeff")).strip()


def _read_lines(text: str, options: OpenOptions) -> Contents:
    records: list[Any] = []
    tally = Tally()
    for number, line in enumerate(text.splitlines(), 1):
        try:
            records += [dict(json.loads(line.rstrip(", ")))] if line.strip() else []
        except (ValueError, TypeError):
            tally.count(SKIPPED_ROWS, 1, f"on line {number}")
    contents = open_variables("JSON", records, options)
    return dataclasses.replace(contents, assumptions=(*contents.assumptions, *tally.notes()))
