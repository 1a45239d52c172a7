"""Sets a line of text in any script.

Western European words use the font that ReportLab ships. All others are shaped by HarfBuzz with a
font of this computer and become outlines. Either way they look the same in every PDF reader.
"""

from __future__ import annotations

import functools
import itertools
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

import uharfbuzz as hb
from reportlab.pdfbase.pdfmetrics import stringWidth

from ppgmonitor.report.fonts import built_in_font, font_for, is_built_in

ELLIPSIS = "…"


@dataclass(frozen=True)
class Glyph:
    index: int
    x_em: float
    y_em: float


@dataclass(frozen=True)
class Run:
    """Letters of one font and direction. Without a `font` they are the built-in one's."""

    text: str
    width_em: float
    font: hb.Font | None = None
    glyphs: tuple[Glyph, ...] = ()


def one_line(text: str) -> str:
    """Return `text` composed, with control characters and broken surrogates as single spaces."""
    letters = (" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)
    return unicodedata.normalize("NFC", " ".join("".join(letters).split()))


def _words(text: str) -> Iterator[tuple[str, str]]:
    """Yield (direction, word), with "R" for right to left, "L" for left to right, else ""."""
    kinds: list[str] = []
    for letter in text:
        bidi = unicodedata.bidirectional(letter)
        if bidi in ("NSM", "BN") and kinds:
            kinds.append(kinds[-1])
        else:
            kinds.append({"R": "R", "AL": "R", "L": "L", "WS": " "}.get(bidi, ""))
    for kind, group in itertools.groupby(zip(kinds, text, strict=True), key=lambda pair: pair[0]):
        yield kind.strip(), "".join(letter for _, letter in group)


def _left_to_right(text: str) -> list[str]:
    """Return the words in the order in which they stand on the page."""
    ordered: list[str] = []
    backward: list[str] = []  # from the first right-to-left word to the latest
    undecided: list[str] = []  # what has followed that
    for direction, word in _words(text):
        if direction == "R":
            backward += [*undecided, word]
            undecided = []
        elif backward and not direction:
            undecided.append(word)
        else:
            ordered += [*reversed(backward), *undecided, word]
            backward, undecided = [], []
    return [*ordered, *reversed(backward), *undecided]


def _shaped(word: str, font: hb.Font) -> Run:
    buffer = hb.Buffer()
    buffer.add_str(word)
    buffer.guess_segment_properties()
    hb.shape(font, buffer)
    em, pen, glyphs = font.face.upem, 0, []
    for info, place in zip(buffer.glyph_infos, buffer.glyph_positions, strict=True):
        glyphs.append(Glyph(info.codepoint, (pen + place.x_offset) / em, place.y_offset / em))
        pen += place.x_advance
    return Run(word, pen / em, font, tuple(glyphs))


def _word_runs(word: str, bold: bool) -> list[Run]:
    if is_built_in(word):
        return [Run(word, stringWidth(word, built_in_font(bold), 1))]
    if font := font_for(word):
        return [_shaped(word, font)]
    if len(word) > 1:
        return [run for letter in word for run in _word_runs(letter, bold)]
    return _word_runs(f"[U+{ord(word):04X}]", bold)  # still tells two names apart


@functools.lru_cache(maxsize=512)
def runs_of(text: str, bold: bool = False) -> tuple[Run, ...]:
    """Return a line's runs from left to right."""
    words = [text] if is_built_in(text) else _left_to_right(text)
    return tuple(run for word in words for run in _word_runs(word, bold))


def width_of(text: str, size: float, bold: bool = False) -> float:
    return size * sum(run.width_em for run in runs_of(text, bold))


def _fitting(text: str, width: float, size: float, bold: bool) -> int:
    """Return how many of the first letters fit: at least one."""
    low, high = 1, min(len(text), round(5 * width / size))  # no letter is under a fifth of an em
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (
            (middle, high) if width_of(text[:middle], size, bold) <= width else (low, middle - 1)
        )
    return low


def wrapped(text: str, width: float, size: float, most_lines: int, bold: bool = False) -> list[str]:
    """Break `text` into lines, between words where possible, and mark it if it was cut short."""
    rest, lines = one_line(text), list[str]()
    while rest:
        count = _fitting(rest, width, size, bold)
        if count >= len(rest):
            return [*lines, rest]
        if len(lines) + 1 == most_lines:
            return [*lines, rest[: _fitting(rest, width - size, size, bold)].rstrip() + ELLIPSIS]
        space = rest.rfind(" ", 1, count + 1)
        count = space if space > 0 else count
        lines.append(rest[:count])
        rest = rest[count:].lstrip()
    return lines
