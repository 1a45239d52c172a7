"""The list of sessions, as a table that sorts by any column and reads only what is in view."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import Any, NamedTuple

from PySide6.QtCore import (
    QAbstractTableModel,
    QEvent,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
)
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QHeaderView, QTableView

from ppgmonitor.model import InputError
from ppgmonitor.model.vitals import Vital
from ppgmonitor.report.advice import advice_for, flags_text, marked_figure, verdict_tone
from ppgmonitor.store import Selection, Session
from ppgmonitor.store.results import STORED_VITALS
from ppgmonitor.store.sessions import Sessions
from ppgmonitor.text.phrases import format_moment, printable
from ppgmonitor.ui.theme import theme
from ppgmonitor.ui.widgets import plain_tip

_Index = QModelIndex | QPersistentModelIndex
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_LONGEST_CELL = 200
_CELL_PADDING_PX = 20
_ROWS_A_READ = 100
_MOST_HELD = 2000
_WIDE_PX = 1000  # a narrower table leaves the details to the card beside it
_ROLES = (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ForegroundRole, Qt.ItemDataRole.ToolTipRole)
_ONLY_THIS_ROW = (
    QItemSelectionModel.SelectionFlag.ClearAndSelect | QItemSelectionModel.SelectionFlag.Rows
)


class _Column(NamedTuple):
    title: str
    order: str  # a key of the store's `ORDERS`
    text: Callable[[Session], str]
    widest: str = ""  # a text that must fit; with none, the column shares what is left
    tone: Callable[[Session], str] = lambda session: "text"
    is_detail: bool = False


def _vital_column(vital: Vital) -> _Column:
    def tone(session: Session) -> str:
        return verdict_tone(session.result.verdict(vital)).replace("good", "text")

    title = vital.spec.title
    widest = max("000 ▲▲", title, key=len)
    return _Column(title, vital, lambda each: marked_figure(each.result, vital), widest, tone)


_COLUMNS = (
    _Column("ID", "id", lambda each: str(each.id), "00000"),
    _Column("Started", "started", lambda s: format_moment(s.started_unix_s), "0000-00-00 00:00"),
    _Column("User", "user", lambda each: each.user or "Guest"),
    *map(_vital_column, STORED_VITALS),
    _Column(
        "Flags", "flags", lambda s: flags_text(s.result), tone=lambda s: advice_for(s.result).tone
    ),
    _Column("Length", "length", lambda each: each.length_text, "00:00:00", is_detail=True),
    _Column("Source", "source", lambda each: each.source_text, is_detail=True),
    _Column("Notes", "notes", lambda each: each.notes, is_detail=True),
)


class _Model(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.ids: list[int] = []
        self.stored: Sessions | None = None
        self.held: dict[int, Session | None] = {}  # None for one that has been deleted

    def session_at(self, row: int) -> Session | None:
        if self.ids[row] not in self.held and self.stored:
            if len(self.held) > _MOST_HELD:
                self.held.clear()
            start = row - row % _ROWS_A_READ
            wanted = self.ids[start : start + _ROWS_A_READ]
            self.held.update(dict.fromkeys(wanted))
            with contextlib.suppress(InputError):  # the next refresh says why
                self.held.update({each.id: each for each in self.stored.many(wanted)})
        return self.held.get(self.ids[row])

    def rowCount(self, parent: _Index | None = None) -> int:
        return len(self.ids)

    def columnCount(self, parent: _Index | None = None) -> int:
        return len(_COLUMNS)

    def data(self, index: _Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role not in _ROLES or (session := self.session_at(index.row())) is None:
            return None
        column = _COLUMNS[index.column()]
        if role == Qt.ItemDataRole.ForegroundRole:
            return theme().colour(column.tone(session))
        text = printable(column.text(session)[:_LONGEST_CELL])
        return plain_tip(text) if role == Qt.ItemDataRole.ToolTipRole else text

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        is_title = role == Qt.ItemDataRole.DisplayRole and orientation is Qt.Orientation.Horizontal
        return _COLUMNS[section].title if is_title else None


class SessionTable(QTableView):
    def __init__(self, shows_users: bool = True) -> None:
        super().__init__()
        self._model = _Model()
        self._selection = Selection()
        self._shows_users = shows_users
        self.setModel(self._model)
        self.setAccessibleName("Sessions")
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setShowGrid(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        header = self.horizontalHeader()
        header.setDefaultAlignment(_LEFT)
        header.setHighlightSections(False)
        header.setSortIndicatorShown(True)
        # With a selection of its own, the header does not ask of every row whether it is chosen.
        header.setSelectionModel(QItemSelectionModel(self._model, header))
        header.setSortIndicator(0, Qt.SortOrder.DescendingOrder)
        header.sortIndicatorChanged.connect(self._sort)
        self._fit()

    @property
    def ids(self) -> list[int]:
        return self._model.ids

    @property
    def chosen_ids(self) -> list[int]:
        parts = sorted(
            (part.top(), part.bottom()) for part in self.selectionModel().selection().toList()
        )
        return list(dict.fromkeys(each for top, end in parts for each in self.ids[top : end + 1]))

    @property
    def current(self) -> Session | None:
        """The chosen session, if there is just one."""
        chosen = self.chosen_ids
        return self._model.session_at(self.ids.index(chosen[0])) if len(chosen) == 1 else None

    @property
    def loaded(self) -> list[Session]:
        """The sessions that have been in view."""
        return [session for session in self._model.held.values() if session]

    def show_sessions(self, stored: Sessions | None, selection: Selection) -> None:
        """Keep the choice on the same session if it is still there, else choose the first."""
        header, chosen = self.horizontalHeader(), set(self.chosen_ids)
        order = _COLUMNS[header.sortIndicatorSection()].order
        descending = header.sortIndicatorOrder() is Qt.SortOrder.DescendingOrder
        ids = stored.ids(selection, order, descending) if stored else []
        self._selection = selection
        self._model.beginResetModel()
        self._model.ids, self._model.stored, self._model.held = ids, stored, {}
        self._model.endResetModel()
        self._hide_columns()
        row = next((n for n, each in enumerate(ids) if each in chosen), 0)
        # Not `selectRow`, whose effect depends on the keys that are held down.
        self.selectionModel().setCurrentIndex(self._model.index(row, 0), _ONLY_THIS_ROW)

    def replace(self, session: Session) -> None:
        self._model.held[session.id] = session
        self.viewport().update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._hide_columns()

    def _hide_columns(self) -> None:
        is_narrow = self.width() < theme().px(_WIDE_PX)
        for number, column in enumerate(_COLUMNS):
            is_unwanted = column.order == "user" and not self._shows_users
            self.setColumnHidden(number, is_unwanted or (column.is_detail and is_narrow))

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() in (QEvent.Type.FontChange, QEvent.Type.StyleChange):
            self._fit()

    def _sort(self) -> None:
        self.selectionModel().clear()  # so that the top of the new order comes into view
        with contextlib.suppress(InputError):
            self.show_sessions(self._model.stored, self._selection)

    def _fit(self) -> None:
        self.verticalHeader().setDefaultSectionSize(theme().px(38))
        for number, column in enumerate(_COLUMNS):
            if column.widest:
                text_px = self.fontMetrics().horizontalAdvance(column.widest)
                self.setColumnWidth(number, text_px + theme().px(_CELL_PADDING_PX))
            else:
                self.horizontalHeader().setSectionResizeMode(number, QHeaderView.ResizeMode.Stretch)
