"""Every figure of the named spans side by side, and the chosen figure over time."""

from __future__ import annotations

import functools

import numpy as np
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from ppgmonitor.model import Array, Span
from ppgmonitor.model.edits import NamedSpan
from ppgmonitor.review import Review
from ppgmonitor.review.figures import FIGURES, course_of, spans_of
from ppgmonitor.text.phrases import format_duration, printable
from ppgmonitor.ui.review.state import ReviewState
from ppgmonitor.ui.review.statistics import Chart
from ppgmonitor.ui.widgets import Button, Label, ask_text, column, row, run_task
from ppgmonitor.ui.widgets.big_number import DASHES

_SETTLE_MS = 150
_WINDOWS_S = ((1200.0, 300.0), (0.0, 60.0))  # from this length of the recording on, this window
_LONGEST_NAME = 18
_KEYS = list(FIGURES)


def _texts(review: Review, spans: list[NamedSpan]) -> list[list[str]]:
    every = (review.statistics(each.span) for each in spans)
    return [[figure.text(statistics) for figure in FIGURES.values()] for statistics in every]


class SpansView(QWidget):
    """The figures are worked out on another thread: those of a night take seconds."""

    def __init__(self, state: ReviewState) -> None:
        super().__init__()
        self._state = state
        self.spans: list[NamedSpan] = []
        self._selection: Span | None = None
        self._is_working = self._is_outdated = False
        self._needs_table = True
        self.table = QTableWidget(len(FIGURES), 0)
        self.table.setAccessibleName("The figures of each span")
        self.table.setVerticalHeaderLabels(
            [", ".join(filter(None, (each.label, each.unit))) for each in FIGURES.values()]
        )
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.table.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.table.setAlternatingRowColors(True)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.verticalHeader().setStyleSheet("QHeaderView::section { padding: 2px 9px; }")
        self.table.cellClicked.connect(self._choose_figure)
        self.figure_key = "rmssd_ms"
        self.chart = Chart("", "Time, min", "")
        self._line, self._dots = self.chart.plot.curve("prv", 1), self.chart.plot.dots("prv", 6)
        self.chart.say("")
        self.name_button = Button("Name the selection…", self._name, icon="edit")
        self.note = Label(role="muted", elide=True)
        side = column(row(self.name_button, (self.note, 1)), (self.chart, 1), spacing=6)
        self.setLayout(row((self.table, 3), (side, 2), spacing=6))
        self._timer = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._timer.timeout.connect(self._start)
        state.moved.connect(self._follow)
        state.edited.connect(self._outdate)

    def showEvent(self, event: QShowEvent) -> None:
        self._outdate()

    def _follow(self) -> None:
        if self._state.playback.selection != self._selection:
            self._outdate()

    def _outdate(self) -> None:
        self._selection = self._state.playback.selection
        self.name_button.setEnabled(self._selection is not None)
        self._needs_table = True
        self.table.setEnabled(False)
        self._ask()

    def _choose_figure(self, line: int) -> None:
        self.figure_key = _KEYS[line]
        self._ask()

    def _ask(self) -> None:
        self._is_outdated = True
        if self.isVisible():
            self.note.setText("Working it out…")
            self._timer.start()

    def _start(self) -> None:
        if self._is_working:
            return
        review, key = self._state.review.snapshot(), self.figure_key
        spans = spans_of(review, self._selection) if self._needs_table else []
        window_s = next(window for least, window in _WINDOWS_S if review.duration_s >= least)
        self._is_working, self._is_outdated = True, False
        run_task(
            self,
            lambda: (_texts(review, spans), course_of(review, FIGURES[key], window_s)),
            functools.partial(self._done, spans, window_s),
        )

    def _done(
        self, spans: list[NamedSpan], window_s: float, found: tuple[list[list[str]], Array]
    ) -> None:
        self._is_working = False
        if self._is_outdated:
            self._start()
            return
        if spans:
            self._show_table(spans, found[0])
        self._show_course(found[1], window_s)
        self.note.setText("Click a figure to plot it")

    def _show_table(self, spans: list[NamedSpan], texts: list[list[str]]) -> None:
        self.spans, self._needs_table = spans, False
        self.table.setColumnCount(len(spans))
        self.table.setHorizontalHeaderLabels(
            [
                f"{printable(each.name)[:_LONGEST_NAME]}\n"
                f"{format_duration(each.span.start_s)} – {format_duration(each.span.end_s)}"
                for each in spans
            ]
        )
        for place, figures in enumerate(texts):
            for line, text in enumerate(figures):
                item = QTableWidgetItem(text or DASHES)
                item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                self.table.setItem(line, place, item)
        self.table.setEnabled(True)

    def _show_course(self, course: Array, window_s: float) -> None:
        figure, (times_s, values) = FIGURES[self.figure_key], course.T
        known = ~np.isnan(values)
        self.chart.title.setText(f"{figure.label} over time")
        lack = "" if known.any() else "No window has enough for this figure."
        self.chart.say(f"In windows of {window_s / 60:g} min", lack)
        self.chart.plot.set_label("left", figure.unit or figure.label)
        self.chart.plot.setXRange(0, max(self._state.review.duration_s, 1) / 60, padding=0)
        self._line.setData(times_s / 60, values)
        self._dots.setData(times_s[known] / 60, values[known])

    def _name(self) -> None:
        span = self._state.playback.selection
        if span and (name := ask_text(self, "Name this span", "Such as rest or task")) is not None:
            with self._state.editing():
                self._state.review.annotations.name_span(span, name)
