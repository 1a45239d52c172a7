"""Which encoding a text file has, or what it is instead of text."""

from __future__ import annotations

import codecs
import re

from ppgmonitor.model import InputError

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
