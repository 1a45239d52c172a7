"""The figures of the selected span, with its tachogram, Poincaré plot and spectrum."""

from __future__ import annotations

from typing import Any

import numpy as np
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from ppgmonitor.model import Reason, Span
from ppgmonitor.model.vitals import Quantity, Vital
from ppgmonitor.review import SpanStatistics, Variability
from ppgmonitor.review.interval_spectra import HF_BAND_HZ, LF_BAND_HZ, SEGMENT_S
from ppgmonitor.review.time_axis import format_reach
from ppgmonitor.review.trends import drawable
from ppgmonitor.review.variability import FEWEST_PAIRS
from ppgmonitor.ui.review.state import ReviewState
from ppgmonitor.ui.widgets import STRETCH, Card, Label, column, row
from ppgmonitor.ui.widgets.big_number import DASHES
from ppgmonitor.ui.widgets.plot import Plot

_SETTLE_MS = 120  # a selection that is being dragged changes faster than this
_LEAST_RANGE_MS = 60.0
_PLOT_POINTS = 1000
_LONGEST_BEAT_S = 2.1


class _Figure(Card):
    def __init__(self, quantity: Quantity, statistic: str) -> None:
        super().__init__(margin=0)
        heading = Label(f"{quantity.title}, {statistic}", "caption", elide=True)
        self.value = Label(DASHES, "figure")
        self.reach = Label(role="caption", elide=True)
        self.share = Label(role="caption", elide=True)
        for label in (heading, self.value):
            label.set_tone(quantity.colour)
        number = row(self.value, Label(quantity.unit, "caption"), STRETCH, spacing=5)
        self.body.addLayout(
            column(heading, number, self.reach, self.share, spacing=0, margin=(12, 6))
        )

    def show_texts(self, value: str, reach: str, share: str = "") -> None:
        for label, text in ((self.value, value), (self.reach, reach), (self.share, share)):
            label.setText(text)


class Chart(Card):
    def __init__(self, title: str, x_label: str, y_label: str) -> None:
        super().__init__(margin=0)
        self.plot = Plot(x_label, y_label)
        self.plot.setMinimumSize(10, 10)
        self.figures = Label(role="caption", elide=True)
        self.reason = Label(role="muted", wrap=True)
        self.title = Label(title, elide=True)
        words = column(self.title, self.figures, spacing=0, margin=(6, 0))
        body = column(words, (self.plot, 1), (self.reason, 1), spacing=0, margin=(6, 6))
        self.body.addLayout(body)

    def say(self, figures: str, reason: str = "") -> None:
        """Give a reason in place of the plot, if there is one."""
        self.figures.setText(figures)
        self.reason.setText(reason)
        self.reason.setMargin(6)
        self.reason.setVisible(bool(reason))
        self.plot.setVisible(not reason)


