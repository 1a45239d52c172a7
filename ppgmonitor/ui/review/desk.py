"""One session or file laid out for playback."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtGui import QResizeEvent, QShortcut
from PySide6.QtWidgets import QWidget

from ppgmonitor.ui.review.header import Header
from ppgmonitor.ui.review.lanes import Lanes
from ppgmonitor.ui.review.log_panel import LogPanel
from ppgmonitor.ui.review.numbers import Numbers
from ppgmonitor.ui.review.overview import Overview
from ppgmonitor.ui.review.state import ReviewState
from ppgmonitor.ui.review.transport import Transport
from ppgmonitor.ui.theme import theme
from ppgmonitor.ui.widgets import Card, Notice, column, row

if TYPE_CHECKING:
    from ppgmonitor.ui.review.statistics import StatisticsView

_ROOM_FOR_ALL_PX = 1200


class Desk(QWidget):
    def __init__(self, state: ReviewState) -> None:
        super().__init__()
        self.state = state
        state.setParent(self)
        self.header, self.transport = Header(state), Transport(state)
        self.lanes, self.overview = Lanes(state), Overview(state)
        self.numbers, self.log = Numbers(state), LogPanel(state)
        self.statistics: StatisticsView | None = None
        self.notice = Notice()
        self._signals, strip = Card(margin=0), Card(margin=0)
        self._signals.body.addLayout(
            row((self.lanes, 10), (self.numbers, 3), spacing=14, margin=(12, 6))
        )
        strip.body.addLayout(row(self.overview, margin=(12, 4)))
        self._middle = row((self._signals, 3), (self.log, 1), spacing=6)
        parts = (self.header, self.notice, (self._middle, 4), (strip, 1), self.transport)
        self.setLayout(column(*parts, spacing=6, margin=(10, 8)))
        self.log.hide()
        self.header.views.chosen.connect(self.show_view)
        self.header.log_button.toggled.connect(self._arrange)
        QShortcut("S", self).activated.connect(self._switch_view)

    def show_view(self, key: object) -> None:
        self.header.views.set_value(key)
        if key == "statistics" and self.statistics is None:
            # Imported late: pyqtgraph would add a third of a second to every opening.
            from ppgmonitor.ui.review.statistics import StatisticsView

            self.statistics = StatisticsView(self.state)
            self._middle.insertWidget(0, self.statistics, 3)
        self._signals.setVisible(key == "signals")
        if self.statistics:
            self.statistics.setVisible(key == "statistics")

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def _arrange(self) -> None:
        """In a small window the log takes the place of the numbers, not that of the traces."""
        shows_log = self.header.log_button.isChecked()
        self.log.setVisible(shows_log)
        self.numbers.setVisible(not shows_log or self.width() >= theme().px(_ROOM_FOR_ALL_PX))

    def _switch_view(self) -> None:
        self.show_view("statistics" if self.header.views.value == "signals" else "signals")
