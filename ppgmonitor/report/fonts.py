"""The report's own font, and fonts of this computer for the letters that it lacks."""

from __future__ import annotations

import functools
import os
import re
import unicodedata
from pathlib import Path

import uharfbuzz as hb
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

_SUFFIXES = {".ttf", ".otf", ".ttc"}
_WITHOUT_LETTERS = re.compile("coloremoji|color emoji|lastresort")  # pictures, not outlines
_STYLED = re.compile("bold|italic|oblique|light|thin|black|medium|condensed|mono|display")
_PLAIN_SANS = re.compile("sans|arial|helvetica|segoe|gothic|hei")


@functools.cache
def built_in_font(bold: bool) -> str:
    """Return the name under which ReportLab knows the font, which it embeds."""
    name = "VeraBd" if bold else "Vera"
    pdfmetrics.registerFont(TTFont(name, f"{name}.ttf"))
    return name


def is_built_in(text: str) -> bool:
    letters = pdfmetrics.getFont(built_in_font(False)).face.charToGlyph
    return all(ord(letter) in letters for letter in text)


def _font_folders() -> list[Path]:
    home = Path.home()
    return [
        Path("/usr/share/fonts"),
        Path("/usr/local/share/fonts"),
        home / ".local/share/fonts",
        home / ".fonts",
        Path("/System/Library/Fonts"),
        Path("/Library/Fonts"),
        home / "Library/Fonts",
        Path(os.environ.get("WINDIR", "C:/Windows"), "Fonts"),
    ]


def _preference(path: Path) -> tuple[bool, bool, bool, str]:
    name = path.stem.lower()
    matches_built_in = name == "dejavusans"
    return not matches_built_in, bool(_STYLED.search(name)), not _PLAIN_SANS.search(name), name


@functools.cache
def _font_files() -> list[Path]:
    found = (path for folder in _font_folders() for path in folder.rglob("*"))
    usable = (
        path
        for path in found
        if path.suffix.lower() in _SUFFIXES and not _WITHOUT_LETTERS.search(path.stem.lower())
    )
    return sorted(usable, key=_preference)


def _covers(font: hb.Font, text: str) -> bool:
    # Joiners and other format characters need no glyph.
    visible = (letter for letter in text if unicodedata.category(letter) != "Cf")
    return all(font.get_nominal_glyph(ord(letter)) for letter in visible)


@functools.lru_cache(maxsize=64)
def _open(path: Path) -> hb.Font | None:
    try:
        return hb.Font(hb.Face(hb.Blob.from_file_path(path)))
    except hb.HarfBuzzError:
        return None


@functools.lru_cache(maxsize=1024)
def font_for(text: str) -> hb.Font | None:
    """Return the plainest font that has every letter of `text`."""
    fonts = (_open(path) for path in _font_files())
    return next((font for font in fonts if font and _covers(font, text)), None)
