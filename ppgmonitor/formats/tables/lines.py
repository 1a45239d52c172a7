"""A text file as blocks of lines, whatever its encoding and line ends."""

from __future__ import annotations

import codecs
import contextlib
import re
from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from ppgmonitor.formats.limits import MAX_LINE_CHARS
from ppgmonitor.formats.tables.encoding import encoding_of
from ppgmonitor.formats.tracks import Tally
from ppgmonitor.formats.unpacking import open_bytes, read_head
from ppgmonitor.model import InputError

HIDDEN = "#"  # stands in for a line that is no row, so that the others keep their numbers

_CHUNK_BYTES = 1 << 18
# Byte-order marks also turn up inside files that were joined.
_UNSEEN = ("\0", "\ufeff", "\x1a", "\u200b")
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*[A-Za-z]")


@dataclass(frozen=True)
class Chunk:
    lines: list[str]
    first_number: int  # of its first line in the file, from 1
    unfinished: bool = False  # the file ends without a line end, so the last line may be cut


# Reads a file's lines from the start.
Lines = Callable[[Tally], Generator[Chunk, None, None]]


def text_lines(path: Path) -> Lines:
    encoding = encoding_of(read_head(path))

    def read(tally: Tally) -> Generator[Chunk, None, None]:
        decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
        number, rest = 1, ""
        with open_bytes(path, tally) as stream:
            following = stream.read(_CHUNK_BYTES)
            while data := following:
                following = stream.read(_CHUNK_BYTES)
                lines, rest = _split(rest + decoder.decode(data), is_last=not following)
                _check_lengths(lines, rest, number)
                unfinished = not following and bool(rest.strip())
                yield Chunk([*lines, rest] if unfinished else lines, number, unfinished)
                number += len(lines)

    return read


def rewritten(lines: Lines, rewrite: Callable[[str], str]) -> Lines:
    """Return the same lines, each passed through `rewrite`."""

    def read(tally: Tally) -> Generator[Chunk, None, None]:
        with contextlib.closing(lines(tally)) as chunks:
            for chunk in chunks:
                yield replace(chunk, lines=list(map(rewrite, chunk.lines)))

    return read


def replaced(lines: Lines, changes: Mapping[int, str]) -> Lines:
    """Return the same lines but for some of the first, which count from 0."""

    def read(tally: Tally) -> Generator[Chunk, None, None]:
        with contextlib.closing(lines(tally)) as chunks:
            for chunk in chunks:
                numbered = enumerate(chunk.lines, chunk.first_number - 1)
                if chunk.first_number <= max(changes) + 1:
                    yield replace(chunk, lines=[changes.get(i, line) for i, line in numbered])
                else:
                    yield chunk

    return read


def first_lines(lines: Lines, count: int) -> list[str]:
    found: list[str] = []
    size = 0
    with contextlib.closing(lines(Tally())) as chunks:
        for chunk in chunks:
            found += chunk.lines
            size += sum(map(len, chunk.lines))
            if len(found) >= count or size > 4 * MAX_LINE_CHARS:
                break
    return found[:count]


def _split(text: str, *, is_last: bool) -> tuple[list[str], str]:
    """Return the whole lines, and what is left over."""
    for character in _UNSEEN:
        text = text.replace(character, "")
    held = ""
    if "\r" in text:
        if not is_last:  # the \n may be in the next chunk
            held = text[-2:] if text.endswith("\r\r") else "\r" * text.endswith("\r")
        text = text.removesuffix(held).replace("\r\r\n", "\n").replace("\r\n", "\n")
        text = text.replace("\r", "\n")
    lines = (_COLOUR_CODE.sub("", text) if "\x1b" in text else text).split("\n")
    return lines, lines.pop() + held


def _check_lengths(lines: list[str], rest: str, number: int) -> None:
    # Only a line that spans chunks can be too long.
    for offset, line in ((0, lines[0] if lines else ""), (len(lines), rest)):
        if len(line) > MAX_LINE_CHARS:
            raise InputError(
                f"line {number + offset} is longer than {MAX_LINE_CHARS:,} characters, the limit"
            )
