"""What goes into the application beyond what PyInstaller finds, and what stays out."""

from __future__ import annotations

import importlib.metadata
import re
from collections.abc import Iterator
from pathlib import Path, PurePath

import ppgmonitor
from ppgmonitor.paths import resource_path

# Each is imported somewhere in a library, on a path that ppgmonitor never takes.
UNUSED_MODULES = (
    *("dask", "distributed"),  # a cluster's workers need an installed ppgmonitor to match
    *("tkinter", "setuptools", "pkg_resources", "distutils", "pytest", "IPython", "pygments"),
    *("aiohttp", "pydoc_data", "readline"),
    *("pyarrow.flight", "pyarrow._flight", "pyarrow.substrait", "pyarrow._substrait"),
    *("pyqtgraph.examples", "pyqtgraph.opengl", "PySide6.QtNetwork", "PySide6.QtTest"),
)
_UNUSED_FILES = re.compile(
    r"pyarrow/(include|includes|src|tests)/|pyarrow/.*\.(pyx|pxd|pxi|lib)$"
    r"|arrow_(python_)?flight|Qt6EglF|PySide6/(Qt/)?translations/|mpl-data/sample_data/"
    r"|plugins/(egldeviceintegrations|generic|platformthemes/libqgtk3)"
    r"|plugins/platforms/libq(eglfs|linuxfb|minimalegl|vkkhrdisplay|vnc)"
)
# Of Linux's own libraries, only those that a desktop may lack are copied. The others load the
# computer's drivers, plug-ins or settings, and so must be its own.
_SYSTEM_FOLDERS = ("/lib/", "/lib64/", "/usr/lib/", "/usr/lib64/")
_MAY_BE_LACKING = re.compile(
    r"lib(python3|ssl|crypto|sqlite3|ffi|bz2|lzma|mpdec|portaudio|jack|db-|xkbcommon"
    r"|xcb-(cursor|icccm|image|keysyms|render-util|shape|util|xkb))"
)


def own_modules() -> list[str]:
    """Return them all, since commands, pages, readers and transports are imported by name."""
    package = Path(ppgmonitor.__file__).parent
    names = (path.relative_to(package.parent).with_suffix("") for path in package.rglob("*.py"))
    return sorted(".".join(name.parts).removesuffix(".__init__") for name in names)


def data_files() -> list[tuple[str, str]]:
    """Return each source with its folder in the application."""
    return [(str(resource_path()), "ppgmonitor/resources"), *_licences()]


def _licences() -> Iterator[tuple[str, str]]:
    for package in importlib.metadata.distributions():
        for file in package.files or ():
            is_notice = re.search("METADATA|LICEN[CS]E|COPYING|NOTICE", str(file), re.IGNORECASE)
            if is_notice and file.parts[0].endswith(".dist-info"):
                yield str(file.locate()), str(file.parent)


def is_wanted(destination: str, source: str) -> bool:
    name = PurePath(destination).as_posix()
    if source.startswith(_SYSTEM_FOLDERS) and re.fullmatch(r"lib[^/]+\.so[.\d]*", name):
        return bool(_MAY_BE_LACKING.match(name))
    return not _UNUSED_FILES.search(name)
