"""The list of sessions, as a table that sorts by any column."""

from __future__ import annotations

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
from PySide6.QtWidgets import QHeaderView, QTableView

from ppgmonitor.store import Session
from ppgmonitor.text.phrases import format_duration, format_moment, printable
from ppgmonitor.ui.theme import theme

_Index = QModelIndex | QPersistentModelIndex
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_LONGEST_CELL = 200
_CELL_PADDING_PX = 26
_ONLY_THIS_ROW = (
    QItemSelectionModel.SelectionFlag.ClearAndSelect | QItemSelectionModel.SelectionFlag.Rows
)


class _Column(NamedTuple):
    title: str
    value: Callable[[Session], Any]
    text: Callable[[Any], str] = str
    widest: str = ""  # a text that must fit; with none, the column shares what is left


_COLUMNS = (
    _Column("ID", lambda session: session.id, widest="0000"),
    _Column("Started", lambda session: session.started_unix_s, format_moment, "0000-00-00 00:00"),
    _Column("User", lambda session: session.user or "Guest"),
    _Column("Length", lambda session: round(session.duration_s), format_duration, "00:00:00"),
    _Column("Source", lambda session: session.source_text),
    _Column("Notes", lambda session: session.notes),
)


class _Model(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.sessions: list[Session] = []

    def rowCount(self, parent: _Index | None = None) -> int:
        return len(self.sessions)

    def columnCount(self, parent: _Index | None = None) -> int:
        return len(_COLUMNS)

    def data(self, index: _Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role != Qt.ItemDataRole.DisplayRole:
            return None
        column = _COLUMNS[index.column()]
        return printable(column.text(column.value(self.sessions[index.row()]))[:_LONGEST_CELL])

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        is_title = role == Qt.ItemDataRole.DisplayRole and orientation is Qt.Orientation.Horizontal
        return _COLUMNS[section].title if is_title else None


class SessionTable(QTableView):
    def __init__(self) -> None:
        super().__init__()
        self._model = _Model()
        self.setModel(self._model)
        self.setAccessibleName("Sessions")
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        header = self.horizontalHeader()
        header.setDefaultAlignment(_LEFT)
        header.setHighlightSections(False)
        header.setSortIndicator(0, Qt.SortOrder.DescendingOrder)
        header.sortIndicatorChanged.connect(self._sort)
        self._fit()

    @property
    def sessions(self) -> list[Session]:
        return self._model.sessions

    @property
    def chosen(self) -> list[Session]:
        return [self.sessions[index.row()] for index in self.selectionModel().selectedRows()]

    def show_sessions(self, sessions: list[Session]) -> None:
        """Keep the choice on the same session if it is still there, else choose the first."""
        chosen_ids = {session.id for session in self.chosen}
        header = self.horizontalHeader()
        value = _COLUMNS[header.sortIndicatorSection()].value
        self._model.beginResetModel()
        self._model.sessions = sorted(
            sessions,
            key=lambda each: key.casefold() if isinstance(key := value(each), str) else key,
            reverse=header.sortIndicatorOrder() is Qt.SortOrder.DescendingOrder,
        )
        self._model.endResetModel()
        self._show_notes_if_any()
        row = next((n for n, each in enumerate(self.sessions) if each.id in chosen_ids), 0)
        # Not `selectRow`, whose effect depends on the keys that are held down.
        self.selectionModel().setCurrentIndex(self._model.index(row, 0), _ONLY_THIS_ROW)

    def replace(self, session: Session) -> None:
        self._model.sessions = [session if s.id == session.id else s for s in self.sessions]
        self._show_notes_if_any()
        self.viewport().update()

    def _show_notes_if_any(self) -> None:
        self.setColumnHidden(len(_COLUMNS) - 1, not any(each.notes for each in self.sessions))

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() in (QEvent.Type.FontChange, QEvent.Type.StyleChange):
            self._fit()

    def _sort(self) -> None:
        self.show_sessions(self.sessions)

    def _fit(self) -> None:
        self.verticalHeader().setDefaultSectionSize(theme().px(38))
        for number, column in enumerate(_COLUMNS):
            if column.widest:
                text_px = self.fontMetrics().horizontalAdvance(column.widest)
                self.setColumnWidth(number, text_px + theme().px(_CELL_PADDING_PX))
            else:
                self.horizontalHeader().setSectionResizeMode(number, QHeaderView.ResizeMode.Stretch)
