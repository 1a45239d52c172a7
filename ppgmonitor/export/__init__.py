"""Writing a session or an opened file as CSV, EDF+ or BDF+, whole or not at all."""

from __future__ import annotations

import math
import re
from pathlib import Path

from ppgmonitor.export.edf import write_edf
from ppgmonitor.export.tables import TABLES, tables_of
from ppgmonitor.model import InputError, Span
from ppgmonitor.paths import check_destination
from ppgmonitor.review import Review
from ppgmonitor.review.copying import Progress

__all__ = ["TABLES", "export_review", "file_stem", "tables_of"]

_EVERYTHING = Span(-math.inf, math.inf)
_TABLE_BY_ENDING = {**{name: name for name in TABLES}, "signals": "filtered"}


def export_review(
    review: Review,
    path: Path,
    table: str | None = None,
    *,
    span: Span | None = None,
    progress: Progress | None = None,
) -> str:
    """Write the format that the name ends in, and return what was written.

    A CSV file holds one of `TABLES`: `table`, else the one in NAME.TABLE.csv, else the raw data.
    """
    name = path.name.lower()
    check_destination(path)
    if name.endswith((".edf", ".bdf")):
        if table not in (None, "raw"):
            raise InputError(f"EDF+ and BDF+ hold the raw signals; write '{table}' to a .csv file")
        _require_table(review, "raw")
        write_edf(review, path, span or review.whole, progress or _unheard)
        return "raw"
    if not name.endswith((".csv", ".csv.gz")):
        raise InputError(f"the name must end in .csv, .csv.gz, .edf or .bdf, got '{path.name}'")
    ending = name.removesuffix(".gz").removesuffix(".csv").rpartition(".")[2]
    table = table or _TABLE_BY_ENDING.get(ending) or _usual_table(review)
    _require_table(review, table)
    TABLES[table].write(review, path, span or _EVERYTHING, progress or _unheard)
    return table


def file_stem(review: Review) -> str:
    """Return a name to suggest, which is safe on any system and names no user."""
    return re.sub(r"\W+", "-", review.title.lower())[:80].strip("-") or "recording"


def _usual_table(review: Review) -> str:
    return next(name for name in ("raw", "device", "events") if name in tables_of(review))


def _require_table(review: Review, table: str) -> None:
    if table not in (present := tables_of(review)):
        raise InputError(f"{review.title} has no {table} data, only: {', '.join(present)}")


def _unheard(_share: float) -> None:
    pass
