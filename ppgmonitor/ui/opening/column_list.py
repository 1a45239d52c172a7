"""A file's columns, each with its first values, their shape, and a choice of what it is."""

from __future__ import annotations

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QComboBox, QGridLayout, QWidget

from ppgmonitor.ingest.options import Preview
from ppgmonitor.model import Array, Role
from ppgmonitor.ui.theme import theme
from ppgmonitor.ui.widgets import Label, column, plain_tip
from ppgmonitor.ui.widgets.painting import draw_line

_USES = {
    "": "Not used",
    "time": "Time",
    Role.PPG.value: "Pulse wave",
    Role.RED.value: "Red",
    Role.INFRARED.value: "Infrared",
    Role.GREEN.value: "Green",
    Role.BLUE.value: "Blue",
    Role.AMBIENT.value: "Ambient light",
    "acc_x": "Acceleration x",
    "acc_y": "Acceleration y",
    "acc_z": "Acceleration z",
}
_COLOURS = {"ppg": "pulse", "red": "red", "ir": "ir", "green": "green", "blue": "blue"}
_MOST_COLUMNS = 64
_SHOWN_CELLS = 4


class _Sparkline(QWidget):
    def __init__(self, values: Array) -> None:
        super().__init__()
        self.setMinimumSize(theme().px(160), theme().px(40))
        self._token = "faint"
        known = values[np.isfinite(values)]
        # A sensor's first samples are often far off, and would flatten the rest.
        low, high = np.percentile(known, [2, 98]) if len(known) else (0.0, 0.0)
        self._heights = ((values - (low + high) / 2) / ((high - low) * 1.2 or 1.0)).clip(-0.5, 0.5)

    def set_colour(self, token: str) -> None:
        self._token = token
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        x = np.linspace(1, self.width() - 1, len(self._heights))
        y = self.height() / 2 - self._heights * (self.height() - 4)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            draw_line(painter, x, y, theme().colour(self._token), 1.3)


class _UseBox(QComboBox):
    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling the list must not change a choice on the way


class ColumnList(QWidget):
    changed = Signal()

    def __init__(self, preview: Preview) -> None:
        super().__init__()
        self.uses: list[QComboBox] = []
        self._lines: list[_Sparkline] = []
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, theme().px(8), 0)
        grid.setHorizontalSpacing(theme().px(16))
        grid.setColumnStretch(0, 2)
        grid.setColumnStretch(1, 3)
        grid.setAlignment(Qt.AlignmentFlag.AlignTop)
        for index in range(min(len(preview.names), _MOST_COLUMNS)):
            self._add(grid, preview, index)
        self._colour_lines()

    def labels(self) -> dict[int, str]:
        return {i: use.currentData() for i, use in enumerate(self.uses) if use.currentData()}

    def _add(self, grid: QGridLayout, preview: Preview, index: int) -> None:
        name = preview.names[index] or f"Column {index + 1}"
        title = Label(name, elide=True)
        title.setToolTip(plain_tip(name))
        cells = "   ".join(row[index][:30] for row in preview.rows[:_SHOWN_CELLS])
        use = _UseBox()
        use.setAccessibleName(f"Use of {name}")
        for label, text in _USES.items():
            use.addItem(text, label)
        use.setCurrentIndex(use.findData(preview.labels.get(index, "")))
        use.currentIndexChanged.connect(self._announce)
        self.uses.append(use)
        self._lines.append(_Sparkline(preview.values[:, index]))
        grid.addLayout(column(title, Label(cells, "caption", elide=True), spacing=0), index, 0)
        grid.addWidget(self._lines[-1], index, 1)
        grid.addWidget(use, index, 2)

    def _announce(self) -> None:
        self._colour_lines()
        self.changed.emit()

    def _colour_lines(self) -> None:
        for use, line in zip(self.uses, self._lines, strict=True):
            line.set_colour(_COLOURS.get(use.currentData(), "faint"))
