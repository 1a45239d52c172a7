"""The sensor's SpO2 settings: a curve fitted to a reference oximeter, and the red/infrared swap."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from PySide6.QtWidgets import QCheckBox, QLineEdit, QListWidget, QWidget

from ppgmonitor.calibration import oximetry
from ppgmonitor.live.measurement import Update
from ppgmonitor.live.notes import note_for
from ppgmonitor.model import InputError, Spo2Curve
from ppgmonitor.model.vitals import Vital
from ppgmonitor.store import SensorSetup
from ppgmonitor.text.phrases import format_curve
from ppgmonitor.ui.context import AppContext, sentence
from ppgmonitor.ui.page import Page
from ppgmonitor.ui.widgets import (
    BigNumber,
    Button,
    Card,
    Dialog,
    EmptyState,
    Label,
    Notice,
    column,
    confirm,
    page_layout,
    row,
)
from ppgmonitor.ui.widgets.plot import Plot

_INSTRUCTIONS = (
    "Wear a reference oximeter beside the sensor. Whenever both are steady, type its reading. "
    "Three readings or more give a curve."
)
_SWAP_SETTLING_S = 10.0  # the ratio is an average, which holds the old order for a while

_USUAL_RATIOS = (0.3, 1.6)


class OximetryPage(Page):
    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self._entered = False
        self._sensor: str | None = None
        self._setup = SensorSetup()
        self._valid_from_s = 0.0
        self.number = BigNumber(Vital.SPO2.spec)
        self.ratio = Label(role="muted", elide=True)
        self.reference = QLineEdit(placeholderText="Reference, %")
        self.reference.setAccessibleName("Reference SpO₂ in percent")
        self.reference.returnPressed.connect(self._add)
        self.add_button = Button("Add", self._add, icon="plus")
        self.points = QListWidget()
        self.points.setAccessibleName("Reference readings")
        self.points.currentRowChanged.connect(self._offer)
        self.remove_button = Button("", self._remove, icon="trash", tip="Remove the chosen reading")
        fit, unfit = (
            functools.partial(self._change, f) for f in (oximetry.fitted, oximetry.unfitted)
        )
        self.fit_button = Button("Fit the curve", fit, icon="target", kind="primary")
        self.reset_button = Button("Use the textbook line", unfit)
        self.type_button = Button("", self._type_curve, icon="edit", tip="Type a known curve")
        self.swap = QCheckBox("Swap red and infrared")
        self.swap.setToolTip("For modules whose two LEDs are the other way round")
        self.swap.clicked.connect(self._swap)
        self.plot = CurvePlot()
        self.formula, self.verdict = (
            Label(role="heading", elide=True),
            Label(role="muted", wrap=True),
        )
        self.problem = Notice()
        self.empty = EmptyState(
            "sensor",
            "No red and infrared are coming in",
            "To fit a curve, connect a sensor that has red and infrared light.",
            Button("Connect a sensor", lambda: context.show_page("connect"), icon="sensor"),
        )
        self._content = QWidget()
        self._lay_out()
        context.measurement_changed.connect(self._load)
        context.updated.connect(self._hear)

    def _lay_out(self) -> None:
        live, curve = Card(), Card()
        entry = row((self.reference, 1), self.add_button, self.remove_button)
        live.body.addLayout(column((self.number, 2), self.ratio, entry, (self.points, 3)))
        buttons = row((self.verdict, 1), self.reset_button, self.fit_button)
        curve.body.addLayout(
            column(row((self.formula, 1), self.type_button), (self.plot, 1), buttons)
        )
        cards = row((live, 1), (curve, 2), spacing=12)
        self._content.setLayout(column(Label(_INSTRUCTIONS, wrap=True), (cards, 1), self.problem))
        layout = page_layout(self, "SpO₂ curve", self.swap)
        layout.addWidget(self.empty, 1)
        layout.addWidget(self._content, 1)

    def enter(self, *_: Any, **arguments: Any) -> None:
        self._entered = True
        self._load()
        self.reference.setFocus()

    def leave(self) -> None:
        self._entered = False

    def _load(self) -> None:
        running = self.context.station.running
        info = running.info if running else None
        self._sensor, self._setup = None, SensorSetup()
        if info and info.has_red_and_infrared:
            self._sensor = info.sensor
            if self._entered:
                with self.context.reporting():
                    self._setup = self.context.store.sensors.get(info.sensor)
        self.empty.setVisible(self._sensor is None)
        for widget in (self._content, self.swap):
            widget.setVisible(self._sensor is not None)
        self.problem.clear()
        self._show_setup()
        self._show_live()

    def _show_setup(self) -> None:
        setup = self._setup
        self.points.clear()
        self.points.addItems(
            [f"{pct:g} % at R = {ratio:.3f}" for ratio, pct in setup.reference_points]
        )
        self.points.setCurrentRow(self.points.count() - 1)
        self.swap.setChecked(setup.swap_red_ir)
        self.formula.setText(f"{self._sensor}: SpO₂ = {format_curve(setup.spo2_curve)}")
        self.verdict.setText(oximetry.describe_fit(setup))
        self.plot.show_setup(setup)
        self._offer()

    def _offer(self, *_: object) -> None:
        self.remove_button.setEnabled(self.points.currentRow() >= 0)
        self.fit_button.setEnabled(self.points.count() > 0)
        self.reset_button.setVisible(self._setup.spo2_curve.calibrated)

    def _hear(self, update: Update) -> None:
        if update.began:
            self._valid_from_s = 0.0
            self._load()
        elif self._entered:
            self._show_live()

    def _steady_ratio(self) -> float:
        if (running := self.context.station.running) is None:
            raise InputError("nothing is being measured")
        return oximetry.steady_ratio(running, self._valid_from_s)

    def _show_live(self) -> None:
        if (running := self.context.station.running) is None:
            return
        self.number.show_value(running.vitals[Vital.SPO2], note_for(Vital.SPO2, running))
        ratio = running.reading.spo2_ratio
        self.plot.now.setVisible(ratio is not None)
        self.plot.now.setValue(ratio or 0)
        try:
            self.ratio.setText(f"Steady at R = {self._steady_ratio():.3f}")
        except InputError as error:
            self.ratio.setText(sentence(str(error)))

    def _change(self, change: Callable[[SensorSetup], SensorSetup]) -> bool:
        """Store the changed setup and put it in force, or say why not."""
        self.problem.clear()
        try:
            setup = change(self._setup)
            self.context.store.sensors.set(self._sensor or "", setup)
        except InputError as error:
            self.problem.show_text(sentence(str(error)), "error")
            return False
        before, self._setup = self._setup, setup
        if (setup.spo2_curve, setup.swap_red_ir) != (before.spo2_curve, before.swap_red_ir):
            self.context.reload_profile()
        self._show_setup()
        return True

    def _add(self) -> None:
        typed = self.reference.text()
        if self._change(
            lambda setup: oximetry.with_point(
                setup, self._steady_ratio(), oximetry.percent_in(typed)
            )
        ):
            self.reference.clear()

    def _remove(self) -> None:
        self._change(lambda setup: oximetry.without_point(setup, self.points.currentRow()))

    def _type_curve(self) -> None:
        if texts := ask_for_curve(self, self._setup.spo2_curve):
            self._change(lambda setup: oximetry.with_typed_curve(setup, texts))

    def _swap(self) -> None:
        question = "The curve must then be fitted again. Your readings are kept."
        title, fitted = "Swap red and infrared?", self._setup.spo2_curve.calibrated
        agreed = not fitted or confirm(self, title, question, "Swap")
        if agreed and self._change(oximetry.swapped) and (running := self.context.station.running):
            self._valid_from_s = running.now_s + _SWAP_SETTLING_S
        self.swap.setChecked(self._setup.swap_red_ir)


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
