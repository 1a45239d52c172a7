"""Where the icons, themes and presets are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
_INSTALLED = _PACKAGE / "resources"
_IN_CHECKOUT = _PACKAGE.parent / "resources"


def resource_path(*parts: str) -> Path:
    """Return a file or folder of `resources/`, in an installed package or in a checkout."""
    return (_INSTALLED if _INSTALLED.is_dir() else _IN_CHECKOUT).joinpath(*parts)
