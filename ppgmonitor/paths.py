"""Where the installed resources and the user's data are, and where a result may be written."""

import os
from pathlib import Path

from ppgmonitor.model.errors import InputError

PRESETS_FOLDER = "presets"  # in the data folder

_PACKAGE = Path(__file__).resolve().parent
_INSTALLED = _PACKAGE / "resources"
_IN_CHECKOUT = _PACKAGE.parent / "resources"


def resource_path(*parts: str) -> Path:
    """Return a file or folder of `resources/`, in an installed package or in a checkout."""
    return (_INSTALLED if _INSTALLED.is_dir() else _IN_CHECKOUT).joinpath(*parts)


def check_destination(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a file")
    if not path.parent.is_dir():
        raise InputError(f"the folder {path.parent} does not exist")


def data_folder() -> Path:
    """Return `PPGMONITOR_DATA_DIR`, or the system's place for this user's application data."""
    if chosen := os.environ.get("PPGMONITOR_DATA_DIR"):
        return Path(chosen).expanduser().absolute()
    import platformdirs

    return platformdirs.user_data_path("ppgmonitor", appauthor=False)
