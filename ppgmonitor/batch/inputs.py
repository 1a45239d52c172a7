"""Turning files and folders into inputs whose results never overwrite each other."""

from __future__ import annotations

import glob
import itertools
import os
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from ppgmonitor.batch.analysis import Input
from ppgmonitor.batch.summary import is_summary
from ppgmonitor.formats.file_names import (
    MAIN_SUFFIXES,
    RESULT_KINDS,
    SUFFIXES,
    is_passed_over,
    name_of,
    suffix_of,
)
from ppgmonitor.formats.readers import recordings_in
from ppgmonitor.model import InputError

_MAX_NAME_BYTES = 200  # leaves room for a number and ".signals.csv" within a file system's 255


def find_inputs(paths: Sequence[Path]) -> list[Input]:
    """List each file once, in the order given. Folders are searched to any depth.

    A ZIP archive with several recordings counts as a folder.
    """
    found: dict[str, tuple[Path, bool]] = {}
    for path in itertools.chain.from_iterable(map(_expanded, paths)):
        from_folder = os.path.isdir(path)  # noqa: PTH112 (Path.is_dir raises for a bad name)
        for file in _files_in(path) if from_folder else [path]:
            members = recordings_in(file) if os.path.isfile(file) else []  # noqa: PTH113 (as above)
            for each in members or [file]:
                key = os.path.abspath(each)  # noqa: PTH100 (a link keeps its own name)
                if key not in found or not (from_folder or members):
                    found[key] = (each, from_folder or bool(members))
    if not found:
        raise InputError(f"{', '.join(map(str, paths))}: no recordings were found there")
    names = _unique_names([Path(key) for key in found])
    return [
        Input(file, name, from_folder)
        for (file, from_folder), name in zip(found.values(), names, strict=True)
    ]


def _expanded(path: Path) -> list[Path]:
    """Windows leaves `*.csv` to the program."""
    if os.path.lexists(path):
        return [path]
    return sorted(map(Path, glob.glob(str(path)))) or [path]  # noqa: PTH207 (may be absolute)


def _files_in(folder: Path) -> Iterator[Path]:
    unreadable: list[OSError] = []
    for parent, folders, names in os.walk(folder, onerror=unreadable.append):
        folders[:] = sorted(name for name in folders if not is_passed_over(Path(name)))
        files = (Path(parent, name) for name in sorted(names) if not is_passed_over(Path(name)))
        yield from (file for file in files if not is_summary(file))
    # Opening one of these fails, and so it is reported like any other bad input.
    yield from (Path(error.filename) for error in unreadable)


def _folded(name: str) -> str:
    """Some file systems tell neither case nor the two spellings of an accent apart."""
    return unicodedata.normalize("NFC", name).casefold()


def _unique_names(paths: list[Path]) -> list[str]:
    namesakes = defaultdict(list)
    for path in paths:
        namesakes[_folded(name_of(path))].append(path)
    wanted: dict[str, str] = {}  # by text, since on Windows `a.csv` and `A.csv` are equal paths
    # A recording does not lose its plain name to a picture or a description beside it.
    for group, rank in itertools.product(namesakes.values(), (2, 1, 0)):
        if rivals := [path for path in group if _rank(path) <= rank]:
            wanted |= _told_apart(rivals)
    # An input that is called like a result file must not be replaced by one.
    taken = {
        _folded(path.name.removesuffix(f".{kind}.csv"))
        for path, kind in itertools.product(paths, RESULT_KINDS)
        if path.name.endswith(f".{kind}.csv")
    }
    names = {}
    # Those with a name to themselves choose first, so that they keep it.
    for path in sorted(paths, key=lambda path: wanted[str(path)] != name_of(path)):
        stem = os.fsencode(wanted[str(path)])[:_MAX_NAME_BYTES].decode(errors="ignore")
        numbered = itertools.chain([stem], (f"{stem}-{n}" for n in itertools.count(2)))
        names[str(path)] = next(name for name in numbered if _folded(name) not in taken)
        taken.add(_folded(names[str(path)]))
    return [names[str(path)] for path in paths]


def _rank(path: Path) -> int:
    return (suffix_of(path) not in MAIN_SUFFIXES) + (suffix_of(path) not in SUFFIXES)


def _told_apart(namesakes: list[Path]) -> Iterator[tuple[str, str]]:
    """Add to a shared name the folders and endings that differ: `BVP-S01`, `night-edf`."""
    marks = [
        [*path.parent.parts[1:], *path.name.removeprefix(name_of(path)).split(".")[1:]]
        for path in namesakes
    ]
    shared = set.intersection(*map(set, marks))
    for path, own in zip(namesakes, marks, strict=True):
        yield str(path), "-".join([name_of(path), *(mark for mark in own if mark not in shared)])
