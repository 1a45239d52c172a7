"""An SpO2 curve as a plot, and as a formula to fill in."""

from __future__ import annotations

import numpy as np
from PySide6.QtWidgets import QLineEdit, QWidget

from ppgmonitor.model import Spo2Curve
from ppgmonitor.store import SensorSetup
from ppgmonitor.ui.widgets import Dialog, Label, row
from ppgmonitor.ui.widgets.plot import Plot

_USUAL_RATIOS = (0.3, 1.6)


class CurvePlot(Plot):
    def __init__(self) -> None:
        super().__init__("R, the ratio of ratios", "SpO₂, %")
        self.fit = self.curve("spo2", 2, "Curve in force")
        self.points = self.dots("text", 8, "Reference")
        self.now = self.line("pulse")

    def show_setup(self, setup: SensorSetup) -> None:
        ratios, references_pct = np.reshape(setup.reference_points, (-1, 2)).T
        drawn = np.linspace(min([*_USUAL_RATIOS, *ratios]), max([*_USUAL_RATIOS, *ratios]))
        self.fit.setData(drawn, [setup.spo2_curve.percent_at(ratio) for ratio in drawn])
        self.points.setData(ratios, references_pct)
        self.setYRange(min([70, *references_pct]), 100)


def ask_for_curve(parent: QWidget, curve: Spo2Curve) -> list[str] | None:
    """Return the three coefficients as they were typed."""
    edits = [QLineEdit(f"{value:g}") for value in (curve.c0, curve.c1, curve.c2)]
    for edit, name in zip(edits, ("Constant", "Factor of R", "Factor of R²"), strict=True):
        edit.setAccessibleName(name)
    formula = row(
        Label("SpO₂ ="), edits[0], Label("+"), edits[1], Label("R +"), edits[2], Label("R²")
    )
    hint = Label("From the maker's data sheet, or from an earlier fit.", "muted", wrap=True)
    dialog = Dialog(parent, "Type a known curve", hint, formula, action="Use it")
    edits[0].setFocus()
    edits[0].selectAll()
    return [edit.text() for edit in edits] if dialog.ask() else None
