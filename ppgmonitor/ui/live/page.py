"""The bedside view of the running measurement."""

from __future__ import annotations

from PySide6.QtWidgets import QMenu, QWidget

from ppgmonitor.live.measurement import Measurement
from ppgmonitor.live.station import RECORD_SENSORS
from ppgmonitor.ui.context import AppContext
from ppgmonitor.ui.live.board import VitalsBoard
from ppgmonitor.ui.live.controls import PresetChooser, UserButton
from ppgmonitor.ui.live.live_page import LivePage
from ppgmonitor.ui.widgets import Button, confirm


class MonitorPage(LivePage):
    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self.board = VitalsBoard(context.alarms)
        self.presets = PresetChooser(context)
        self.user_button = UserButton(context)
        self.more_button = Button(icon="more", tip="More")
        self.more_button.setMenu(self._more_menu(self.more_button))
        self.lay_out(self.board, self.user_button, self.presets, self.more_button)

    def show_measurement(self, measurement: Measurement) -> None:
        self.board.show_measurement(measurement)

    def _offer_kiosk(self) -> None:
        text = (
            "This window closes, and the same source runs unattended spot checks, full screen. "
            "You need the operator's PIN to leave it, which you choose at the first start."
        )
        if confirm(self, "Run as a kiosk?", text, "Start the kiosk"):
            self.context.kiosk_requested.emit()

    def _more_menu(self, parent: QWidget) -> QMenu:
        context, menu = self.context, QMenu(parent)
        menu.addAction("Calibrate the profile…", lambda: context.show_page("calibration"))
        menu.addAction("SpO₂ curve of this sensor…", lambda: context.show_page("oximetry"))
        menu.addAction("Run as a kiosk…", self._offer_kiosk)
        menu.addSeparator()
        always = menu.addAction("Record sensors from the start")
        always.setCheckable(True)
        always.setChecked(context.preference(RECORD_SENSORS, True))
        always.toggled.connect(lambda on: context.set_preference(RECORD_SENSORS, on))
        return menu
