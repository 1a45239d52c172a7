"""A text file as blocks of lines, whatever its encoding and line ends."""

from __future__ import annotations

import codecs
import contextlib
import functools
import re
from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass
from pathlib import Path

from ppgmonitor.formats.limits import MAX_LINE_CHARS, MAX_PARSED_BYTES
from ppgmonitor.formats.tracks import Tally
from ppgmonitor.formats.unpacking import load_bytes, open_bytes, read_head
from ppgmonitor.ingest.column_names import is_time, role_of, words_of
from ppgmonitor.ingest.options import NoRecording
from ppgmonitor.model import InputError

HIDDEN = "#"  # stands in for a line that is no row, so that the others keep their numbers

_CHUNK_BYTES = (
    1 << 16,
    MAX_LINE_CHARS,
)  # small at first, since many readers look at the start only
# A line of so many numbers holds a whole signal, and may be of any length.
_ENDLESS_BYTES = 60_000
_ENDLESS_ROW = re.compile(rb"(?:[-+.\w]{0,40}+[ \t,;]++)++[-+.\w]{0,40}")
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
    b"PK\x03\x04": "a ZIP archive inside another; unpack it first",
    b"Rar!": "a RAR archive; unpack it first",
    b"7z\xbc\xaf": "a 7-Zip archive; unpack it first",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard; unpack it first",
    b"\x1f\x8b": "compressed twice; unpack it first",
    b"MATLAB ": "a MATLAB file whose header is damaged",
    **{
        b"\x80%c" % version: "a Python pickle, which is unsafe to load; save it with numpy.savez"
        for version in range(2, 6)
    },
    b"SQLite format": f"a database; {_EXPORT}",
    b"RIFF": f"a sound or video file; {_EXPORT}",
    b"%PDF": "a PDF document, not a recording",
    b"\x89PNG": "a picture, not a recording",
    b"\xff\xd8\xff": "a picture, not a recording",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "big5", "cp949"]
_CONTROLS = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]")


@dataclass(frozen=True)
class Chunk:
    """Whole lines as one text, which is split only for a reader that takes them one by one."""

    text: str  # every line ends in \n
    first_number: int  # of its first line in the file, from 1
    unfinished: bool = False  # the file ends without a line end, so the last line may be cut

    @classmethod
    def of(cls, lines: list[str], first_number: int, unfinished: bool = False) -> Chunk:
        return cls("\n".join([*lines, ""]), first_number, unfinished)

    @functools.cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")[:-1]

    @functools.cached_property
    def count(self) -> int:
        return self.text.count("\n")

    def first_lines(self, count: int) -> list[str]:
        return self.text.split("\n", count)[:-1]

    def part(self, start: int, end: int) -> Chunk:
        if start == 0 and end >= self.count:
            return self
        is_cut = self.unfinished and end >= self.count
        return Chunk.of(self.lines[start:end], self.first_number + start, is_cut)

    def with_lines(self, lines: list[str]) -> Chunk:
        return Chunk.of(lines, self.first_number, self.unfinished)


# Reads a file's lines from the start.
Lines = Callable[[Tally], Generator[Chunk, None, None]]


