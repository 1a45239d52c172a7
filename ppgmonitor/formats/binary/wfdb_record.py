"""PhysioNet's WFDB records: a .hea header, and signal files beside it."""

from __future__ import annotations

import dataclasses
import itertools
import re
import shutil
import tempfile
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ppgmonitor.formats.limits import MAX_COLUMNS, MAX_FILE_BYTES, MAX_LINE_CHARS, check_size
from ppgmonitor.formats.recording import Contents, reading_as
from ppgmonitor.formats.signal_groups import Group, open_groups
from ppgmonitor.formats.tracks import Tally, Track
from ppgmonitor.formats.unpacking import archive_of, is_file, load_bytes
from ppgmonitor.ingest.options import OpenOptions
from ppgmonitor.ingest.time_base import Block
from ppgmonitor.model import InputError

_KIND = "a WFDB record"
_BLOCK_SAMPLES = 1 << 20  # of all signals together


def read(path: Path, options: OpenOptions) -> Contents:
    if archive_of(path):
        return _read_from_archive(path.with_suffix(".hea"), options)
    if path.with_suffix(".hea").stat().st_size > MAX_LINE_CHARS:
        raise InputError("it is too long to be a WFDB header")
    # An absolute path, which wfdb cannot take for a web address.
    name = str(path.absolute().with_suffix(""))
    with reading_as(_KIND):
        import wfdb  # it warns as it loads

        header = wfdb.rdheader(name, rd_segments=True)
        names = [text or f"signal {i + 1}" for i, text in enumerate(header.sig_name or ())]
        described = next(filter(None, getattr(header, "segments", [header])))
        units = described.units or [""] * len(names)
        counts = described.samps_per_frame or [1] * len(names)
    if header.n_sig > MAX_COLUMNS:
        raise InputError(f"it has {header.n_sig:,} signals; the limit is {MAX_COLUMNS:,}")
    check_size(header.sig_len or 0, MAX_FILE_BYTES)
    for signal_file in getattr(header, "file_name", None) or ():
        if signal_file != "~" and not path.with_name(signal_file).is_file():
            raise InputError(f"its signal file {signal_file} is missing; put it beside the header")

    def group(count: int, signals: list[int]) -> Group:
        return Group(
            [names[i] for i in signals],
            [units[i] or "" for i in signals],
            float(header.fs) * count,
            lambda chosen: _track(name, header, [signals[i] for i in chosen], count),
        )

    # A signal may have several samples in each frame.
    runs = itertools.groupby(range(min(len(names), len(counts))), key=lambda i: counts[i] or 1)
    contents = open_groups("WFDB", [group(count, list(run)) for count, run in runs], options)
    is_whole = header.sig_len and options.rate_hz is None
    duration_s = header.sig_len / header.fs if is_whole else None
    return dataclasses.replace(contents, duration_s=duration_s, main_path=path.with_suffix(".hea"))


def _read_from_archive(path: Path, options: OpenOptions) -> Contents:
    """wfdb needs real files. Their copies last for as long as the recording is in use."""
    folder = Path(tempfile.mkdtemp(prefix="ppgmonitor-"))
    try:
        _copy_record(path, folder)
        contents = read(folder / path.name, options)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    weakref.finalize(contents.pulse, shutil.rmtree, folder, ignore_errors=True)
    return dataclasses.replace(contents, main_path=path)


def _copy_record(header: Path, folder: Path) -> None:
    """Each line of a header starts with the name of a signal file, or of a segment's record."""
    text = load_bytes(header, "WFDB headers", MAX_LINE_CHARS)
    (folder / header.name).write_bytes(text)
    for name in dict.fromkeys(re.findall(r"^\w[\w.-]*", text.decode("latin-1"), re.MULTILINE)):
        if is_file(signals := header.with_name(name)):
            (folder / name).write_bytes(load_bytes(signals, "WFDB records in an archive"))
        elif not (folder / f"{name}.hea").exists() and is_file(header.with_name(f"{name}.hea")):
            _copy_record(header.with_name(f"{name}.hea"), folder)


def _track(name: str, header: Any, signals: list[int], per_frame: int) -> Track:
    import wfdb

    def blocks(tally: Tally) -> Iterator[Block]:
        # A header need not give the length, and then wfdb reads the record in one piece.
        length, step = header.sig_len or None, _BLOCK_SAMPLES // (header.n_sig * per_frame) + 1
        for start in range(0, length or 1, step):
            end = length and min(start + step, length)
            with reading_as(f"{_KIND}, perhaps because its signal file is cut short"):
                columns = wfdb.rdrecord(name, start, end, signals, smooth_frames=False).e_p_signal
            tally.progress = end / length if end and length else 1.0
            if columns:
                rows = start * per_frame + np.arange(len(columns[0]))
                yield Block(rows / (header.fs * per_frame), np.column_stack(columns))

    return blocks
