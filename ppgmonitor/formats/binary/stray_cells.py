"""Takes out of a workbook the few cells that lie far from its tables.

The library sets memory aside for a sheet's whole rectangle, however little of it is filled. One
stray cell in the last row would cost gigabytes.
"""

from __future__ import annotations

import io
import itertools
import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from typing import BinaryIO

from ppgmonitor.formats.archive import open_archive
from ppgmonitor.formats.limits import MAX_LOADED_BYTES, MAX_WORKBOOK_CELLS, check_size
from ppgmonitor.model import InputError

_FAR_ROWS = 1000
_FAR_COLUMNS = 64
_STRAY_SHARE = 0.01
_FEW_CELLS = 20
_MOST_EMPTY_CELLS = 5 * 10**6
_LEAST_FILLED_SHARE = 0.02
_SCAN_BYTES = 1 << 22

# In xlsx a cell has an address. One that closes at once holds only a style.
_CELL = re.compile(rb"""<(?:\w+:)?c\s(?:[^>]*?\s)?r=["']([A-Z]{1,3})(\d{1,9})["'][^>]*(?<!/)>""")
_WHOLE_CELL = re.compile(_CELL.pattern + rb".*?</(?:\w+:)?c>", re.DOTALL)
# In ods the way to a far cell is an empty row or cell that repeats.
_EMPTY_CELLS = re.compile(rb"""(<table:table-cell\s[^>]*columns-repeated=["'])(\d+)(["'][^>]*/>)""")
_EMPTY_ROWS = re.compile(
    rb"""(<table:table-row\s[^>]*rows-repeated=["'])(\d+)"""
    rb"""(["'][^>]*(?:/>|>\s*(?:<table:table-cell[^>]*/>\s*)*</table:table-row>))"""
)


def without_stray_cells(file: BinaryIO) -> tuple[BinaryIO, int]:
    """Return the workbook, and how many cells it lost. Refuse one that is still too large."""
    changed: dict[str, bytes] = {}
    dropped = 0
    if file.read(2) == b"PK":
        with open_archive(file, "a workbook") as archive:
            unpacked = sum(each.file_size for each in archive.infolist())
            check_size(unpacked, MAX_LOADED_BYTES, "workbooks")
            for name in archive.namelist():
                if name == "content.xml":
                    changed[name] = _closed_up(archive.read(name))
                elif "worksheets/" in name and (corner := _table_corner(archive, name)):
                    changed[name], count = _trimmed(archive.read(name), *corner)
                    dropped += count
            if changed:
                file = io.BytesIO()
                with zipfile.ZipFile(file, "w") as copy:
                    for name in dict.fromkeys(archive.namelist()):
                        copy.writestr(name, changed.get(name) or archive.read(name))
    file.seek(0)
    return file, dropped


def _addresses(archive: zipfile.ZipFile, name: str) -> Iterator[list[tuple[bytes, bytes]]]:
    rest = b""
    with archive.open(name) as member:
        while data := member.read(_SCAN_BYTES):
            text, _, rest = (rest + data).rpartition(b">")
            yield _CELL.findall(text + b">")


def _table_corner(archive: zipfile.ZipFile, name: str) -> tuple[int, int] | None:
    """Return the last row and column of a sheet's table, if any cells lie far beyond them."""
    rows: Counter[int] = Counter()
    letters: Counter[bytes] = Counter()
    for found in _addresses(archive, name):
        letters.update([address[0] for address in found])
        rows.update([int(address[1]) for address in found])
    if not rows:
        return None
    columns = Counter({_column_number(each): count for each, count in letters.items()})
    corner = _last_used(rows, _FAR_ROWS), _last_used(columns, _FAR_COLUMNS)
    spanned = (corner[0] - min(rows) + 1) * (corner[1] - min(columns) + 1)
    if spanned > MAX_WORKBOOK_CELLS:
        raise InputError(
            f"a sheet spans over {MAX_WORKBOOK_CELLS:,} cells, the limit; save it as CSV"
        )
    if spanned > _MOST_EMPTY_CELLS and rows.total() < _LEAST_FILLED_SHARE * spanned:
        raise InputError(
            f"a sheet spreads {rows.total():,} cells over {spanned:,} places; "
            "delete those far from the table, or save it as CSV"
        )
    return None if corner == (max(rows), max(columns)) else corner


def _last_used(counts: Counter[int], far: int) -> int:
    """Return the place before the first long empty stretch that few cells follow."""
    places, beyond = sorted(counts), counts.total()
    few = min(max(_FEW_CELLS, _STRAY_SHARE * beyond), beyond / 2)
    for place, following in itertools.pairwise(places):
        beyond -= counts[place]
        if following - place > far and beyond <= few:
            return place
    return places[-1]


def _trimmed(sheet: bytes, last_row: int, last_column: int) -> tuple[bytes, int]:
    dropped = 0

    def kept(cell: re.Match[bytes]) -> bytes:
        nonlocal dropped
        is_far = int(cell[2]) > last_row or _column_number(cell[1]) > last_column
        dropped += is_far
        return b"" if is_far else cell[0]

    sheet = re.sub(rb"<(?:\w+:)?dimension\s[^>]*/>", b"", sheet, count=1)
    return _WHOLE_CELL.sub(kept, sheet), dropped


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _closed_up(content: bytes) -> bytes:
    """Shorten the long empty stretches of an ods file, so that a stray cell comes near."""

    def shortened(empty: re.Match[bytes], most: int) -> bytes:
        is_long = int(empty[2][:12]) > most and b"office:value" not in empty[0]
        return b"%s%d%s" % (empty[1], most, empty[3]) if is_long else empty[0]

    content = _EMPTY_CELLS.sub(lambda empty: shortened(empty, _FAR_COLUMNS), content)
    return _EMPTY_ROWS.sub(lambda empty: shortened(empty, _FAR_ROWS), content)