def text_lines(path: Path) -> Lines:
    encoding = encoding_of(head := read_head(path))
    if _ENDLESS_ROW.fullmatch(head[-_ENDLESS_BYTES:]) and len(head) > _ENDLESS_BYTES:
        whole = load_bytes(path, "files with a row for each signal", MAX_PARSED_BYTES)
        chunk = Chunk(_split(whole.decode(encoding, "replace") + "\n", is_last=True)[0], 1)
        return lambda _: (each for each in [chunk])

    def read(tally: Tally) -> Generator[Chunk, None, None]:
        decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
        number, rest, done = 1, "", 0
        with open_bytes(path, tally) as stream:
            following = stream.read(_CHUNK_BYTES[0])
            while data := following:
                done += len(data)
                following = stream.read(min(max(done // 3, _CHUNK_BYTES[0]), _CHUNK_BYTES[1]))
                text, rest = _split(rest + decoder.decode(data), is_last=not following)
                unfinished = not following and bool(rest.strip())
                chunk = Chunk(f"{text}{rest}\n" if unfinished else text, number, unfinished)
                _check_lengths(text, rest, number)
                yield chunk
                number += chunk.count

    return read


def rewritten(lines: Lines, rewrite: Callable[[str], str]) -> Lines:
    """Return the same lines, each passed through `rewrite`."""
    return substituted(lines, lambda text: re.sub(".+", lambda line: rewrite(line[0]), text))


def substituted(lines: Lines, substitute: Callable[[str], str]) -> Lines:
    """Return the same lines, with many at a time passed through `substitute`."""

    def read(tally: Tally) -> Generator[Chunk, None, None]:
        with contextlib.closing(lines(tally)) as chunks:
            for chunk in chunks:
                yield Chunk(substitute(chunk.text), chunk.first_number, chunk.unfinished)

    return read


def replaced(lines: Lines, changes: Mapping[int, str]) -> Lines:
    """Return the same lines but for some of the first, which count from 0."""

    def read(tally: Tally) -> Generator[Chunk, None, None]:
        with contextlib.closing(lines(tally)) as chunks:
            for chunk in chunks:
                if chunk.first_number <= max(changes) + 1:
                    numbered = enumerate(chunk.lines, chunk.first_number - 1)
                    yield chunk.with_lines([changes.get(i, line) for i, line in numbered])
                else:
                    yield chunk

    return read


def first_lines(lines: Lines, count: int) -> list[str]:
    found: list[str] = []
    size = 0
    with contextlib.closing(lines(Tally())) as chunks:
        for chunk in chunks:
            found += chunk.first_lines(count)
            size += len(chunk.text)
            if len(found) >= count or size > 4 * MAX_LINE_CHARS:
                break
    return found[:count]


def _split(text: str, *, is_last: bool) -> tuple[str, str]:
    """Return the whole lines, and what is left over."""
    for character in _UNSEEN:
        text = text.replace(character, "") if character in text else text
    held = ""
    if "\r" in text:
        if not is_last:  # the \n may be in the next chunk
            held = text[-2:] if text.endswith("\r\r") else "\r" * text.endswith("\r")
        text = text.removesuffix(held).replace("\r\r\n", "\n").replace("\r\n", "\n")
        text = text.replace("\r", "\n")
    text = _COLOUR_CODE.sub("", text) if "\x1b" in text else text
    end = text.rfind("\n") + 1
    return text[:end], text[end:] + held


def _check_lengths(text: str, rest: str, number: int) -> None:
    # Only a line that spans chunks can be too long.
    if max(text.find("\n"), len(rest)) > MAX_LINE_CHARS:
        number += 0 if text.find("\n") > MAX_LINE_CHARS else text.count("\n")
        raise InputError(f"line {number} is longer than {MAX_LINE_CHARS:,} characters, the limit")


def encoding_of(head: bytes) -> str:
    """Numbers read the same in every code page, so at worst a guess misspells a name."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if head.startswith(b"version https://git-lfs"):
        raise InputError("it is a Git LFS pointer; fetch the data with 'git lfs pull'")
    for magic, kind in _NOT_TEXT.items():
        if head.startswith(magic):
            raise NoRecording(f"it is {kind}")
    if wide := _unmarked_utf16(head):
        return wide
    filled = head.rstrip(b"\0")  # loggers leave the unused end of a file as zeros
    if len(_CONTROLS.findall(filled)) + filled.count(0) > len(filled) / 20 or not filled:
        raise NoRecording(f"it is neither text nor a binary format that is known here; {_EXPORT}")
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
    worded = b"\n".join(line for line in head.splitlines()[:200] if not line.isascii())

    def known_words(page: str) -> int:
        words = [w for w in words_of(worded[:2000].decode(page, "replace")) if not w.isascii()]
        return sum(len(word) for word in words if role_of(word) or is_time(word))

    # A header is too short for statistics to tell Chinese from Korean, but its names are known.
    if known_words(page := max(_CODE_PAGES, key=known_words)) > 1:
        return page
    from charset_normalizer import from_bytes

    best = from_bytes(worded, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
