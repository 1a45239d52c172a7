"""BIOPAC's AcqKnowledge files, compressed or not."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np

from ppgmonitor.formats.limits import MAX_LOADED_BYTES, check_size
from ppgmonitor.formats.recording import Contents, complaints_of, reading_as
from ppgmonitor.formats.signal_groups import Group, open_groups
from ppgmonitor.formats.tracks import Track, marked, sampled
from ppgmonitor.formats.unpacking import open_seekable
from ppgmonitor.ingest.options import OpenOptions
from ppgmonitor.model import InputError, Marker

_KIND = "an AcqKnowledge file"
_KINDS = "AcqKnowledge files"


def read(path: Path, options: OpenOptions) -> Contents:
    import bioread

    with open_seekable(path, _KINDS) as file, reading_as(_KIND), complaints_of("bioread") as notes:
        header = bioread.read_headers(file)
        if header is None:
            raise InputError(f"it cannot be read as {_KIND} (its header is damaged or cut short)")
        sizes = (channel.point_count * channel.sample_size for channel in header.channels)
        check_size(sum(sizes), MAX_LOADED_BYTES, _KINDS)
        recording = bioread.read(file)
        groups = [_group(channel) for channel in recording.channels if channel.point_count]
        markers = [
            Marker(each.sample_index / recording.samples_per_second, each.text or each.type or "-")
            for each in recording.event_markers or ()
            if each.sample_index > 0  # the first only starts the first segment
        ]
        started = recording.earliest_marker_created_at if recording.event_markers else None
    contents = open_groups("AcqKnowledge", groups, options)
    return dataclasses.replace(
        contents,
        pulse=marked(contents.pulse, markers),
        started_unix_s=started.timestamp() if started else None,
        assumptions=(*contents.assumptions, *notes),
    )


def _group(channel: Any) -> Group:
    rate_hz = float(channel.samples_per_second)

    def track(_chosen: object) -> Track:
        with reading_as(_KIND):
            return sampled([(0.0, rate_hz, np.asarray(channel.data)[:, np.newaxis])])

    return Group([channel.name.strip()], [channel.units], rate_hz, track)
