"""Which fonts a line of text needs, how wide it is, and where it breaks.

Matplotlib shapes the text, orders right-to-left words, and falls back through a list of fonts. Its
own font covers Latin, Greek, Cyrillic, Arabic and Hebrew; others are looked for on this computer.
"""

from __future__ import annotations

import bisect
import contextlib
import functools
import re
import unicodedata
from pathlib import Path

from matplotlib import font_manager
from matplotlib.font_manager import FontProperties
from matplotlib.ft2font import FT2Font
from matplotlib.textpath import text_to_path

_OWN_FAMILY = "DejaVu Sans"
_PICTURE_FONTS = re.compile("color ?emoji|lastresort")
_STYLED = re.compile("bold|italic|oblique|light|thin|black|medium|condensed|mono|display")
_PLAIN_SANS = re.compile("sans|arial|helvetica|segoe|gothic|hei")


@functools.cache
def _font_files() -> list[str]:
    """Return this computer's fonts, with the plainest first."""

    def preference(path: str) -> tuple[bool, bool, str]:
        name = Path(path).stem.lower()
        return bool(_STYLED.search(name)), not _PLAIN_SANS.search(name), name

    found = (
        path for path in font_manager.findSystemFonts() if not _PICTURE_FONTS.search(path.lower())
    )
    return sorted(found, key=preference)


@functools.cache
def _registered(path: str) -> str:
    """Return the font's family. Matplotlib's own list lacks any that was installed after it."""
    font_manager.fontManager.addfont(path)
    return FT2Font(path).family_name


@functools.lru_cache(maxsize=4096)
def family_for(letter: str) -> str | None:
    """Return a font family that has the letter, or None."""
    if font_manager.get_font(font_manager.findfont(_OWN_FAMILY)).get_char_index(ord(letter)):
        return _OWN_FAMILY
    for path in _font_files():
        with contextlib.suppress(OSError, RuntimeError):  # a broken font, or one of bitmaps
            if FT2Font(path).get_char_index(ord(letter)):
                return _registered(path)
    return None


def one_line(text: str) -> str:
    """Return the text as it is printed. A letter that no font has is given by its code point."""
    letters = (" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)
    line = unicodedata.normalize("NFC", " ".join("".join(letters).split()))
    return "".join(c if family_for(c) else f"[U+{ord(c):04X}]" for c in line)


def font_for(line: str, size: float, bold: bool) -> FontProperties:
    families = dict.fromkeys([_OWN_FAMILY, *filter(None, map(family_for, line))])
    return FontProperties(family=[*families], size=size, weight="bold" if bold else "normal")


@functools.lru_cache(maxsize=1024)
def width_of(line: str, size: float, bold: bool = False) -> float:
    font = font_for(line, size, bold)
    return text_to_path.get_text_width_height_descent(line, font, ismath=False)[0]


def _fitting(line: str, width: float, size: float) -> int:
    """Return how many of the first letters fit: at least one."""
    most = min(len(line), round(5 * width / size))  # no letter is under a fifth of an em
    if width_of(line[:most], size) <= width:
        return most
    return max(1, bisect.bisect(range(1, most), width, key=lambda n: width_of(line[:n], size)))


def wrapped(text: str, width: float, size: float, most_lines: int) -> list[str]:
    """Break `text` into lines, between words where possible, and mark it if it was cut short."""
    rest, lines = one_line(text), list[str]()
    while rest:
        count = _fitting(rest, width, size)
        if count >= len(rest):
            return [*lines, rest]
        if len(lines) + 1 == most_lines:
            return [*lines, rest[: _fitting(rest, width - size, size)].rstrip() + "…"]
        space = rest.rfind(" ", 1, count + 1)
        count = space if space > 0 else count
        lines.append(rest[:count])
        rest = rest[count:].lstrip()
    return lines
