"""The report of a session and a visitor's sheet, as a PDF or as pictures for a printer."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppgmonitor import __version__
from ppgmonitor.formats.safe_output import written_whole
from ppgmonitor.model import InputError
from ppgmonitor.paths import check_destination
from ppgmonitor.report.compose import session_report
from ppgmonitor.report.content import Report
from ppgmonitor.report.sheet import Sheet, page_of, stored_sheet, visitor_sheet
from ppgmonitor.text.phrases import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = [
    "Printout",
    "Report",
    "Sheet",
    "printout_of",
    "session_report",
    "stored_sheet",
    "visitor_sheet",
    "write_report",
    "write_reports",
]

_PRINT_DPI = 300
_STYLE = {"text.parse_math": False, "text.hinting": "none"}  # a "$" in a note is no formula
_DRAWING = threading.Lock()  # Matplotlib's style belongs to the whole process


class Printout(NamedTuple):
    report: Report | Sheet
    pictures: list[NDArray[np.uint8]]  # each page as (rows, columns, RGBA)


def write_report(report: Report | Sheet, path: Path) -> None:
    """Write the PDF, whole or not at all."""
    write_reports([report], path, report.title)


def write_reports(reports: Iterable[Report | Sheet], path: Path, title: str) -> None:
    """Write them one after another into one PDF."""
    check_destination(path)
    if path.suffix.lower() != ".pdf":
        raise InputError(f"a report's name must end in .pdf, got {path.name}")
    from matplotlib.backends.backend_pdf import PdfPages

    facts = {"Title": printable(title), "Creator": f"ppgmonitor {__version__}"}
    with (
        written_whole(path) as scratch,
        scratch.open("wb") as file,
        PdfPages(file, metadata=facts) as pdf,
    ):
        for report in reports:
            with figures_of(report) as figures:
                for figure in figures:
                    pdf.savefig(figure)


def printout_of(report: Report | Sheet) -> Printout:
    """Draw the pages for a printer. This takes about a second, and any thread may do it."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    pictures = []
    with figures_of(report) as figures:
        for figure in figures:
            figure.set_dpi(_PRINT_DPI)
            canvas: Any = FigureCanvasAgg(figure)
            canvas.draw()
            pictures.append(np.array(canvas.buffer_rgba()))
            vars(canvas.renderer).clear()  # its 35 MB would wait for the garbage collector
    return Printout(report, pictures)


@contextlib.contextmanager
def figures_of(report: Report | Sheet) -> Iterator[list[Figure]]:
    """Give the pages, to be drawn within the block. A user's own Matplotlib style is set aside."""
    from matplotlib import style  # imported late, since it would slow the window's start

    from ppgmonitor.report.layout import pages_of

    with _DRAWING, style.context(["default", _STYLE]):
        pages = [page_of(report)] if isinstance(report, Sheet) else pages_of(report)
        yield [page.figure for page in pages]
