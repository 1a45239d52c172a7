"""The numbers, to watch while the chain is edited. They run on while the plots are frozen."""

from __future__ import annotations

from PySide6.QtWidgets import QGridLayout

from ppgmonitor.live.notes import note_for
from ppgmonitor.model.vitals import SUMMARY_VITALS
from ppgmonitor.ui.bench.panel import Panel
from ppgmonitor.ui.context import AppContext
from ppgmonitor.ui.widgets import BigNumber


class VitalsPanel(Panel):
    title = "Vitals"

    def __init__(self, context: AppContext) -> None:
        super().__init__()
        self._context = context
        self.numbers = {vital: BigNumber(vital.spec) for vital in SUMMARY_VITALS}
        grid = QGridLayout(self)
        for index, number in enumerate(self.numbers.values()):
            grid.addWidget(number, *divmod(index, 2))
        context.updated.connect(self._show_numbers)

    def _show_numbers(self) -> None:
        if measurement := self._context.measurement:
            for vital, number in self.numbers.items():
                number.show_value(measurement.vitals[vital], note_for(vital, measurement))
