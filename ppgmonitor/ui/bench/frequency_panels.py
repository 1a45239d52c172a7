"""Panels about frequencies: the signal's, and what the filter chain does to each."""

from __future__ import annotations

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF

from ppgmonitor.bench.signal import BenchSignal
from ppgmonitor.bench.spectra import (
    RATES_PER_MIN,
    SPECTROGRAM_S,
    WINDOW_S,
    amplitude_spectrum,
    decibels,
)
from ppgmonitor.filters import Preset, response
from ppgmonitor.ui.bench.panel import PlotPanel
from ppgmonitor.ui.theme import theme, theme_events

LOWEST_HZ = 0.25
SPECTRUM_DEPTH_DB = 80
PULSE_BAND_HZ = (0.5, 4.0)
_STOPPED_DB = -30  # below this gain, the group delay is not drawn


class SpectrumPanel(PlotPanel):
    title = "Spectrum"

    def __init__(self) -> None:
        super().__init__("dB", log_hertz=True)
        self.raw = self.plot.curve("raw", 1, "raw")
        self.filtered = self.plot.curve("spo2", 1, "filtered")
        self.tracked = self.plot.line("pulse")
        self.tracked.hide()

    def draw(self, signal: BenchSignal) -> None:
        signals, rate_hz = signal.last(WINDOW_S), signal.info.rate_hz
        self.span_x(math.log10(LOWEST_HZ), math.log10(rate_hz / 2))
        if len(signals.times_s) < 2 * rate_hz:
            self.raw.setData([], [])
            self.filtered.setData([], [])
            return
        peak_db = -math.inf
        for curve, values in ((self.raw, signals.raw), (self.filtered, signals.filtered)):
            hertz, amplitudes = amplitude_spectrum(values[:, signal.channel], rate_hz)
            x, levels_db = np.log10(hertz[1:]), decibels(amplitudes[1:])
            curve.setData(*self.thin(x, levels_db))
            peak_db = max(peak_db, levels_db.max())
        self.fit_y(np.array([peak_db - SPECTRUM_DEPTH_DB, peak_db]))
        self.cursors.measure("dB", x, levels_db)
        self._show_tracked_rate(signal)

    def _show_tracked_rate(self, signal: BenchSignal) -> None:
        _, rates = signal.history.trend("tracked_bpm", signal.end_s - 2)
        known = len(rates) > 0 and bool(rates[-1] > 0)
        self.tracked.setVisible(known)
        if known:
            self.tracked.setValue(math.log10(rates[-1] / 60))
        self.caption.setText(f"Tracking {rates[-1]:.0f} /min" if known else f"Last {WINDOW_S} s")


class SpectrogramPanel(PlotPanel):
    title = "Spectrogram"
    period_s = 1.0

    def __init__(self) -> None:
        super().__init__("/min")
        self.image = pg.ImageItem(axisOrder="col-major")
        self.plot.addItem(self.image)
        self.tracked = self.plot.curve("text", 1, "tracked")
        self.shown = self.plot.curve("pulse", 2, "shown")
        self.plot.setYRange(RATES_PER_MIN[0], RATES_PER_MIN[-1], padding=0)
        self._colour_image()
        theme_events().changed.connect(self._colour_image)

    def _colour_image(self) -> None:
        colours = [theme().colour(token) for token in ("surface", "selection", "accent")]
        self.image.setLookupTable(pg.ColorMap([0.05, 0.4, 1.0], colours).getLookupTable())

    def draw(self, signal: BenchSignal) -> None:
        step = RATES_PER_MIN[1] - RATES_PER_MIN[0]
        self.span_x(-SPECTROGRAM_S, 0)
        signal.spectrogram.catch_up(signal.history, signal.channel)
        self.image.setImage(signal.spectrogram.image(signal.end_s), levels=(0, 1))
        self.image.setRect(
            QRectF(
                -SPECTROGRAM_S,
                RATES_PER_MIN[0] - step / 2,
                SPECTROGRAM_S,
                step * len(RATES_PER_MIN),
            )
        )
        for curve, field in ((self.shown, "hr_bpm"), (self.tracked, "tracked_bpm")):
            times_s, rates = signal.history.trend(field, signal.end_s - SPECTROGRAM_S)
            times_s = times_s - int(signal.end_s)
            curve.setData(times_s, rates)
        self.cursors.measure("tracked", times_s, rates)
        self.caption.setText(signal.channel_name)


class ResponsePanel(PlotPanel):
    title = "Response"
    period_s = 0.2

    def __init__(self) -> None:
        super().__init__(log_hertz=True)
        self.plot.band("pulse").setRegion(np.log10(PULSE_BAND_HZ))
        self.gain = self.plot.named["gain_db"] = self.plot.curve("spo2", 2)
        self.delay = self.plot.named["delay_ms"] = self.plot.add_right_axis(
            "breathing", "delay, ms"
        )
        self.plot.set_label("left", "gain, dB", "spo2")
        self.plot.setYRange(-60, 6, padding=0)
        self._drawn: tuple[Preset, float] | None = None

    def draw(self, signal: BenchSignal) -> None:
        chain, rate_hz = signal.chain, signal.info.rate_hz
        self.span_x(math.log10(0.05), math.log10(rate_hz / 2))
        if (chain, rate_hz) == self._drawn:
            return
        self._drawn = chain, rate_hz
        found = response(chain, rate_hz)
        x = np.log10(found.frequencies_hz)
        self.gain.setData(x, found.gain_db)
        self.delay.setData(
            x, np.where(found.gain_db > _STOPPED_DB, found.group_delay_s * 1000, np.nan)
        )
        self.cursors.measure("dB", x, found.gain_db)
        self.caption.setText(f"Upstroke delay {round(found.upstroke_delay_s * 1000)} ms")
