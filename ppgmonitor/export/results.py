"""The results of any number of sessions in one file: a CSV table, or a FHIR Bundle."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from ppgmonitor.export.fhir import write_bundle
from ppgmonitor.formats.safe_output import csv_line, whole_text_file
from ppgmonitor.model import InputError
from ppgmonitor.model.vitals import Vital
from ppgmonitor.paths import check_destination
from ppgmonitor.store import Session
from ppgmonitor.store.results import STORED_VITALS
from ppgmonitor.text.phrases import format_moment

_COLUMNS = (
    *("id", "started", "user", "duration_s", *STORED_VITALS),
    *("rhythm", "flags", "spo2_basis", "origin", "notes"),
)


def export_results(sessions: Iterable[Session], path: Path) -> None:
    """Write the format that the name ends in, whole or not at all."""
    check_destination(path)
    if path.suffix.lower() not in (".csv", ".json"):
        raise InputError(f"the name must end in .csv, or in .json for FHIR, got '{path.name}'")
    with whole_text_file(path) as file:
        if path.suffix.lower() == ".json":
            write_bundle(file, sessions)
        else:
            file.write(csv_line(_COLUMNS))
            file.writelines(csv_line(_cells(session)) for session in sessions)


def _cells(session: Session) -> list[str]:
    result = session.result
    values = (result.values.get(vital) for vital in STORED_VITALS)
    return [
        *(str(session.id), format_moment(session.started_unix_s), session.user or ""),
        f"{session.duration_s:.0f}",
        *("" if value is None else f"{value:.2f}" for value in values),
        result.rhythm.word if result.rhythm else "",
        " ".join(result.flags),
        result.spo2_basis if result.values.get(Vital.SPO2) else "",
        *(session.info.origin, session.notes),
    ]