class StatisticsView(QWidget):
    def __init__(self, state: ReviewState) -> None:
        super().__init__()
        self._state = state
        self.statistics: SpanStatistics | None = None
        self._unit_s = 1  # of the tachogram's time axis
        self.figures = {
            vital: _Figure(vital.spec, "median") for vital in Vital if vital is not Vital.PRV
        }
        self.variability = _Figure(Vital.PRV.spec, Vital.PRV.spec.statistic)
        self.tachogram = Chart("Tachogram", "Time, s", "Interval, ms")
        self.poincare = Chart("Poincaré plot", "Interval, ms", "Next, ms")
        self.spectrum = Chart("PRV spectrum, with LF and HF", "Hz", "s²/Hz")
        self._add_items()
        tiles = row(
            *((tile, 4) for tile in self.figures.values()), (self.variability, 5), spacing=6
        )
        charts = row((self.tachogram, 8), (self.poincare, 6), (self.spectrum, 7), spacing=6)
        self.setLayout(column(tiles, (charts, 1), spacing=6))
        self._timer = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._timer.timeout.connect(self.refresh)
        state.moved.connect(self._follow)
        state.edited.connect(self.refresh)

    def _add_items(self) -> None:
        self._intervals = self.tachogram.plot.curve("prv", 1)
        self._playhead = self.tachogram.plot.line("text")
        self.tachogram.plot.setCursor(Qt.CursorShape.CrossCursor)
        self.tachogram.plot.scene().sigMouseClicked.connect(self._go_to_clicked_beat)
        self.poincare.plot.line("faint", angle=45)
        self.poincare.plot.setAspectLocked(True)
        self._pairs = self.poincare.plot.dots("prv", 4)
        for token, band_hz in (("info", LF_BAND_HZ), ("breathing", HF_BAND_HZ)):
            self.spectrum.plot.band(token).setRegion(band_hz)
        ends = [(hz, f"{hz:g}") for hz in (LF_BAND_HZ[0], *HF_BAND_HZ)]
        self.spectrum.plot.getAxis("bottom").setTicks([ends])
        self._density = self.spectrum.plot.curve("prv")
        self.spectrum.plot.setXRange(0, 0.5, padding=0)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def _span(self) -> Span:
        return self._state.playback.selection or self._state.review.whole

    def _go_to_clicked_beat(self, click: Any) -> None:
        if self.statistics is None:
            return
        prv, box = self.statistics.variability, self.tachogram.plot.getViewBox()
        at, (px_width, px_height) = box.mapSceneToView(click.scenePos()), box.viewPixelSize()
        across = (prv.times_s / self._unit_s - at.x()) / px_width
        nearest = np.hypot(across, (prv.intervals_ms - at.y()) / px_height).argmin()
        with self._state.moving() as playback:
            playback.playing = False
            playback.seek(prv.times_s[nearest])

    def _follow(self) -> None:
        self._playhead.setValue(self._state.playback.position_s / self._unit_s)
        if self.statistics and self.statistics.span != self._span() and not self._timer.isActive():
            self._timer.start()

    def refresh(self) -> None:
        if not self.isVisible():
            return
        self.statistics = statistics = self._state.review.statistics(self._span())
        for vital, figure in self.figures.items():
            figure.show_texts(*self._texts(vital, statistics))
        self._show_tachogram(statistics)
        self._show_pairs(statistics.variability)
        self._show_spectrum(statistics.variability)

    def _texts(self, vital: Vital, statistics: SpanStatistics) -> tuple[str, str, str]:
        if (summary := statistics.vitals[vital]) is None:
            return DASHES, "No reading here", ""
        digits = vital.spec.decimals
        reach = format_reach(summary.low, summary.high, digits)
        curve = self._state.review.settings_at(self._span().start_s).spo2_curve
        if summary.by_device:
            reach += " · the device's"
        elif vital is Vital.SPO2 and statistics.colours_may_be_swapped:
            reach += " · colours swapped?"
        elif vital is Vital.SPO2 and not curve.calibrated:
            reach += " · uncalibrated"
        return f"{summary.median:.{digits}f}", reach, f"{summary.coverage_pct:.0f} % of the time"

    def _show_tachogram(self, statistics: SpanStatistics) -> None:
        prv, span = statistics.variability, statistics.span
        figures = f"{statistics.beats:,} beats · {len(prv.intervals_ms):,} normal intervals"
        if statistics.corrected_pct is not None:
            figures += f" · {statistics.corrected_pct:.1f} % corrected"
        self.tachogram.title.setText(
            " · ".join(filter(None, ("Tachogram", statistics.rhythm.text)))
        )
        reason = "" if len(prv.intervals_ms) else _lack(prv, "No normal intervals here.")
        self.tachogram.say(figures, reason)
        if len(prv.intervals_ms):
            unit, unit_s = ("min", 60) if span.length_s > 600 else ("s", 1)
            if unit_s != self._unit_s:  # a new label restyles the whole plot
                self._unit_s = unit_s
                self.tachogram.plot.set_label("bottom", f"Time, {unit}")
            self._follow()
            step_s = span.length_s / _PLOT_POINTS
            times_s, intervals_ms = drawable(prv.times_s, prv.intervals_ms, step_s, _LONGEST_BEAT_S)
            self._intervals.setData(times_s / unit_s, intervals_ms)
            self.tachogram.plot.setRange(
                xRange=(span.start_s / unit_s, span.end_s / unit_s), yRange=_reach_ms(prv)
            )

    def _show_pairs(self, prv: Variability) -> None:
        if prv.rmssd_ms is None:
            self.variability.show_texts(DASHES, prv.reason.text)
            needs = f"Needs {FEWEST_PAIRS} pairs of normal, neighbouring intervals."
            self.poincare.say("", _lack(prv, needs))
            return
        self.variability.show_texts(
            f"{prv.rmssd_ms:.1f}",
            f"SDNN {prv.sdnn_ms:.1f} · pNN50 {prv.pnn50_pct:.1f} %",
            f"{prv.used_pct:.0f} % of the time",
        )
        self.poincare.say(f"SD1 {prv.sd1_ms:.1f} ms · SD2 {prv.sd2_ms:.1f} ms")
        self._pairs.setData(*prv.drawn_pairs_ms.T)
        self.poincare.plot.setRange(xRange=_reach_ms(prv), yRange=_reach_ms(prv))

    def _show_spectrum(self, prv: Variability) -> None:
        if (spectrum := prv.spectrum) is None:
            needs = f"Needs {SEGMENT_S / 60:g} minutes of nearly unbroken intervals."
            self.spectrum.say("", _lack(prv, needs))
            return
        ratio = DASHES if spectrum.lf_hf is None else f"{spectrum.lf_hf:.2f}"
        self.spectrum.say(
            f"LF/HF {ratio} · LF {spectrum.lf_ms2:.0f} ms² · HF {spectrum.hf_ms2:.0f} ms²"
        )
        self._density.setData(spectrum.frequencies_hz, spectrum.density_ms2_per_hz / 1e6)


def _lack(prv: Variability, usual: str) -> str:
    return "Withheld, as the pulse is irregular." if prv.reason is Reason.IRREGULAR else usual


def _reach_ms(prv: Variability) -> tuple[float, float]:
    middle = (prv.intervals_ms.min() + prv.intervals_ms.max()) / 2
    half = 0.52 * max(float(np.ptp(prv.intervals_ms)), _LEAST_RANGE_MS)
    return middle - half, middle + half
