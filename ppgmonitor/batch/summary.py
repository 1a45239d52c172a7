"""An outcome as a JSON object, and a batch of them as one table."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ppgmonitor.batch.analysis import MEDIAN_VITALS, Outcome
from ppgmonitor.formats.safe_output import csv_line, whole_text_file

_RELEASED = (
    *("name", "duration_s", "rate_hz", "channels", "beats"),
    *("hr_bpm", "spo2_pct", "resp_per_min", "rmssd_ms"),
    *("hr_shown_pct", "status", "error", "notes", "file"),
)
_COLUMNS = tuple(dict.fromkeys([*_RELEASED, "rhythm", "irregular_pct", *MEDIAN_VITALS]))


def summary_of(outcome: Outcome) -> dict[str, Any]:
    """Return what `--json` prints."""
    rhythm, irregular_pct = outcome.rhythm.prevailing, outcome.rhythm.irregular_pct
    values = {
        **vars(outcome),
        **{name: outcome.medians.get(name) for name in MEDIAN_VITALS},
        "name": outcome.input.name,
        "channels": list(outcome.channels),
        "status": outcome.status.value,
        "error": outcome.problem or None,
        "notes": list(outcome.notes),
        "file": str(outcome.input.path),
        "rhythm": rhythm.word if rhythm else None,
        "irregular_pct": irregular_pct and round(irregular_pct, 1),
    }
    return {name: values[name] for name in _COLUMNS}


def write_summary(folder: Path, outcomes: Iterable[Outcome]) -> Path:
    """Write summary.csv. It replaces an earlier summary, but no other file of that name."""
    names = itertools.chain(["summary.csv"], (f"summary-{n}.csv" for n in itertools.count(2)))
    path = next(p for p in map(folder.joinpath, names) if not p.exists() or is_summary(p))
    with whole_text_file(path) as file:
        file.write(csv_line(_COLUMNS))
        file.writelines(csv_line(map(_cell, summary_of(o).values())) for o in outcomes)
    return path


def is_summary(path: Path) -> bool:
    if not path.name.startswith("summary") or not path.is_file():
        return False
    start = ",".join(_COLUMNS[:5]).encode()
    try:
        with path.open("rb") as file:
            return file.read(len(start)) == start
    except OSError:
        return False


def _cell(value: object) -> str:
    if isinstance(value, list):
        return " | ".join(value)
    return "" if value is None else str(value)
