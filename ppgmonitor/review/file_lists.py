"""The recordings of a folder, and those that were opened lately."""

from __future__ import annotations

import re
from pathlib import Path

from ppgmonitor.formats.file_names import SUFFIXES, is_passed_over, suffix_of

RECENT_KEY = "review.recent_files"
_MOST_RECENT = 8


def recordings_of(folder: Path) -> list[Path]:
    """Return the files that are named like recordings, with "2" before "10"."""
    try:
        paths = [path for path in folder.iterdir() if path.is_file()]
    except OSError:
        return []
    named = (p for p in paths if suffix_of(p) in SUFFIXES and not is_passed_over(Path(p.name)))
    return sorted(named, key=lambda p: re.sub(r"\d+", lambda n: n[0].zfill(20), p.name.casefold()))


def with_recent(recent: list[str], path: Path) -> list[str]:
    return list(dict.fromkeys([str(path.absolute()), *recent]))[:_MOST_RECENT]
