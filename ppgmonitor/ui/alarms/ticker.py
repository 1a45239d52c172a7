"""The main vitals in one line, for pages that do not show them."""

from __future__ import annotations

from collections.abc import Mapping

from PySide6.QtWidgets import QWidget

from ppgmonitor.live.vitals import Shown, Vital
from ppgmonitor.ui.widgets import Label, row
from ppgmonitor.ui.widgets.big_number import DASHES, LOOKS


class Ticker(QWidget):
    def __init__(self) -> None:
        super().__init__()
        vitals = (Vital.PULSE, Vital.SPO2, Vital.BREATHING)
        self.figures = {vital: Label(DASHES, "heading") for vital in vitals}
        parts = []
        for vital, figure in self.figures.items():
            figure.set_tone(LOOKS[vital].token)
            parts.append(row(Label(LOOKS[vital].title, "muted"), figure, spacing=6))
        self.setLayout(row(*parts, spacing=22))
        self.setToolTip("The running measurement")

    def show_vitals(self, vitals: Mapping[Vital, Shown]) -> None:
        for vital, figure in self.figures.items():
            value = vitals[vital].confirmed
            figure.setText(DASHES if value is None else LOOKS[vital].figure(value))
