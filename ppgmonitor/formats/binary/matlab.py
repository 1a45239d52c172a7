"""MATLAB files up to version 7. Version 7.3 is HDF5."""

from __future__ import annotations

import struct
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ppgmonitor.formats.limits import MAX_LOADED_BYTES, check_expansion, check_size
from ppgmonitor.formats.recording import Contents, reading_as
from ppgmonitor.formats.unpacking import open_seekable
from ppgmonitor.formats.variables.reader import open_variables
from ppgmonitor.ingest.options import OpenOptions

OBJECTS = "its tables and other objects cannot be read; save them with table2struct or as CSV"

_KIND = "MATLAB files"
_HEADER_BYTES = 128
_COMPRESSED = 15


def read(path: Path, options: OpenOptions) -> Contents:
    from scipy.io import loadmat

    with open_seekable(path, _KIND) as file, reading_as("a MATLAB file"):
        _check_unpacked(file)
        file.seek(0)
        loaded = loadmat(file, simplify_cells=True)
    tree = {name: value for name, value in loaded.items() if name[:2] != "__" and name != "None"}
    return open_matlab(tree, options, has_objects="__function_workspace__" in loaded)


def open_matlab(tree: Mapping[str, Any], options: OpenOptions, *, has_objects: bool) -> Contents:
    if {"data", "datastart", "dataend", "titles", "samplerate"} <= tree.keys():
        with reading_as("a LabChart export"):
            tree = {"block": _labchart_blocks(tree)}
    return open_variables("MATLAB", tree, options, OBJECTS * has_objects)


def _labchart_blocks(tree: Mapping[str, Any]) -> list[dict[str, Any]]:
    """LabChart puts all channels of all blocks into one vector, end to end."""
    titles = [str(title).strip() for title in np.atleast_1d(tree["titles"])]
    starts, ends, rates_hz = (
        np.reshape(tree[key], (len(titles), -1)).T for key in ("datastart", "dataend", "samplerate")
    )
    data = np.ravel(tree["data"])
    return [
        {
            title: {"data": data[int(start) - 1 : int(end)], "fs": rate_hz}
            for title, start, end, rate_hz in zip(titles, *block, strict=True)
            if start > 0
        }
        for block in zip(starts, ends, rates_hz, strict=True)
    ]


def _check_unpacked(file: BinaryIO) -> None:
    """Each variable states its unpacked size in its first bytes."""
    header = file.read(_HEADER_BYTES)
    if not header.startswith(b"MATLAB"):
        return  # version 4 has no compression
    tag, unpacked = struct.Struct("<II" if header.endswith(b"IM") else ">II"), 0
    while len(data := file.read(tag.size)) == tag.size:
        (kind, size), start = tag.unpack(data), file.tell()
        if kind == _COMPRESSED:
            unpacked += tag.unpack(zlib.decompressobj().decompress(file.read(1024), tag.size))[1]
        file.seek(start + size)
    check_size(unpacked, MAX_LOADED_BYTES, _KIND)
    check_expansion(unpacked, file.tell())
