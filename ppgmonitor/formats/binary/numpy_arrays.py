"""NumPy's .npy and .npz. Pickled objects are never loaded, since that could run their code."""

from __future__ import annotations

import math
from pathlib import Path
from typing import IO, Any

import numpy as np

from ppgmonitor.formats.archive import open_archive
from ppgmonitor.formats.limits import MAX_LOADED_BYTES, check_size
from ppgmonitor.formats.recording import Contents, reading_as
from ppgmonitor.formats.unpacking import open_seekable
from ppgmonitor.formats.variables.reader import open_variables
from ppgmonitor.ingest.options import OpenOptions

_KIND = "NumPy files"


def read(path: Path, options: OpenOptions) -> Contents:
    with open_seekable(path, _KIND) as file, reading_as("a NumPy file"):
        if file.read(2) == b"PK":
            with open_archive(file, "a NumPy file") as archive:
                members = [each for each in archive.infolist() if each.filename.endswith(".npy")]
                check_size(sum(each.file_size for each in members), MAX_LOADED_BYTES, _KIND)
                arrays = {each.filename[:-4]: _array(archive.open(each)) for each in members}
        else:
            arrays = {"": _array(file)}
    pickled = ", ".join(name or "its content" for name, array in arrays.items() if array is None)
    unread = (
        f"{pickled} was left out as pickled Python objects, which are unsafe to load; "
        "save plain arrays with numpy.savez"
    )
    return open_variables("NumPy", arrays, options, unread if pickled else "")


def _array(file: IO[bytes]) -> Any:
    """Return None for pickled objects."""
    npy = np.lib.format
    file.seek(0)
    is_first_version = npy.read_magic(file) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    check_size(math.prod(shape) * dtype.itemsize, MAX_LOADED_BYTES, _KIND)
    file.seek(0)
    return None if dtype.hasobject else npy.read_array(file, allow_pickle=False)
