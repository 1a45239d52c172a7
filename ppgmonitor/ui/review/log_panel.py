"""The session's markers, alarms, changes and exclusions, to jump to."""

from __future__ import annotations

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QSize, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import (
    QListWidget,
    QListWidgetItem,
    QStyledItemDelegate,
    QStyleOptionViewItem,
)

from ppgmonitor.model import Marker
from ppgmonitor.review.logbook import (
    BEAT_EDIT,
    DESATURATION,
    EXCLUSION,
    MARKER,
    NAMED_SPAN,
    SETTINGS,
    LogEntry,
    logbook,
)
from ppgmonitor.text.phrases import format_duration, printable
from ppgmonitor.ui.review.state import ReviewState
from ppgmonitor.ui.theme import theme, theme_events
from ppgmonitor.ui.widgets import Button, Card, Label, ask_text, plain_tip, row

_ICONS = {
    MARKER: "marker",
    EXCLUSION: "close",
    SETTINGS: "settings",
    "alarm": "bell",
    BEAT_EDIT: "edit",
    NAMED_SPAN: "cursors",
    DESATURATION: "down",
}
_LONGEST_TEXT = 56  # the tool tip has the rest
_BESIDE_TEXT_PX, _AROUND_TEXT_PX = 48, 18


def _short(text: str) -> str:
    return printable(text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 1] + "…")


class _WrappedRows(QStyledItemDelegate):
    """Qt measures wrapped text without the style sheet's padding, and so cuts off its last line."""

    def __init__(self, view: QListWidget) -> None:
        super().__init__(view)
        self._view = view

    def sizeHint(
        self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> QSize:
        width = self._view.viewport().width()
        room = width - theme().px(_BESIDE_TEXT_PX)
        text = self._view.fontMetrics().boundingRect(
            0, 0, room, 0, Qt.TextFlag.TextWordWrap, index.data()
        )
        return QSize(width, text.height() + theme().px(_AROUND_TEXT_PX))


class LogPanel(Card):
    def __init__(self, state: ReviewState) -> None:
        super().__init__(margin=8)
        self._state = state
        self._entries: list[LogEntry] = []
        self.list = QListWidget()
        self.list.setAccessibleName("Markers and events")
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setWordWrap(True)
        self.list.setItemDelegate(_WrappedRows(self.list))
        self.list.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.list.setTextElideMode(Qt.TextElideMode.ElideNone)
        self._nothing = Label("Nothing yet. M sets a marker at the playhead.", "muted", wrap=True)
        self.rename_button = Button("", self._rename, icon="edit", kind="flat", tip="Rename")
        self.remove_button = Button("", self._remove, icon="trash", kind="flat", tip="Remove")
        title = Label("Log", "heading", elide=True)
        self.body.addLayout(row((title, 1), self.rename_button, self.remove_button, spacing=2))
        self.body.addWidget(self.list, 1)
        self.body.addWidget(self._nothing, 1)
        self.list.currentRowChanged.connect(self._go_to_current)
        self.list.itemClicked.connect(self._go_to_current)
        state.edited.connect(self._fill)
        theme_events().changed.connect(self._fill)

    def showEvent(self, event: QShowEvent) -> None:
        self._fill()

    def _fill(self) -> None:
        if not self.isVisible():
            return
        self.list.clear()
        self._entries = logbook(self._state.review)
        for entry in self._entries:
            span = entry.span
            until = f" to {format_duration(span.end_s)}" if span.length_s else ""
            text = f"{format_duration(span.start_s)}{until}  {_short(entry.text)}"
            item = QListWidgetItem(theme().icon(_ICONS.get(entry.kind, "info"), "muted"), text)
            item.setToolTip(plain_tip(entry.text))
            self.list.addItem(item)
        self.list.setVisible(bool(self._entries))
        self._nothing.setVisible(not self._entries)
        self._go_to_current()

    def _current(self) -> LogEntry | None:
        return self._entries[self.list.currentRow()] if self.list.currentRow() >= 0 else None

    def _go_to_current(self) -> None:
        entry = self._current()
        self.rename_button.setEnabled(entry is not None and entry.kind in (MARKER, NAMED_SPAN))
        self.remove_button.setEnabled(
            entry is not None and entry.kind in (MARKER, EXCLUSION, NAMED_SPAN)
        )
        if entry:
            with self._state.moving() as playback:
                if entry.kind == NAMED_SPAN:
                    playback.selection = entry.span
                playback.seek(entry.span.start_s)

    def _rename(self) -> None:
        if (entry := self._current()) and (
            text := ask_text(self, entry.kind.title(), "Text", entry.text)
        ):
            annotations = self._state.review.annotations
            with self._state.editing():
                if entry.kind == NAMED_SPAN:
                    annotations.name_span(entry.span, text)
                    return
                annotations.add_marker(entry.span.start_s, text)
                annotations.remove_marker(Marker(entry.span.start_s, entry.text))

    def _remove(self) -> None:
        if entry := self._current():
            annotations = self._state.review.annotations
            with self._state.editing():
                if entry.kind == MARKER:
                    annotations.remove_marker(Marker(entry.span.start_s, entry.text))
                elif entry.kind == NAMED_SPAN:
                    annotations.remove_named_span(entry.span)
                else:
                    annotations.include(entry.span)
