"""What a file's name says: whether to try it when it is found in a folder, and its NAME."""

from __future__ import annotations

from pathlib import Path

COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz")
SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".log"),
    *(".xlsx", ".xlsm", ".xls", ".ods"),
    *(".edf", ".bdf", ".hea", ".xdf", ".xdfz"),
)
RESULT_KINDS = ("vitals", "beats", "signals")


def _unpacked(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() in COMPRESSED_SUFFIXES else path


def suffix_of(path: Path) -> str:
    """Return ".csv" for `a.CSV.gz`."""
    return _unpacked(path).suffix.lower()


def name_of(path: Path) -> str:
    """Return "a.b" for `a.b.csv.gz`."""
    return _unpacked(path).stem


def may_be_recording(path: Path) -> bool:
    """Leave out other kinds of file, hidden ones, a spreadsheet's locks and earlier results."""
    is_result = path.name.endswith(tuple(f".{kind}.csv" for kind in RESULT_KINDS))
    return suffix_of(path) in SUFFIXES and not path.name.startswith((".", "~$")) and not is_result
