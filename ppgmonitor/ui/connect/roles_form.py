"""What each of a sensor's columns is used as."""

from __future__ import annotations

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QFormLayout, QWidget

from ppgmonitor.devices.selection import Selection
from ppgmonitor.live.known_sensors import channels_text, roles_in
from ppgmonitor.live.link_facts import ROLE_NAMES
from ppgmonitor.model import Role
from ppgmonitor.ui.connect.forms import add_field
from ppgmonitor.ui.widgets import STRETCH, Label, Notice, column

_CHOICES: dict[Role | None, str] = dict([(None, "Not used"), *ROLE_NAMES.items()])
_MOST_ROWS = 64


class RolesForm(QWidget):
    changed = Signal(str)  # the choice, as --channels would say it

    def __init__(self) -> None:
        super().__init__()
        self.boxes: list[QComboBox] = []
        self.notice = Notice()
        self._selection: Selection | None = None
        self._hint = Label(role="muted", wrap=True)
        self._form = QFormLayout()
        self.setLayout(column(self._hint, self._form, self.notice, STRETCH, margin=(0, 8)))
        self._fill()

    def show_selection(self, selection: Selection | None) -> None:
        if selection != self._selection:
            self._selection = selection
            self._fill()

    def _fill(self) -> None:
        while self._form.rowCount():
            self._form.removeRow(0)
        self.boxes = []
        self.notice.clear()
        if self._selection is None or not self._selection.names:
            waiting = "Test the sensor to see its channels."
            self._hint.setText("This sensor sends numbers only." if self._selection else waiting)
            return
        self._hint.setText("SpO₂ needs red and infrared. Some boards swap the two.")
        for index, role in enumerate(roles_in(self._selection)[:_MOST_ROWS]):
            name = self._selection.names[index] or f"Column {index + 1}"
            box = QComboBox()
            box.addItems(list(_CHOICES.values()))
            box.setCurrentText(_CHOICES[role])
            box.currentIndexChanged.connect(self._announce)
            self.boxes.append(box)
            is_axis = index in self._selection.axes
            add_field(self._form, name[:30], Label("Accelerometer", "muted") if is_axis else box)

    def _announce(self) -> None:
        text = channels_text([list(_CHOICES)[box.currentIndex()] for box in self.boxes])
        if text:
            self.notice.show_text("This takes effect when you test or connect again.")
            self.changed.emit(text)
        else:
            self.notice.show_text("At least one channel has to be used.", "warning")
