"""Finding the reader for a file, by its content rather than its name wherever possible."""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np

from ppgmonitor.formats.binary import edf, wfdb_record, workbook, xdf
from ppgmonitor.formats.recording import FileRecording, error_context
from ppgmonitor.formats.tables.lines import text_lines
from ppgmonitor.formats.text_readers import read_lines
from ppgmonitor.formats.unpacking import read_head
from ppgmonitor.ingest.options import OpenOptions

# Each has `recognises(path, head)` and `read(path, options)`. Whatever is left is taken for text.
_FORMATS = (wfdb_record, edf, xdf, workbook)


def open_recording(
    path: str | os.PathLike[str], options: OpenOptions | None = None
) -> FileRecording:
    """Open a file of any known format. Only its start is read until `packets()` is called.

    Raises `InputError`, which is a `NeedsChoice` if one of the `options` would settle the matter.
    """
    path, options = Path(path), options or OpenOptions()
    # Values near the largest float overflow as they are looked over, to no harm.
    with error_context(path), np.errstate(all="ignore"):
        head = read_head(path)
        for each in _FORMATS:
            if each.recognises(path, head):
                return FileRecording(path, each.read(path, options))
        return FileRecording(path, read_lines(path, text_lines(path), options))
