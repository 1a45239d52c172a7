"""A live monitor for photoplethysmography. For a recording in Python, start with `analyze`."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ppgmonitor.api import Analysis, InputError, analyze

__version__ = "0.1.0"
__all__ = ["Analysis", "InputError", "analyze"]


def __getattr__(name: str) -> object:
    """Import these on first use, because every command passes through this file as it starts."""
    if name not in __all__:
        raise AttributeError(f"module 'ppgmonitor' has no attribute {name!r}")
    from ppgmonitor import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
