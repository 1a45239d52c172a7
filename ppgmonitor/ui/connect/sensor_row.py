"""Paints one row of the sensor list: a title over a quieter line."""

from __future__ import annotations

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QStyle, QStyledItemDelegate, QStyleOptionViewItem

from ppgmonitor.ui.theme import theme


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
