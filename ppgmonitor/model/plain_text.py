"""Users' text where control characters would act rather than show."""

from __future__ import annotations


def printable(text: str, encoding: str | None = None) -> str:
    """Return one line with no control characters, which `encoding` can hold."""
    plain = "".join(character if character.isprintable() else " " for character in text)
    return plain.encode(encoding, "replace").decode(encoding) if encoding else plain
