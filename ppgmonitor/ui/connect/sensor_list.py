"""The list of sensors, which changes under the user's eyes without losing their place."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QHeaderView, QScroller, QTreeWidget, QTreeWidgetItem

from ppgmonitor.devices.transports import Found
from ppgmonitor.model.plain_text import printable
from ppgmonitor.monitor.link_facts import battery_text, found_text, signal_text
from ppgmonitor.ui.theme import theme, theme_events
from ppgmonitor.ui.widgets import plain_tip

_ICONS = {"ble": "bluetooth", "serial": "usb", "audio": "audio", "lsl": "network"}


class SensorList(QTreeWidget):
    def __init__(self) -> None:
        super().__init__()
        self._found: list[Found] = []
        self._last_used = ""
        self.setAccessibleName("Sensors")
        self.setColumnCount(2)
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

    def show_found(self, found: Sequence[Found], last_used: str) -> None:
        """The selected row stays, even if that sensor has just gone out of reach."""
        selected, rows = self.selected, list(found)
        if selected and all(each.source != selected.source for each in rows):
            rows.insert(min(self._found.index(selected), len(rows)), selected)
        if (rows, last_used) == (self._found, self._last_used):
            return
        self._found, self._last_used = rows, last_used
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
            notes = (
                signal_text(found.signal_dbm),
                "last used"
                if found.source == self._last_used
                else battery and f"battery {battery}",
            )
            item.setIcon(
                0, theme().icon(_ICONS[found.kind], "text" if found.is_likely else "faint")
            )
            item.setText(0, f"{printable(found.name)}\n{printable(found_text(found))}")
            item.setToolTip(0, plain_tip(found.source))
            item.setText(1, "\n".join(filter(None, notes)))
            item.setForeground(1, theme().colour("muted"))
            item.setTextAlignment(1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
