"""One user's results over their visits, as trends and as a list."""

from __future__ import annotations

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QWidget

from ppgmonitor.model.session_result import Range, Verdict
from ppgmonitor.model.vitals import KIOSK_TILES, Vital
from ppgmonitor.store import Selection, Session, User
from ppgmonitor.ui.context import AppContext
from ppgmonitor.ui.review.session_table import SessionTable
from ppgmonitor.ui.widgets import EmptyState, Label, column, row
from ppgmonitor.ui.widgets.plot import Plot

MOST_POINTS = 1000
_LEAST_SPAN_S = 3600.0


class VisitTrend(QWidget):
    """The band is the user's range today. A value that was outside its range is a red diamond."""

    def __init__(self, vital: Vital) -> None:
        super().__init__()
        self._vital = vital
        self.plot = Plot()
        dates = pg.DateAxisItem()
        self.plot.setAxisItems({"bottom": dates})
        self.plot.set_label("bottom", "")
        self._band = self.plot.band("good", orientation="horizontal")
        self.line = self.plot.curve("muted", 1)
        self._dots = self.plot.dots("text")
        self.outliers = self.plot.dots("error", 14)
        self.outliers.setSymbol("d")
        self._title = Label(role="muted", elide=True)
        self.setLayout(column(self._title, (self.plot, 1), spacing=4))

    def show_sessions(self, sessions: list[Session], limits: Range) -> None:
        vital, spec = self._vital, self._vital.spec
        known = [each for each in sessions if each.result.values.get(vital) is not None]
        times_s = np.array([each.started_unix_s for each in known])
        values = np.array([each.result.values[vital] for each in known], float)
        outside = [each.result.verdict(vital) not in (None, Verdict.IN_RANGE) for each in known]
        self.line.setData(times_s, values)
        self._dots.setData(times_s, values)
        self.outliers.setData(times_s[np.array(outside, bool)], values[np.array(outside, bool)])
        low, high = limits.nearest
        self._band.setRegion((low or 0, high or min(spec.ceiling, 1000)))
        self._band.setVisible(bool(low or high))
        self._title.setText(
            f"{KIOSK_TILES[vital].name}, {spec.unit}  ·  {limits.text or 'no range'}"
        )
        reach = [*values, *filter(None, (low, high))] or [0]
        self.plot.setYRange(*spec.axis_range(min(reach), max(reach)), padding=0.1)
        first_s, last_s = sessions[0].started_unix_s, sessions[-1].started_unix_s
        margin_s = max(0.06 * (last_s - first_s), _LEAST_SPAN_S / 2)
        self.plot.setXRange(first_s - margin_s, last_s + margin_s, padding=0)


class UserHistory(QWidget):
    def __init__(self, context: AppContext) -> None:
        super().__init__()
        self._context = context
        self.trends = {vital: VisitTrend(vital) for vital in KIOSK_TILES}
        self.table = SessionTable(shows_users=False)
        self.table.doubleClicked.connect(self._play)
        self._empty = EmptyState("sessions", "No results yet", "Visits and sessions appear here.")
        self._content = QWidget()
        trends = row(*((trend, 1) for trend in self.trends.values()))
        self._content.setLayout(column((trends, 1), (self.table, 1)))
        self.setLayout(column(self._empty, self._content))

    def show_user(self, user: User) -> None:
        sessions: list[Session] = []
        with self._context.reporting():
            stored, theirs = self._context.store.sessions, Selection(user_id=user.id)
            self.table.show_sessions(stored, theirs)
            sessions = stored.many(stored.ids(theirs, "started")[:MOST_POINTS][::-1])
        self._empty.setVisible(not sessions)
        self._content.setVisible(bool(sessions))
        limits = self._context.station.alarm_settings_for(user)
        for vital, trend in self.trends.items() if sessions else ():
            trend.show_sessions(sessions, limits.range_of(vital))

    def _play(self) -> None:
        self._context.show_page("review", session_id=self.table.chosen_ids[0])
