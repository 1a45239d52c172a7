"""Texts in the visitor's language, from gettext catalogues (`LANGUAGE.po`)."""

from __future__ import annotations

import string
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from ppgmonitor.model.errors import InputError
from ppgmonitor.model.states import N_ as N_


@dataclass(frozen=True, eq=False)
class Language:
    code: str = "en"
    name: str = "English"  # in the language itself
    right_to_left: bool = False
    texts: dict[str, str] = field(default_factory=dict)


ENGLISH = Language()
_spoken = ENGLISH


def _(text: str) -> str:
    """Return `text` in the language now spoken, or as it is if that has no translation."""
    return _spoken.texts.get(text, text)


def spoken() -> Language:
    return _spoken


def speak(language: Language) -> None:
    global _spoken
    _spoken = language


def load_languages(folders: Iterable[Path]) -> tuple[dict[str, Language], list[str]]:
    """Return the languages by code, and what is wrong with any file. A later folder wins."""
    languages, problems = {ENGLISH.code: ENGLISH}, []
    for folder in folders:
        for path in sorted(folder.glob("*.po")):
            try:
                languages[path.stem] = read_language(path)
            except InputError as error:
                problems.append(str(error))
    return languages, problems


def read_language(path: Path) -> Language:
    """Read a catalogue, leaving out doubtful entries and those whose {fields} do not match."""
    from babel import Locale, UnknownLocaleError
    from babel.messages.pofile import PoFileError, read_po

    try:
        locale = Locale.parse(path.stem)
        with path.open("rb") as file:
            catalogue = read_po(file, abort_invalid=True)
    except (OSError, LookupError, ValueError, PoFileError, UnknownLocaleError) as error:
        raise InputError(f"{path.name} cannot be used as a translation: {error}") from None
    texts = {
        entry.id: entry.string
        for entry in catalogue
        if isinstance(entry.id, str) and isinstance(entry.string, str)
        if entry.id and entry.string and not entry.fuzzy
        if _fields(entry.id) == _fields(entry.string)
    }
    name = locale.get_display_name() or path.stem
    return Language(path.stem, name[0].upper() + name[1:], locale.text_direction == "rtl", texts)


def _fields(text: str) -> set[tuple[str | None, ...]] | None:
    try:
        return {part[1:] for part in string.Formatter().parse(text) if part[1] is not None}
    except ValueError:
        return None
