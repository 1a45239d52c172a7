"""A text file as blocks of lines, whatever its encoding and line ends."""

from __future__ import annotations

import codecs
import contextlib
import re
from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from ppgmonitor.formats.limits import MAX_LINE_CHARS
from ppgmonitor.formats.tracks import Tally
from ppgmonitor.formats.unpacking import open_bytes, read_head
from ppgmonitor.model import InputError

HIDDEN = "#"  # stands in for a line that is no row, so that the others keep their numbers

_CHUNK_BYTES = 1 << 18
# Byte-order marks also turn up inside files that were joined.
_UNSEEN = ("\0", "\ufeff", "\x1a", "\u200b")
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*[A-Za-z]")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_EXPORT = "export the signal as CSV or EDF"
_NOT_TEXT = {
    b"PK\x03\x04": "a ZIP archive; unpack it first",
    b"7z\xbc\xaf": "a 7-Zip archive; unpack it first",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard; unpack it first",
    b"\x1f\x8b": "compressed twice; unpack it first",
    b"MATLAB ": f"a MATLAB file; {_EXPORT}",
    b"\x89HDF": f"an HDF5 file; {_EXPORT}",
    b"\x93NUMPY": f"a NumPy file; {_EXPORT}",
    b"PAR1": f"a Parquet file; {_EXPORT}",
    b"SQLite format": f"a database; {_EXPORT}",
    b"RIFF": f"a sound or video file; {_EXPORT}",
    b"%PDF": "a PDF document, not a recording",
    b"\x89PNG": "a picture, not a recording",
    b"\xff\xd8\xff": "a picture, not a recording",
    b"version https://git-lfs": "a Git LFS pointer; fetch the data with 'git lfs pull'",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "big5", "cp949"]
_CONTROLS = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]")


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


def encoding_of(head: bytes) -> str:
    """Numbers read the same in every code page, so at worst a guess misspells a name."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for magic, kind in _NOT_TEXT.items():
        if head.startswith(magic):
            raise InputError(f"it is {kind}")
    if wide := _unmarked_utf16(head):
        return wide
    filled = head.rstrip(b"\0")  # loggers leave the unused end of a file as zeros
    if len(_CONTROLS.findall(filled)) + filled.count(0) > len(filled) / 20 or not filled:
        raise InputError(f"it is neither text nor a binary format that is known here; {_EXPORT}")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return _code_page(head)
    return "utf-8"


def _unmarked_utf16(head: bytes) -> str | None:
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) < 0.4 * len(head) or min(even, odd) > 0.01 * len(head):
        return None
    encoding = "utf-16-le" if odd > even else "utf-16-be"
    letters = head[0::2] if odd > even else head[1::2]
    return None if len(_CONTROLS.findall(letters)) > len(letters) / 100 else encoding


def _code_page(head: bytes) -> str:
    # An accent or a µ here and there is Western text; other scripts come in whole words.
    if not re.search(rb"[\x80-\xff]{3}", head):
        return "cp1252"
    from charset_normalizer import from_bytes

    worded = b"\n".join(line for line in head.splitlines()[:200] if not line.isascii())
    best = from_bytes(worded, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
