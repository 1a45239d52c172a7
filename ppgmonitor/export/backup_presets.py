"""The user's saved presets, which are files beside the store, on their way through a backup."""

from __future__ import annotations

import re
from pathlib import Path

from ppgmonitor.formats.safe_output import whole_text_file
from ppgmonitor.model import InputError
from ppgmonitor.paths import PRESETS_FOLDER
from ppgmonitor.store import Store
from ppgmonitor.store.store_file import FILE_NAME

_KEY = "backup.presets"  # in a backup's preferences: the text of each file, by its stem
_NOT_IN_A_NAME = re.compile(r'[\x00-\x1f/\\:*?"<>|]')
_LONGEST_NAME = 60


def pack_presets(store: Store, backup: Store) -> None:
    if texts := _texts_beside(store):
        backup.preferences.set(_KEY, texts)


def unpack_presets(backup: Store, store: Store) -> None:
    """Add those whose names are free. The backup may be a copy of a whole data folder."""
    is_data_folder = backup.path.name == FILE_NAME
    texts = backup.preferences.get(_KEY) or (_texts_beside(backup) if is_data_folder else {})
    store.preferences.remove(_KEY)  # a new store has been given every preference
    for name, text in texts.items() if isinstance(texts, dict) else ():
        path = _folder_of(store) / f"{_NOT_IN_A_NAME.sub('_', name)[:_LONGEST_NAME]}.toml"
        try:
            path.parent.mkdir(mode=0o700, exist_ok=True)
            if not path.exists():
                with whole_text_file(path) as file:
                    file.write(str(text))
        except OSError as error:
            raise InputError(f"cannot restore the preset {path}: {error.strerror}") from None


def _folder_of(store: Store) -> Path:
    return store.path.parent / PRESETS_FOLDER


def _texts_beside(store: Store) -> dict[str, str]:
    try:
        paths = [path for path in sorted(_folder_of(store).glob("*.toml")) if path.is_file()]
        return {path.stem: path.read_text("utf-8-sig", errors="replace") for path in paths}
    except OSError as error:
        raise InputError(f"cannot read the preset {error.filename}: {error.strerror}") from None
