"""The input's timing and the engine's load."""

from __future__ import annotations

import math

import numpy as np
from PySide6.QtWidgets import QComboBox

from ppgmonitor.bench.load_log import KEPT_SECONDS, LoadSample
from ppgmonitor.bench.specimen import Specimen
from ppgmonitor.model import Array
from ppgmonitor.ui.bench.panel import PlotPanel
from ppgmonitor.ui.widgets import Label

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


def _course(specimen: Specimen, field: str) -> tuple[Array, Array]:
    if field not in LoadSample._fields:
        times_s, values = specimen.history.trend(field, specimen.end_s - KEPT_SECONDS)
        return times_s - specimen.end_s, values
    samples = specimen.loads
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

    def draw(self, specimen: Specimen) -> None:
        self.span_x(-KEPT_SECONDS, 0)
        figures = []
        for field, (name, unit, least) in _QUANTITIES.items():
            times_s, values = _course(specimen, field)
            if len(values) and math.isfinite(values[-1]):
                figure = f"{values[-1]:.{1 if values[-1] >= 10 else 2}f}"
                figures.append(f"{name} {figure} {unit}".replace(" ", "\N{NO-BREAK SPACE}"))
            if field == self.quantity.currentData():
                self.curve.setData(times_s, values)
                self.fit_y(values, least=least)
                self.cursors.measure(name, times_s, values)
        self.figures.setText("\N{EM SPACE}".join(figures))
