"""Panels of numbers: the vitals, which run on in a freeze, and the timing of input and engine."""

from __future__ import annotations

import math

import numpy as np
from PySide6.QtWidgets import QComboBox, QGridLayout

from ppgmonitor.bench.numbers import Series
from ppgmonitor.bench.signal import KEPT_SECONDS, BenchSignal, LoadSample
from ppgmonitor.live.notes import note_for
from ppgmonitor.model import Array
from ppgmonitor.model.vitals import SUMMARY_VITALS
from ppgmonitor.ui.bench.panel import Panel, PlotPanel
from ppgmonitor.ui.context import AppContext
from ppgmonitor.ui.widgets import BigNumber, Label

# A field of Reading or of LoadSample: its name, its unit and the least height of its plot.
_QUANTITIES = {
    "input_rate_hz": ("Rate in", "Hz", 2.0),
    "jitter_ms": ("Jitter", "ms", 1.0),
    "interpolated_pct": ("Interpolated", "%", 5.0),
    "busy_pct": ("Engine load", "%", 0.2),
    "frame_us": ("Per frame", "µs", 0.5),
    "latency_ms": ("Latency", "ms", 0.2),
    "steps_per_s": ("Drawn", "/s", 10.0),
}


class VitalsPanel(Panel):
    title = "Vitals"

    def __init__(self, context: AppContext) -> None:
        super().__init__()
        self._context = context
        self.numbers = {vital: BigNumber(vital.spec) for vital in SUMMARY_VITALS}
        grid = QGridLayout(self)
        for index, number in enumerate(self.numbers.values()):
            grid.addWidget(number, *divmod(index, 2))
        self._absence = Label("Playback shows this recording's vitals.", "muted", wrap=True)
        grid.addWidget(self._absence, 0, 0, -1, -1)
        self._absence.hide()
        context.updated.connect(self._show_numbers)

    def set_live(self, is_live: bool) -> None:
        """Beside a recording's traces, a sensor's numbers would be taken for the recording's."""
        for number in self.numbers.values():
            number.setVisible(is_live)
        self._absence.setVisible(not is_live)

    def _show_numbers(self) -> None:
        if measurement := self._context.measurement:
            for vital, number in self.numbers.items():
                number.show_value(measurement.vitals[vital], note_for(vital, measurement))


def _course(signal: BenchSignal, field: str) -> tuple[Array, Array]:
    if field not in LoadSample._fields:
        times_s, values = signal.history.trend(field, signal.end_s - KEPT_SECONDS)
        return times_s - signal.end_s, values
    samples = signal.loads
    times_s = np.array([sample.clock_s - samples[-1].clock_s for sample in samples])
    return times_s, np.array([getattr(sample, field) for sample in samples])


class TimingPanel(PlotPanel):
    title = "Timing"

    def __init__(self) -> None:
        super().__init__()
        self.curve = self.plot.curve("info", 1.5)
        self.figures = Label(role="caption", wrap=True)
        self._box.insertWidget(0, self.figures)
        self.quantity = QComboBox()
        self.quantity.setAccessibleName("What to plot")
        for field, (name, unit, _) in _QUANTITIES.items():
            self.quantity.addItem(f"{name}, {unit}", field)
        self.quantity.activated.connect(self.outdated)
        self.tools.append(self.quantity)

    def draw(self, signal: BenchSignal) -> None:
        self.span_x(-KEPT_SECONDS, 0)
        figures = []
        for field, (name, unit, least) in _QUANTITIES.items():
            times_s, values = _course(signal, field)
            if len(values) and math.isfinite(values[-1]):
                figure = f"{values[-1]:.{1 if values[-1] >= 10 else 2}f}"
                figures.append(f"{name} {figure} {unit}".replace(" ", "\N{NO-BREAK SPACE}"))
            if field == self.quantity.currentData():
                self.curve.setData(times_s, values)
                self.fit_y(values, least=least)
                self.cursors.measure(name, times_s, values)
        self.figures.setText("\N{EM SPACE}".join(figures))

    def numbers(self, signal: BenchSignal) -> Series:
        return {field: _course(signal, field) for field in _QUANTITIES}


class HeatPanel(PlotPanel):
    """A sensor that gets hot may slow down, so the two are shown together."""

    title = "Heat"
    period_s = 1.0

    def __init__(self) -> None:
        super().__init__()
        self.rate = self.plot.named["input_rate_hz"] = self.plot.curve("info", 1.5)
        self.heat = self.plot.named["temperature_c"] = self.plot.add_right_axis("warning", "°C")
        self.plot.set_label("left", "rate in, Hz", "info")

    def draw(self, signal: BenchSignal) -> None:
        self.span_x(-KEPT_SECONDS, 0)
        (times_s, rates_hz), (_, celsius) = (_course(signal, each) for each in self.plot.named)
        self.rate.setData(times_s, rates_hz)
        self.heat.setData(times_s, celsius)
        self.fit_y(rates_hz, least=2.0)
        self.cursors.measure("Hz", times_s, rates_hz)
        known = celsius[np.isfinite(celsius)]
        self.caption.setText(f"{known[-1]:.1f} °C" if len(known) else "No temperature is reported")
