"""The PDF report of a session or a spot check."""

from __future__ import annotations

from pathlib import Path

from ppgmonitor.formats.safe_output import written_whole
from ppgmonitor.model import InputError
from ppgmonitor.paths import check_destination
from ppgmonitor.report.compose import session_report, spot_check_report
from ppgmonitor.report.content import Report

__all__ = ["Report", "session_report", "spot_check_report", "write_report"]


def write_report(report: Report, path: Path) -> None:
    """Write the PDF, whole or not at all."""
    from ppgmonitor.report.layout import pages_of
    from ppgmonitor.report.pdf import pdf_of

    check_destination(path)
    if path.suffix.lower() != ".pdf":
        raise InputError(f"a report's name must end in .pdf, got {path.name}")
    with written_whole(path) as scratch:
        scratch.write_bytes(pdf_of(pages_of(report), report.title))
