"""Finding the reader for a file."""

from __future__ import annotations

import gzip
import itertools
import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ppgmonitor.formats.options import OpenOptions
from ppgmonitor.formats.recording import Block, FileRecording, Tally, blaming
from ppgmonitor.model import InputError, StreamInfo
from ppgmonitor.model.channel_choice import choose_channels


def open_recording(
    path: str | os.PathLike[str], options: OpenOptions | None = None
) -> FileRecording:
    """Open a table whose first column is the time in seconds."""
    file_path, options = Path(path), options or OpenOptions()
    opener = gzip.open if file_path.suffix == ".gz" else open
    with blaming(file_path), opener(file_path, "rt") as file:
        choice = choose_channels(file.readline().strip().split(","), options.channels)
        if not choice.columns:
            raise InputError("it has no pulse column")
    columns = [0, *choice.columns, *choice.axes]

    def pulse(_: Tally) -> Iterator[Block]:
        with opener(file_path, "rt") as file:
            file.readline()
            while lines := list(itertools.islice(file, 16384)):
                table = (
                    np.genfromtxt(lines, delimiter=",", usecols=columns, ndmin=2)
                    if any(",," in x or x.endswith(",\n") for x in lines)
                    else np.loadtxt(lines, delimiter=",", usecols=columns, ndmin=2)
                )
                yield Block(table[:, 0], table[:, 1:])

    times_s = next(pulse(Tally())).times_s
    steps_s = np.diff(times_s[times_s < times_s[0] + 5])
    rate_hz = 1 / steps_s[steps_s < 1.5 * np.median(steps_s)].mean()
    rate_hz = round(rate_hz) if abs(rate_hz / round(rate_hz) - 1) < 1e-3 else round(rate_hz, 2)
    info = StreamInfo(
        choice.channels, float(rate_hz), file_path.name, has_acceleration=bool(choice.axes)
    )
    return FileRecording(file_path, info, pulse)
