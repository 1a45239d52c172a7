"""Draws pages as a PDF."""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import Any

from reportlab.pdfgen.canvas import FILL_NON_ZERO, Canvas

from ppgmonitor import __version__
from ppgmonitor.report.fonts import built_in_font, is_built_in
from ppgmonitor.report.lettering import Run, one_line, runs_of
from ppgmonitor.report.page import PAGE_HEIGHT, PAGE_WIDTH, Area, Line, Page, Point, Text

_ROUND = 1
_INVISIBLE = 3


class _OutlinePen:
    """Takes a glyph's outline from HarfBuzz. PDF has only cubic curves."""

    def __init__(self, path: Any) -> None:
        self.path = path
        self.at = (0.0, 0.0)

    def moveTo(self, point: Point) -> None:
        self.path.moveTo(*point)
        self.at = point

    def lineTo(self, point: Point) -> None:
        self.path.lineTo(*point)
        self.at = point

    def curveTo(self, first: Point, second: Point, end: Point) -> None:
        self.path.curveTo(*first, *second, *end)
        self.at = end

    def qCurveTo(self, control: Point, end: Point) -> None:
        first, second = (
            ((x + 2 * control[0]) / 3, (y + 2 * control[1]) / 3) for x, y in (self.at, end)
        )
        self.curveTo(first, second, end)

    def closePath(self) -> None:
        self.path.close()


def _draw_outlines(canvas: Canvas, run: Run, x: float, y: float, size: float) -> None:
    assert run.font is not None
    scale = size / run.font.face.upem
    for glyph in run.glyphs:
        pen = _OutlinePen(canvas.beginPath())
        run.font.draw_glyph_with_pen(glyph.index, pen)
        canvas.saveState()
        canvas.transform(scale, 0, 0, scale, x + glyph.x_em * size, y + glyph.y_em * size)
        if pen.path.getCode():
            canvas.drawPath(pen.path, stroke=0, fill=1, fillMode=FILL_NON_ZERO)
        canvas.restoreState()


def _draw_text(canvas: Canvas, text: Text) -> None:
    x, y = text.x, PAGE_HEIGHT - text.y
    canvas.setFillColor(text.colour)
    canvas.setFont(built_in_font(text.bold), text.size)
    if is_built_in(text.text):
        canvas.drawString(x, y, text.text)
        return
    # Outlines are no text to a reader, so say what they spell, for searching and copying.
    canvas.addLiteral(f"/Span <</ActualText <FEFF{text.text.encode('utf-16-be').hex()}>>> BDC")
    for run in runs_of(text.text, text.bold):
        if run.font is None:
            canvas.drawString(x, y, run.text)
        else:
            _draw_outlines(canvas, run, x, y, text.size)
            canvas.saveState()
            canvas.drawString(x, y, "n" * round(2 * run.width_em) or "n", mode=_INVISIBLE)
            canvas.restoreState()
        x += run.width_em * text.size
    canvas.addLiteral("EMC")


def _draw_shape(canvas: Canvas, shape: Line | Area) -> None:
    path = canvas.beginPath()
    for index, (x, y) in enumerate(shape.points):
        (path.lineTo if index else path.moveTo)(round(x, 2), round(PAGE_HEIGHT - y, 2))
    canvas.saveState()
    if isinstance(shape, Line):
        canvas.setStrokeColor(shape.colour)
        canvas.setLineWidth(shape.width)
        canvas.drawPath(path, stroke=1, fill=0)
    else:
        canvas.setFillColor(shape.colour, alpha=shape.opacity)
        canvas.drawPath(path, stroke=0, fill=1)
    canvas.restoreState()


def pdf_of(pages: Sequence[Page], title: str) -> bytes:
    output = io.BytesIO()
    canvas = Canvas(
        output, pagesize=(PAGE_WIDTH, PAGE_HEIGHT), lang="en", initialFontName=built_in_font(False)
    )
    canvas.setTitle(one_line(title))
    canvas.setCreator(f"ppgmonitor {__version__}")
    canvas.setAuthor("")
    canvas.setSubject("")
    for page in pages:
        canvas.setLineCap(_ROUND)
        canvas.setLineJoin(_ROUND)
        for mark in page.marks:
            if isinstance(mark, Text):
                _draw_text(canvas, mark)
            else:
                _draw_shape(canvas, mark)
        canvas.showPage()
    canvas.save()
    return output.getvalue()
