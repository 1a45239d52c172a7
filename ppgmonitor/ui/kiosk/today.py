"""The staff's list of today's visits, where they acknowledge a call, print and refile."""

from __future__ import annotations

import datetime
import functools

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from ppgmonitor.kiosk import KioskSettings, StaffCalls
from ppgmonitor.kiosk.day_list import ListedVisit, day_list
from ppgmonitor.kiosk.visit import drawn_sheet
from ppgmonitor.model import InputError
from ppgmonitor.model.session_result import SessionResult
from ppgmonitor.model.vitals import KIOSK_TILES
from ppgmonitor.report import stored_sheet
from ppgmonitor.report.advice import advice_for, flags_text, marked_figure, verdict_tone
from ppgmonitor.store import Session, Store
from ppgmonitor.text.phrases import printable
from ppgmonitor.text.translation import _
from ppgmonitor.ui import report
from ppgmonitor.ui.context import sentence
from ppgmonitor.ui.kiosk.operator_forms import NameBox
from ppgmonitor.ui.kiosk.result import printing_then
from ppgmonitor.ui.theme import theme
from ppgmonitor.ui.widgets import Button, Label, column, row, run_task

_FIRST_VALUE = 3  # of the columns
_LONGEST_NAME = 20


def _cells(visit: ListedVisit) -> list[str]:
    result = visit.result or SessionResult()
    started = datetime.datetime.fromtimestamp(visit.started_unix_s)
    name = printable(visit.name) or _("Guest")
    return [
        f"{started:%H:%M}" if started.date() == datetime.date.today() else f"{started:%F %H:%M}",
        str(visit.session.id) if visit.session else "–",
        name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…",
        *(marked_figure(result, vital) for vital in KIOSK_TILES),
        flags_text(result) if visit.result else _("Its values were not stored"),
    ]


def _forget(visits: list[ListedVisit], *_: object) -> None:
    visits.clear()


class TodayPanel(QWidget):
    def __init__(self, store: Store, calls: StaffCalls, settings: KioskSettings) -> None:
        super().__init__()
        self._store, self._calls, self._settings = store, calls, settings
        self._called = calls.waiting  # they stay listed until the screen is locked
        self._visits: list[ListedVisit] = []
        # A closed panel waits for the garbage collector, and must not hold the day's results.
        self.destroyed.connect(functools.partial(_forget, self._visits))
        self.table = QTreeWidget()
        self.table.setRootIsDecorated(False)
        self.table.setIconSize(QSize(theme().px(18), theme().px(18)))
        self.table.setAccessibleName(_("Today"))
        vitals = (_(tile.name) for tile in KIOSK_TILES.values())
        self.table.setHeaderLabels([_("Time"), _("No."), _("Name"), *vitals, _("Needs attention")])
        self.table.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.header().setStretchLastSection(True)
        self.table.currentItemChanged.connect(self._offer_actions)
        self.message = Label(role="muted", elide=True)
        self.acknowledge_button = Button(
            _("Acknowledge the call"), self._acknowledge, icon="bell-off", kind="primary"
        )
        self.print_button = Button(_("Print"), self._print, icon="print")
        self._no_names = QWidget()
        self._has_names = False
        self.move_button = Button(_("Move to this name"), self._move)
        self.guest_button = Button(_("Remove the name"), lambda: self._file_under(None))
        top = row((self.message, 1), self.acknowledge_button)
        self._actions = row(
            (self._no_names, 1), self.move_button, self.guest_button, self.print_button
        )
        self.setLayout(column(top, (self.table, 1), self._actions))
        self.reload()

    @functools.cached_property
    def names(self) -> NameBox:
        """Made once a visit is chosen, as Qt keeps a little memory for each list box."""
        box = NameBox(self._store)
        self._actions.replaceWidget(self._no_names, box)
        self._no_names.hide()
        self._has_names = True
        QWidget.setTabOrder(self.table, box)
        return box

    @property
    def _chosen(self) -> Session | None:
        index = self.table.currentIndex().row()
        return self._visits[index].session if index >= 0 else None

    def reload(self) -> None:
        chosen, failure = self._chosen, None
        try:
            self._visits[:] = day_list(self._store, self._called)
        except InputError as error:
            self._visits[:], failure = day_list(None, self._called), error
        self.table.clear()
        for visit in self._visits:
            self._add(visit)
        for place, visit in enumerate(self._visits):  # a new visit may have moved the chosen one
            if chosen and visit.session and visit.session.id == chosen.id:
                self.table.setCurrentIndex(self.table.model().index(place, 0))
        flagged = sum(bool(v.is_calling or (v.result and v.result.flags)) for v in self._visits)
        summary = _("Visits: {count}  ·  Needing attention: {flagged}")
        self._say(summary.format(count=len(self._visits), flagged=flagged), failure)
        self.acknowledge_button.setVisible(bool(self._calls.waiting))
        self._offer_actions()

    def _add(self, visit: ListedVisit) -> None:
        item, look = QTreeWidgetItem(self.table, _cells(visit)), theme()
        if visit.is_calling and self._calls.waiting:
            item.setIcon(0, look.icon("bell", "error"))
        if result := visit.result:
            for place, vital in enumerate(KIOSK_TILES, _FIRST_VALUE):
                if (tone := verdict_tone(result.verdict(vital))) != "good":
                    item.setForeground(place, look.colour(tone))
            item.setForeground(item.columnCount() - 1, look.colour(advice_for(result).tone))

    def _offer_actions(self) -> None:
        session = self._chosen
        if session or self._has_names:
            self.names.setEnabled(session is not None)
        self.move_button.setEnabled(session is not None)
        self.guest_button.setEnabled(bool(session and session.user))
        self.print_button.setEnabled(session is not None and report.has_printer())

    def _say(self, text: str, error: Exception | None = None) -> None:
        self.message.setText(sentence(str(error)) if error else text)
        self.message.set_tone("error" if error else None)

    def _acknowledge(self) -> None:
        self._calls.acknowledge()
        self.reload()

    def _move(self) -> None:
        self._file_under(self.names.currentText())

    def _file_under(self, name: str | None) -> None:
        if session := self._chosen:
            try:
                user = None if name is None else self._store.users.ensure(name)
                self._store.sessions.move([session.id], user.id if user else None)
            except InputError as error:
                self._say("", error)
            else:
                self.names.clearEditText()
                self.reload()

    def _print(self) -> None:
        def finished(error: Exception | None) -> None:
            self._say(_("The sheet is being printed."), error)

        if session := self._chosen:
            sheet = stored_sheet(session, self._settings.title)
            run_task(self, lambda: drawn_sheet(sheet), printing_then(finished), finished)
