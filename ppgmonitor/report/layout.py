"""Lays a report out on one page, or on two if it needs the room."""

from __future__ import annotations

from collections.abc import Sequence

from ppgmonitor import __version__
from ppgmonitor.report.content import Fact, Report, VitalRow
from ppgmonitor.report.fonts import one_line, width_of, wrapped
from ppgmonitor.report.page import (
    INK,
    MUTED,
    PAGE_HEIGHT,
    PAGE_WIDTH,
    RULE,
    WASH,
    Box,
    Page,
)
from ppgmonitor.text.phrases import NOT_A_MEDICAL_DEVICE, format_duration
from ppgmonitor.text.translation import _

MOST_PAGES = 2

_LEFT, _TOP = 44.0, 42.0
_RIGHT = PAGE_WIDTH - _LEFT
_WIDTH = _RIGHT - _LEFT
_BOTTOM = PAGE_HEIGHT - 66
_AXIS_ROOM, _INDENT = 20.0, 70.0
_BODY, _SMALL, _LEADING = 8.0, 6.8, 11.5
_HEADING_HEIGHT = 30.0
_COLUMN_GAP = 16.0
_FIGURES_IN_A_ROW = 8
_MOST_NOTE_LINES = 14
_MOST_ENTRY_LINES = 4
_MOST_ALARMS = 6
_MOST_EVENTS_TOGETHER = 30  # a list that needs the second page begins there
_BANNER_COLOUR = "#8a4b00"
_GATED_COLOUR = "#fbe6c2"
_EXCLUDED_COLOUR = "#dde1e6"


