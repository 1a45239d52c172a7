"""Calling a library on a file that may be damaged."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Iterator

from ppgmonitor.model import InputError


@contextlib.contextmanager
def reading_as(kind: str) -> Iterator[None]:
    """Libraries raise whatever their parsers trip over; the user gets one line."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, FileNotFoundError, PermissionError):
        raise
    except Exception as error:
        detail = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(f"it cannot be read as {kind} ({detail})") from error
