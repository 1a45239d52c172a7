"""What the user may overrule for one sensor: its options, and the role of each column."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QSizePolicy, QWidget

from ppgmonitor.devices import DeviceOptions, protocol_names
from ppgmonitor.devices.reports import Selection
from ppgmonitor.ingest.channel_choice import CHANNELS_HELP
from ppgmonitor.live.known_sensors import channels_text, roles_in
from ppgmonitor.live.link_facts import ROLE_NAMES
from ppgmonitor.model import InputError, Role
from ppgmonitor.ui.widgets import STRETCH, Label, Notice, column, plain_tip

_DETECT = "Detect"

_CHOICES: dict[Role | None, str] = dict([(None, "Not used"), *ROLE_NAMES.items()])
_MOST_ROWS = 64


def _number(edit: QLineEdit, what: str) -> float | None:
    text = edit.text().strip().replace(",", ".")
    try:
        return float(text) if text else None
    except ValueError:
        raise InputError(f"the {what} must be a number, got '{edit.text()}'") from None


class OptionsForm(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.protocol = QComboBox()
        self.baud = QLineEdit(placeholderText=_DETECT)
        self.rate = QLineEdit(placeholderText="Measure")
        self.carrier = QLineEdit(placeholderText="None; the sensor makes its own")
        self.channels = QLineEdit(placeholderText="Automatic")
        self.channels.setToolTip(plain_tip(CHANNELS_HELP))
        self.sdk_mode = QCheckBox("Polar SDK mode, for rates up to 176 Hz")
        self.pair = QCheckBox("Pair before connecting")
        self.no_dtr_rts = QCheckBox("Release DTR and RTS, for a silent ESP32")
        self._form = QFormLayout()
        self.setLayout(column(self._form, STRETCH, margin=(0, 8)))
        add_field(self._form, "Protocol", self.protocol)
        add_field(self._form, "Baud rate", self.baud)
        add_field(self._form, "Sample rate, Hz", self.rate)
        add_field(self._form, "Carrier to play, Hz", self.carrier)
        add_field(self._form, "Channels", self.channels)
        self._form.addRow(self.sdk_mode)
        self._form.addRow(self.pair)
        self._form.addRow(self.no_dtr_rts)

    def show_options(self, kind: str, options: DeviceOptions) -> None:
        protocols = protocol_names(kind)
        self.protocol.clear()
        self.protocol.addItems([_DETECT, *protocols])
        self.protocol.setCurrentText(options.protocol or _DETECT)
        numbers = (options.baud, options.rate_hz, options.carrier_hz)
        for edit, number in zip((self.baud, self.rate, self.carrier), numbers, strict=True):
            edit.setText("" if number is None else f"{number:.10g}")
        self.channels.setText(options.channels or "")
        self.sdk_mode.setChecked(options.sdk_mode)
        self.pair.setChecked(options.pair)
        self.no_dtr_rts.setChecked(options.no_dtr_rts)
        self._show_rows([self.protocol], bool(protocols))
        self._show_rows([self.baud, self.no_dtr_rts], kind == "serial")
        self._show_rows([self.rate], kind not in ("lsl", "camera"))
        self._show_rows([self.carrier], kind == "audio")
        self._show_rows([self.sdk_mode, self.pair], kind == "ble")

    def options(self) -> DeviceOptions:
        """Raises `InputError` for a value that cannot be used."""
        baud = _number(self.baud, "baud rate")
        if baud is not None and not baud.is_integer():
            raise InputError(f"the baud rate must be a whole number, got '{self.baud.text()}'")
        return DeviceOptions(
            rate_hz=_number(self.rate, "sample rate"),
            channels=self.channels.text().strip() or None,
            baud=None if baud is None else int(baud),
            protocol=self.protocol.currentText() if self.protocol.currentIndex() > 0 else None,
            sdk_mode=self.sdk_mode.isChecked(),
            pair=self.pair.isChecked(),
            carrier_hz=_number(self.carrier, "carrier"),
            no_dtr_rts=self.no_dtr_rts.isChecked(),
        )

    def _show_rows(self, fields: Sequence[QWidget], is_shown: bool) -> None:
        for field in fields:
            self._form.setRowVisible(field, is_shown)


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


def add_field(form: QFormLayout, title: str, field: QWidget) -> None:
    label = Label(title)
    label.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Expanding)
    field.setAccessibleName(title)
    form.addRow(label, field)
