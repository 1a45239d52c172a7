"""What a file's name says: whether to pass it over in a folder, and its NAME."""

from __future__ import annotations

from pathlib import Path

COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz")
# These keep a plain NAME beside a file of another kind, as `a.hea` does beside `a.mat`.
MAIN_SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".log"),
    *(".xlsx", ".xlsm", ".xls", ".ods"),
    *(".edf", ".bdf", ".hea", ".xdf", ".xdfz"),
)
SUFFIXES = (
    *MAIN_SUFFIXES,
    *(".mat", ".npy", ".npz", ".h5", ".hdf5", ".json", ".jsonl", ".parquet"),
    *(".acq", ".avro", ".puls", ".zip"),
    *(".mp4", ".mov", ".m4v", ".3gp", ".mkv", ".webm", ".avi"),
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


def is_passed_over(path: Path) -> bool:
    """Tell hidden files, a spreadsheet's locks and earlier results, by their path in a folder."""
    is_result = path.name.endswith(tuple(f".{kind}.csv" for kind in (*RESULT_KINDS, "statistics")))
    return is_result or any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts)
