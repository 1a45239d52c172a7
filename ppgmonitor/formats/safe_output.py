"""Writing files that are whole or absent, and cells that spreadsheets take as they are meant."""

from __future__ import annotations

import contextlib
import csv
import gzip
import io
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, TextIO

from numpy.typing import NDArray

from ppgmonitor import _native

_FORMULA_STARTS = ("=", "+", "-", "@")


@contextlib.contextmanager
def written_whole(path: Path) -> Iterator[Path]:
    """Give a scratch path that replaces `path` on success, and vanishes on failure."""
    scratch = path.with_name(f".{os.urandom(6).hex()}.part")
    try:
        yield scratch
        # Otherwise a power cut could leave the new name on an empty file.
        with scratch.open("ab") as file:
            os.fsync(file.fileno())
        scratch.replace(path)
    except OSError as error:
        if error.filename is None or Path(error.filename) == scratch:
            error.filename = str(path)  # the name that the user knows
        raise
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()


@contextlib.contextmanager
def whole_text_file(path: Path) -> Iterator[TextIO]:
    """Open `path` for UTF-8 text, whole or not at all; compressed if it ends in .gz."""
    opener = gzip.open if path.suffix.lower() == ".gz" else open
    # File names that are not valid Unicode may appear in the text.
    with (
        written_whole(path) as scratch,
        opener(scratch, "wt", encoding="utf-8", errors="replace", newline="") as file,
    ):
        yield file


def spreadsheet_text(text: str) -> str:
    """Keep a spreadsheet from running `text` as a formula."""
    risky = text.lstrip().startswith(_FORMULA_STARTS) or text.startswith(("\t", "\r"))
    return f"'{text}" if risky else text


def csv_line(texts: Iterable[str]) -> str:
    """Return one line of cells that hold text."""
    line = io.StringIO()
    csv.writer(line).writerow(map(spreadsheet_text, texts))
    return line.getvalue().removesuffix("\r\n") + "\n"


def number_cells(values: NDArray[Any], pattern: str) -> list[str]:
    """Write each value by a `%` pattern, and NaN as an empty cell."""
    if pattern.startswith("%.") and pattern[-1] in "fg":
        lines = _native.number_lines(values, pattern[-1] == "f", int(pattern[2:-1]))
        return lines.split("\n")[:-1]
    return [pattern % value if value == value else "" for value in values.tolist()]


def csv_rows(columns: Sequence[Sequence[str]]) -> str:
    """Return the lines of a table whose cells need no quotes."""
    return "\n".join([*map(",".join, zip(*columns, strict=True)), ""])
