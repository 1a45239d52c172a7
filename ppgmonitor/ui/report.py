"""Saving and printing a report from the window."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage, QPainter
from PySide6.QtPrintSupport import QPrinter, QPrinterInfo
from PySide6.QtWidgets import QWidget

from ppgmonitor.model import InputError, Span
from ppgmonitor.report import Printout, session_report, write_report
from ppgmonitor.review import Review
from ppgmonitor.ui.context import AppContext
from ppgmonitor.ui.widgets import ask_save_path, run_task


def save_report(
    context: AppContext, parent: QWidget, review: Review, span: Span | None = None
) -> None:
    """Ask for a name, write the report off the window's thread, and say how it went."""
    stem = f"session-{review.session.id}" if review.session else "report"
    path = ask_save_path(parent, "Save the report", f"{stem}.pdf", "PDF (*.pdf)")
    if path is None:
        return

    def write(path: Path = path) -> None:
        write_report(session_report(review, span), path)

    def tell_failure(error: Exception) -> None:
        with context.reporting():
            raise error

    run_task(context, write, lambda _: context.notify(f"Saved {path.name}.", "good"), tell_failure)


def has_printer() -> bool:
    return bool(QPrinterInfo.defaultPrinterName())


def print_report(printout: Printout, printer: QPrinter | None = None) -> None:
    """Print on `printer`, or else the default one, scaled to fit its paper."""
    print_reports([printout], printout.report.title, printer)


def print_reports(printouts: Iterable[Printout], title: str, printer: QPrinter | None) -> None:
    if printer is None:
        if not has_printer():
            raise InputError("there is no default printer")
        printer = QPrinter(QPrinter.PrinterMode.HighResolution)
    printer.setFullPage(True)  # the pages have margins of their own
    printer.setDocName(title)
    painter = QPainter()
    if not painter.begin(printer):
        raise InputError("the printer cannot be reached")
    try:
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        paper = printer.paperRect(QPrinter.Unit.DevicePixel)
        for number, picture in enumerate(page for each in printouts for page in each.pictures):
            if number:
                printer.newPage()
            height, width, _ = picture.shape
            scale = min(paper.width() / width, paper.height() / height)
            image = QImage(picture.data, width, height, QImage.Format.Format_RGBX8888)
            painter.drawImage(QRectF(0, 0, scale * width, scale * height), image)
    finally:
        painter.end()
