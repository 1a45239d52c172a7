"""The list of sensors, which changes under the user's eyes without losing their place."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QSize, Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import (
    QHeaderView,
    QScroller,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTreeWidget,
    QTreeWidgetItem,
)

from ppgmonitor.devices.transports import Found
from ppgmonitor.live.link_facts import battery_text, found_text, signal_text
from ppgmonitor.text.phrases import printable
from ppgmonitor.ui.theme import theme, theme_events
from ppgmonitor.ui.widgets import plain_tip

_ICONS = {
    "ble": "bluetooth",
    "serial": "usb",
    "audio": "audio",
    "lsl": "network",
    "camera": "camera",
}


def _in_order_of(shown: Sequence[Found], rows: Sequence[Found]) -> list[Found]:
    """New rows stay where they are; those already shown fill the other places as they stood."""
    places = {found.source: place for place, found in enumerate(shown)}
    old = iter(sorted((r for r in rows if r.source in places), key=lambda r: places[r.source]))
    return [next(old) if row.source in places else row for row in rows]


class SensorList(QTreeWidget):
    def __init__(self) -> None:
        super().__init__()
        self._found: list[Found] = []
        self._remarks: Mapping[str, str] = {}
        self.setAccessibleName("Sensors")
        self.setColumnCount(2)
        self.setItemDelegateForColumn(0, TwoLines(self))
        self.setHeaderHidden(True)
        self.setRootIsDecorated(False)
        self.setAllColumnsShowFocus(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        QScroller.grabGesture(self.viewport(), QScroller.ScrollerGestureType.TouchGesture)
        theme_events().changed.connect(self._fill)

    @property
    def selected(self) -> Found | None:
        items = self.selectedItems()
        return self._found[self.indexOfTopLevelItem(items[0])] if items else None

    def select(self, source: str) -> None:
        for index, found in enumerate(self._found):
            if found.source == source and (item := self.topLevelItem(index)):
                self.setCurrentItem(item)

    def show_found(self, found: Sequence[Found], remarks: Mapping[str, str]) -> None:
        """`remarks` go by source. Rows keep their order, and the selected one stays in any case."""
        selected, rows = self.selected, list(found)
        if selected and all(each.source != selected.source for each in rows):
            rows.insert(min(self._found.index(selected), len(rows)), selected)
        rows = _in_order_of(self._found, rows)
        if (rows, remarks) == (self._found, self._remarks):
            return
        self._found, self._remarks = rows, remarks
        self.blockSignals(True)
        self._fill()
        if selected:
            self.select(selected.source)
        self.blockSignals(False)

    def _fill(self) -> None:
        while self.topLevelItemCount() > len(self._found):
            self.takeTopLevelItem(self.topLevelItemCount() - 1)
        self.setIconSize(QSize(theme().px(22), theme().px(22)))
        for index, found in enumerate(self._found):
            item = self.topLevelItem(index) or QTreeWidgetItem(self)
            battery = battery_text(found.battery_pct)
            remarks = (self._remarks.get(found.source), battery and f"battery {battery}")
            notes = (signal_text(found.signal_dbm), ", ".join(filter(None, remarks)))
            item.setIcon(
                0, theme().icon(_ICONS[found.kind], "text" if found.is_likely else "faint")
            )
            item.setText(0, f"{printable(found.name)}\n{printable(found_text(found))}")
            item.setToolTip(0, plain_tip(found.source))
            item.setText(1, "\n".join(filter(None, notes)))
            item.setForeground(1, theme().colour("muted"))
            item.setTextAlignment(1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)


class TwoLines(QStyledItemDelegate):
    def paint(
        self,
        painter: QPainter,
        option: QStyleOptionViewItem,
        index: QModelIndex | QPersistentModelIndex,
    ) -> None:
        item = QStyleOptionViewItem(option)
        self.initStyleOption(item, index)
        style = item.widget.style()
        area = style.subElementRect(QStyle.SubElement.SE_ItemViewItemText, item, item.widget)
        item.text = ""
        style.drawControl(QStyle.ControlElement.CE_ItemViewItem, item, painter, item.widget)
        title, _, detail = str(index.data()).partition("\n")
        area.adjust(theme().px(6), 0, 0, 0)
        upper, lower = area.adjusted(0, 0, 0, 0), area.adjusted(0, 0, 0, 0)
        upper.setBottom(area.center().y())
        lower.setTop(area.center().y() + 1)
        painter.save()
        for text, place, side, font, token in (
            (title, upper, Qt.AlignmentFlag.AlignBottom, theme().font(13, bold=True), "text"),
            (detail, lower, Qt.AlignmentFlag.AlignTop, theme().font(12), "muted"),
        ):
            painter.setFont(font)
            painter.setPen(theme().colour(token))
            fitted = painter.fontMetrics().elidedText(
                text, Qt.TextElideMode.ElideMiddle, place.width()
            )
            painter.drawText(place, side, fitted)
        painter.restore()
