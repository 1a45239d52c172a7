"""Finds out, before Qt can abort over it, whether a window can open."""

from __future__ import annotations

import importlib
import os
import sys


def has_display() -> bool:
    if sys.platform in ("win32", "darwin"):
        return True
    return any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))


def require_display() -> None:
    if not has_display():
        raise OSError("there is no display for the window; 'record' and 'analyze' work without one")
    try:
        importlib.import_module("PySide6.QtWidgets")
    except ImportError as error:
        raise OSError(f"the window cannot open: {error} (see 'ppgmonitor doctor')") from error