class _Layout:
    """Fills pages from the top down. `y` is the bottom of what has been placed."""

    def __init__(self, report: Report) -> None:
        self.report = report
        self.pages = [Page()]
        self.y = _TOP

    @property
    def page(self) -> Page:
        return self.pages[-1]

    def make_room(self, height: float) -> bool:
        """Turn the page if need be, and tell whether `height` fits."""
        if self.y + height > _BOTTOM and len(self.pages) < MOST_PAGES:
            self.pages.append(Page())
            running_head = f"{self.report.title} · {self.report.subject}"
            self.y = _TOP
            self.line(running_head, MUTED)
            self.y += _LEADING / 2
        return self.y + height <= _BOTTOM

    def line(self, text: str, colour: str = INK) -> None:
        for line in wrapped(text, _WIDTH, _BODY, 1):
            self.y += _LEADING
            self.page.text(_LEFT, self.y, line, _BODY, colour)

    def heading(self, text: str, content_height: float, remark: str = "") -> None:
        self.make_room(_HEADING_HEIGHT + content_height)
        self.y += _HEADING_HEIGHT
        end = self.page.text(_LEFT, self.y - 6, text, 9.5, bold=True)
        for line in wrapped(remark, _RIGHT - end - 8, _SMALL, 1):
            self.page.text(end + 8, self.y - 6, line, _SMALL, MUTED)
        self.page.rule(_LEFT, _RIGHT, self.y - 1)

    def masthead(self) -> None:
        report = self.report
        self.y += 16
        self.page.text(_LEFT, self.y, report.title, 17, bold=True)
        if report.banner:
            width = width_of(report.banner, 9, bold=True) + 16
            self.page.fill(Box(_RIGHT - width, self.y - 15, width, 18), _GATED_COLOUR)
            self.page.text(
                _RIGHT - width + 8, self.y - 3, report.banner, 9, _BANNER_COLOUR, bold=True
            )
        self.y += 3
        for line in wrapped(report.subject, _WIDTH, 12, 2):
            self.y += 17
            self.page.text(_LEFT, self.y, line, 12)
        self.y += 2
        self.fact_columns(report.facts)

    def fact_columns(self, facts: Sequence[Fact]) -> None:
        """Place facts side by side, each under its label."""
        needs = [
            min(max(width_of(label, _SMALL), width_of(one_line(text), _BODY)), _WIDTH / 2.5)
            + _COLUMN_GAP
            for label, text in facts
        ]
        spare, x, most = _WIDTH - sum(needs), _LEFT, 0
        for need, (label, text) in zip(needs, facts, strict=True):
            width = need + (spare / len(facts) if spare > 0 else spare * need / sum(needs))
            self.page.text(x, self.y + 13, label, _SMALL, MUTED)
            lines = wrapped(text, width - 8, _BODY, 2)
            for number, line in enumerate(lines, 1):
                self.page.text(x, self.y + 13 + number * _LEADING, line, _BODY)
            x, most = x + width, max(most, len(lines))
        self.y += 13 + most * _LEADING

    def alarms(self) -> None:
        """They come first. All of them are also among the events, with their ends."""
        report = self.report
        if report.attention or report.alarms:
            self.heading(_("Alarms and flags"), 0)
        for text in report.attention:
            self.line(text)
        urgent_first = sorted(report.alarms, key=lambda each: "(high priority)" not in each[1])
        for time_s, text in sorted(urgent_first[:_MOST_ALARMS]):
            self.entry(format_duration(time_s), text)
        if (left := len(report.alarms) - _MOST_ALARMS) > 0:
            self.line(_("{count} more are in the stored session.").format(count=left), MUTED)

    def vitals(self) -> None:
        self.heading(
            _("Vitals"), 0, _("Coverage is the share of the time in which a value was confirmed.")
        )
        self.y += 11
        self.page.text(
            _LEFT + 138, self.y, self.report.value_heading, _SMALL, MUTED, ends_at_x=True
        )
        self.page.text(_LEFT + 178, self.y, _("Range"), _SMALL, MUTED)
        self.page.text(_LEFT + 244, self.y, _("Coverage"), _SMALL, MUTED)
        self.y += 4
        for index, row in enumerate(self.report.vitals):
            if index % 2 == 0:
                self.page.fill(Box(_LEFT, self.y, _WIDTH, 19), WASH)
            self._vital(row, self.y + 13)
            self.y += 19

    def _vital(self, row: VitalRow, y: float) -> None:
        page = self.page
        page.text(_LEFT + 5, y, row.name, _BODY, bold=True)
        colour = row.colour if row.value else MUTED
        page.text(_LEFT + 138, y + 1, row.value or "– –", 12, colour, bold=True, ends_at_x=True)
        page.text(_LEFT + 142, y, row.unit, _SMALL, MUTED)
        page.text(_LEFT + 178, y, row.spread, _BODY)
        page.fill(Box(_LEFT + 244, y - 5.5, 44, 5), RULE)
        page.fill(Box(_LEFT + 244, y - 5.5, 0.44 * row.coverage_pct, 5), colour)
        page.text(_LEFT + 316, y, f"{int(row.coverage_pct)} %", _BODY, ends_at_x=True)
        lines = wrapped(row.note, _WIDTH - 332, _SMALL, 2)
        for number, line in enumerate(lines):
            page.text(_LEFT + 328, y + 8 * number - 4.5 * (len(lines) - 1), line, _SMALL, MUTED)

    def trends(self) -> None:
        report = self.report
        if not report.trends:
            return
        height = 40.0 if len(report.trends) > 2 else 58.0
        self.heading(
            _("Trends"), len(report.trends) * (height + 17), _("Gaps are withheld values.")
        )
        self._legend()
        for trend in report.trends:
            box = Box(_LEFT + _AXIS_ROOM, self.y + 17, _WIDTH - _AXIS_ROOM, height)
            axes = self.page.trend(box, trend, report.span, time_labels=trend is report.trends[-1])
            for spans, colour in (
                (report.gated, _GATED_COLOUR),
                (report.excluded, _EXCLUDED_COLOUR),
            ):
                bars = [(span.start_s, span.length_s) for span in spans]
                axes.broken_barh(bars, (0, 1), fc=colour, transform=axes.get_xaxis_transform())
            self.y = box.y + box.height
        self.y += 8

    def _legend(self) -> None:
        x = _RIGHT
        for stretches, text, colour in (
            (self.report.excluded, _("Excluded"), _EXCLUDED_COLOUR),
            (self.report.gated, _("Motion"), _GATED_COLOUR),
        ):
            if stretches:
                self.page.text(x, self.y - 6, text, _SMALL, MUTED, ends_at_x=True)
                x -= width_of(text, _SMALL) + 13
                self.page.fill(Box(x, self.y - 12, 10, 7), colour)
                x -= 10

    def strip(self) -> None:
        if (strip := self.report.strip) is not None:
            self.heading(_("Typical pulse"), 76, strip.caption)
            box = Box(_LEFT + _AXIS_ROOM, self.y + 6, _WIDTH - _AXIS_ROOM, 62)
            self.page.strip(box, strip)
            self.y = box.y + box.height + 8

    def variability(self) -> None:
        facts, intervals = self.report.variability, self.report.intervals
        if not facts:
            return
        self.heading(_("Pulse rate variability"), 160 if intervals else 26)
        for first in range(0, len(facts), _FIGURES_IN_A_ROW):
            self.fact_grid(facts[first : first + _FIGURES_IN_A_ROW])
        if intervals:
            box = Box(_LEFT + _AXIS_ROOM, self.y + 22, _WIDTH - _AXIS_ROOM, 72)
            self.page.intervals(box, intervals, self.report.span)
            self.y = box.y + box.height + 8

    def fact_grid(self, facts: Sequence[Fact]) -> None:
        for place, (label, text) in enumerate(facts):
            x = _LEFT + place * _WIDTH / _FIGURES_IN_A_ROW
            self.page.text(x, self.y + 13, label, _SMALL, MUTED)
            self.page.text(x, self.y + 13 + _LEADING, text, _BODY)
        self.y += 13 + _LEADING

    def oximetry(self) -> None:
        if self.report.oximetry:
            self.heading(_("Desaturations"), 26)
            self.fact_columns(self.report.oximetry)

    def edits(self) -> None:
        if self.report.edits:
            self.heading(_("Exclusions and edits"), len(self.report.edits) * _LEADING)
        for label, text in self.report.edits:
            self.entry(label, text)

    def entry(self, label: str, text: str, spare: float = 0) -> bool:
        """Place a text beside its label, if it fits with `spare` points left below."""
        lines = wrapped(text, _WIDTH - _INDENT, _BODY, _MOST_ENTRY_LINES) or [""]
        if not self.make_room(len(lines) * _LEADING + spare):
            return False
        self.page.text(_LEFT, self.y + _LEADING, label, _BODY, MUTED)
        for line in lines:
            self.y += _LEADING
            self.page.text(_LEFT + _INDENT, self.y, line, _BODY)
        return True

    def settings(self) -> None:
        self.heading(_("Settings"), len(self.report.settings) * _LEADING)
        for label, text in self.report.settings:
            self.entry(label, text)

    def notes(self) -> None:
        lines = [
            line
            for paragraph in self.report.notes.splitlines()
            for line in wrapped(paragraph, _WIDTH, _BODY, _MOST_NOTE_LINES + 1)
        ]
        if len(lines) > _MOST_NOTE_LINES:
            lines[_MOST_NOTE_LINES:] = [_("The notes go on in the stored session.")]
        if lines:
            self.heading(_("Notes"), len(lines) * _LEADING)
        for line in lines:
            self.line(line)

    def events(self) -> None:
        events = self.report.events
        if events:
            self.heading(
                _("Markers and events"), min(len(events), _MOST_EVENTS_TOGETHER) * _LEADING
            )
        for index, (time_s, text) in enumerate(events):
            left = len(events) - index
            if not self.entry(format_duration(time_s), text, _LEADING if left > 1 else 0):
                self.line(_("{count} more are in the stored session.").format(count=left), MUTED)
                return

    def footers(self) -> None:
        y = _BOTTOM + 14
        for number, line in enumerate(wrapped(_(NOT_A_MEDICAL_DEVICE), _WIDTH, 7, 2)):
            self.pages[0].text(_LEFT, y + 11 + 9 * number, line, 7)
        for number, page in enumerate(self.pages, 1):
            page.rule(_LEFT, _RIGHT, y)
            page.text(_LEFT, y + 30, f"ppgmonitor {__version__}", _SMALL, MUTED)
            count = _("Page {number} of {count}").format(number=number, count=len(self.pages))
            page.text(_RIGHT, y + 30, count, _SMALL, MUTED, ends_at_x=True)


def pages_of(report: Report) -> list[Page]:
    layout = _Layout(report)
    layout.masthead()
    layout.alarms()
    layout.vitals()
    layout.trends()
    layout.strip()
    layout.variability()
    layout.oximetry()
    layout.edits()
    layout.settings()
    layout.notes()
    layout.events()
    layout.footers()
    return layout.pages
