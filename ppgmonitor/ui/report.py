"""Saving and printing a report from the window."""

from __future__ import annotations

from pathlib import Path

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen, QPolygonF
from PySide6.QtPrintSupport import QPrinter, QPrinterInfo
from PySide6.QtWidgets import QWidget

from ppgmonitor.model import InputError, Span
from ppgmonitor.report import Report, session_report, write_report
from ppgmonitor.report.layout import pages_of
from ppgmonitor.report.page import PAGE_HEIGHT, PAGE_WIDTH, Area, Line, Text
from ppgmonitor.review import Review
from ppgmonitor.ui.context import AppContext
from ppgmonitor.ui.widgets import ask_save_path, run_task

_FONT_PIXELS = 100  # text is laid out large and scaled down, since pixel sizes are whole numbers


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


def print_report(report: Report, printer: QPrinter | None = None) -> None:
    """Print on `printer`, or else the default one, scaled to fit its paper."""
    if printer is None:
        if not has_printer():
            raise InputError("there is no default printer")
        printer = QPrinter(QPrinter.PrinterMode.HighResolution)
    printer.setFullPage(True)  # the pages have margins of their own
    printer.setDocName(report.title)
    painter = QPainter()
    if not painter.begin(printer):
        raise InputError("the printer cannot be reached")
    try:
        paper = printer.paperRect(QPrinter.Unit.DevicePixel)
        scale = min(paper.width() / PAGE_WIDTH, paper.height() / PAGE_HEIGHT)
        painter.scale(scale, scale)
        for number, page in enumerate(pages_of(report)):
            if number:
                printer.newPage()
            for mark in page.marks:
                painter.save()
                _paint(painter, mark)
                painter.restore()
    finally:
        painter.end()


def _paint(painter: QPainter, mark: Text | Line | Area) -> None:
    colour = QColor(mark.colour)
    if isinstance(mark, Text):
        painter.setPen(colour)
        _paint_text(painter, mark)
        return
    points = QPolygonF([QPointF(x, y) for x, y in mark.points])
    if isinstance(mark, Line):
        painter.setPen(QPen(colour, mark.width, c=Qt.PenCapStyle.RoundCap))
        painter.drawPolyline(points)
    else:
        colour.setAlphaF(mark.opacity)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour)
        painter.drawPolygon(points)


def _paint_text(painter: QPainter, text: Text) -> None:
    font = QFont(["DejaVu Sans", "Verdana"])  # the nearest to the PDF's
    font.setPixelSize(_FONT_PIXELS)
    font.setBold(text.bold)
    scale = text.size / _FONT_PIXELS
    natural_width = QFontMetricsF(font).horizontalAdvance(text.text)
    painter.setFont(font)
    painter.setLayoutDirection(Qt.LayoutDirection.LeftToRight)
    painter.translate(text.x, text.y)
    painter.scale(min(scale, text.width / max(natural_width, 1)), scale)
    painter.drawText(QPointF(0, 0), text.text)
