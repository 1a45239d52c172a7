"""The page that a visitor takes home: their values against the ranges, and what to do."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ppgmonitor.model import Origin
from ppgmonitor.model.session_result import SessionResult
from ppgmonitor.report.advice import (
    ResultAdvice,
    ValueInWords,
    advice_for,
    listed_vitals,
    value_in_words,
)
from ppgmonitor.report.content import BANNERS, print_colour
from ppgmonitor.store import Session
from ppgmonitor.text.phrases import NOT_A_MEDICAL_DEVICE, format_moment
from ppgmonitor.text.translation import _

if TYPE_CHECKING:
    from ppgmonitor.report.page import Page

_MARGIN, _ROW_HEIGHT = 56.0, 74.0


@dataclass(frozen=True)
class Sheet:
    """Every text is translated already, as the next visitor may choose another language."""

    title: str
    heading: str
    moment: str
    number: int | None
    number_text: str  # with {number}
    banner: str
    values: tuple[ValueInWords, ...]
    advice: ResultAdvice
    small_print: str


def visitor_sheet(
    result: SessionResult,
    origin: Origin,
    started_unix_s: float,
    *,
    clinic: str = "",
    name: str = "",
    number: int | None = None,
) -> Sheet:
    return Sheet(
        clinic or _("Pulse check"),
        _("Your result, {name}").format(name=name) if name else _("Your result"),
        format_moment(started_unix_s),
        number,
        _("Visit number {number}"),
        _(BANNERS.get(origin, "")),
        tuple(value_in_words(result, vital) for vital in listed_vitals(result)),
        advice_for(result),
        _(NOT_A_MEDICAL_DEVICE),
    )


def stored_sheet(session: Session, clinic: str) -> Sheet:
    facts = session.result, session.info.origin, session.started_unix_s
    return visitor_sheet(*facts, clinic=clinic, name=session.user or "", number=session.id)


def page_of(sheet: Sheet) -> Page:
    # Imported late, since Matplotlib would slow the window's start.
    from ppgmonitor.report.fonts import wrapped
    from ppgmonitor.report.page import INK, MUTED, PAGE_HEIGHT, PAGE_WIDTH, WASH, Box, Page

    page, left, width = Page(), _MARGIN, PAGE_WIDTH - 2 * _MARGIN

    def paragraph(y: float, text: str, size: float, colour: str = INK, bold: bool = False) -> float:
        for line in wrapped(text, width * (0.86 if bold else 1), size, 3):
            y += 1.45 * size
            page.text(left, y, line, size, colour, bold=bold)
        return y

    y = paragraph(48, sheet.title, 22, bold=True)
    page.rule(left, left + width, y + 12)
    y = paragraph(y + 26, sheet.heading, 15, bold=True)
    number = sheet.number_text.format(number=sheet.number) if sheet.number else ""
    y = paragraph(y + 2, "  ·  ".join(filter(None, (sheet.moment, number))), 11, MUTED)
    y = paragraph(y + 2, sheet.banner, 11, print_colour("warning"), bold=True) + 20
    for value in sheet.values:
        colour = print_colour(value.tone)
        page.fill(Box(left, y, width, _ROW_HEIGHT), WASH)
        page.fill(Box(left, y, 4, _ROW_HEIGHT), colour)
        page.text(left + 18, y + 23, value.name, 11, bold=True)
        end = page.text(left + 18, y + 57, value.figure or "– –", 28, colour, bold=True)
        page.text(end + 8, y + 57, value.unit, 10, MUTED)
        page.text(left + 280, y + 25, value.verdict, 13, colour, bold=True)
        page.text(left + 280, y + 43, value.range, 10)
        page.text(left + 280, y + 59, value.note, 10, MUTED)
        y += _ROW_HEIGHT + 8
    y = paragraph(y + 10, sheet.advice.finding, 13, print_colour(sheet.advice.tone), bold=True)
    paragraph(y + 4, sheet.advice.action, 12)
    page.rule(left, left + width, PAGE_HEIGHT - 80)
    paragraph(PAGE_HEIGHT - 76, sheet.small_print, 8.5, MUTED)
    return page
