"""The main vitals in one line, for pages that do not show them."""

from __future__ import annotations

from collections.abc import Mapping

from PySide6.QtWidgets import QWidget

from ppgmonitor.live.vitals import Shown
from ppgmonitor.model.vitals import MAIN_VITALS, Vital
from ppgmonitor.ui.widgets import Label, row
from ppgmonitor.ui.widgets.big_number import DASHES


class Ticker(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.figures = {vital: Label(DASHES, "heading") for vital in MAIN_VITALS}
        parts = []
        for vital, figure in self.figures.items():
            figure.set_tone(vital.spec.colour)
            parts.append(row(Label(vital.spec.title, "muted"), figure, spacing=6))
        self.setLayout(row(*parts, spacing=22))
        self.setToolTip("The running measurement")

    def show_vitals(self, vitals: Mapping[Vital, Shown]) -> None:
        for vital, figure in self.figures.items():
            value = vitals[vital].confirmed
            figure.setText(DASHES if value is None else vital.spec.figure(value))
