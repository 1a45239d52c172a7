"""HDF5 files, which include MATLAB's version 7.3."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from ppgmonitor.formats.binary.matlab import open_matlab
from ppgmonitor.formats.limits import MAX_LOADED_BYTES, MAX_VARIABLES, check_size
from ppgmonitor.formats.recording import Contents, reading_as
from ppgmonitor.formats.unpacking import open_seekable
from ppgmonitor.formats.variables.reader import open_variables
from ppgmonitor.ingest.options import OpenOptions
from ppgmonitor.model import InputError

_KIND = "HDF5 and MATLAB files"


def read(path: Path, options: OpenOptions) -> Contents:
    import h5py

    with open_seekable(path, _KIND) as file:
        is_matlab = file.read(6) == b"MATLAB"
        with reading_as("a MATLAB file" if is_matlab else "HDF5"), h5py.File(file, "r") as root:
            loader = _Loader(root)
            tree = loader.load(root)
    if is_matlab:
        return open_matlab(tree, options, has_objects=loader.has_objects)
    return open_variables("HDF5", tree, options)


class _Loader:
    """Makes mappings, lists and arrays of a file, within the limits and from that file alone."""

    def __init__(self, root: Any) -> None:
        self.has_objects = False
        self._root = root
        self._count = self._bytes = 0

    def load(self, node: Any) -> Any:
        import h5py

        self._count += 1
        if self._count > MAX_VARIABLES:
            raise InputError(f"it has over {MAX_VARIABLES:,} variables, the limit")
        self.has_objects |= "MATLAB_object_decode" in node.attrs
        if "MATLAB_object_decode" in node.attrs or "MATLAB_empty" in node.attrs:
            return None
        described = {key: node.attrs[key] for key in node.attrs if not key.startswith("MATLAB_")}
        if isinstance(node, h5py.Dataset):
            values = self._values(node)
            return {"": values, **described} if described else values
        if not isinstance(node, h5py.Group):
            return None
        names = [name for name in node if isinstance(node.get(name, getlink=True), h5py.HardLink)]
        children = {name: self.load(node[name]) for name in names if not name.startswith("#")}
        # MATLAB writes an array of structs as a struct of lists that have no class.
        if "MATLAB_class" in node.attrs and all(
            isinstance(child, list) and "MATLAB_class" not in node[name].attrs
            for name, child in children.items()
        ):
            items = zip(*children.values(), strict=True)
            return [dict(zip(children, item, strict=True)) for item in items]
        return described | children

    def _values(self, node: Any) -> Any:
        import h5py

        if node.shape is None or node.external or node.is_virtual:
            return None
        self._bytes += node.nbytes
        check_size(self._bytes, MAX_LOADED_BYTES, _KIND)
        if h5py.check_string_dtype(node.dtype):
            return np.asarray(node.asstr(errors="replace")[()], dtype=str)
        values = np.asarray(node[()])
        if h5py.check_ref_dtype(node.dtype):
            return [self.load(self._root[reference]) for reference in values.flat if reference]
        if node.attrs.get("MATLAB_class") in (b"char", "char"):
            texts = ["".join(map(chr, codes)) for codes in np.atleast_2d(values.T).tolist()]
            return texts[0] if len(texts) == 1 else texts
        # MATLAB stores its columns as rows.
        return values.T if "MATLAB_class" in node.attrs else values
