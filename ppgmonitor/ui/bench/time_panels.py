"""Panels with time along the bottom."""

from __future__ import annotations

import numpy as np

from ppgmonitor.bench.signal import BenchSignal
from ppgmonitor.bench.trials import try_kalman
from ppgmonitor.calibration.pulse_score import average_pulse
from ppgmonitor.live.feeds import with_gaps
from ppgmonitor.model import Gate
from ppgmonitor.ui.bench.panel import PlotPanel

BASELINE_S = 20.0
ACCELERATION_S = 10.0
INNOVATIONS_S = 8.0
AVERAGED_S = 20.0
GATE_CLOSES_AT = 0.5  # of `Reading.motion`


class BaselinePanel(PlotPanel):
    title = "Baseline"
    period_s = 0.2

    def __init__(self) -> None:
        super().__init__()
        self.raw = self.plot.curve("raw", 1, "raw")
        self.baseline = self.plot.curve("breathing", 1.5, "removed baseline")

    def draw(self, signal: BenchSignal) -> None:
        signals = signal.last(signal.history.span_s if signal.frozen else BASELINE_S)
        times_s = signals.times_s - signal.end_s
        raw, baseline = (
            with_gaps(signals, values[:, signal.channel])
            for values in (signals.raw, signals.baseline)
        )
        self.span_x(-BASELINE_S, 0, -signal.history.span_s)
        self.raw.setData(*self.thin(times_s, raw))
        self.baseline.setData(*self.thin(times_s, baseline))
        self.fit_y(raw[times_s >= -BASELINE_S])
        self.cursors.measure("baseline", times_s, baseline)
        self.caption.setText(f"{signal.channel_name}, in the sensor's units")


class AccelerometerPanel(PlotPanel):
    title = "Motion"
    period_s = 0.2

    def __init__(self) -> None:
        super().__init__("g")
        tokens = {"x": "red", "y": "green", "z": "blue"}
        self.axes = [self.plot.curve(token, 1, name) for name, token in tokens.items()]
        self.level = self.plot.named["gate level"] = self.plot.add_right_axis("gated", "gate")
        self.threshold = self.plot.curve("muted", 1, "gate closes")
        self.closed = self.plot.dots("gated", 7, "closed")
        for item in (self.threshold, self.closed):
            self.plot.removeItem(item)
            self.level.getViewBox().addItem(item)
        self.level.getViewBox().setYRange(0, 1, padding=0.04)

    def draw(self, signal: BenchSignal) -> None:
        span_s = signal.history.span_s if signal.frozen else ACCELERATION_S
        sensed = signal.history.acceleration(signal.end_s - span_s, signal.end_s)
        times_s = sensed.times_s - signal.end_s
        self.span_x(-ACCELERATION_S, 0, -signal.history.span_s)
        for curve, values_g in zip(self.axes, sensed.values_g.T, strict=True):
            curve.setData(*self.thin(times_s, values_g))
        self.fit_y(sensed.values_g.ravel(), least=0.5)
        self.cursors.measure("magnitude", times_s, np.linalg.norm(sensed.values_g, axis=1))
        sensor = "Accelerometer, with gravity" if len(times_s) else "No accelerometer"
        self.caption.setText(" · ".join(filter(None, (self._draw_gate(signal, span_s), sensor))))

    def _draw_gate(self, signal: BenchSignal, span_s: float) -> str:
        times_s, levels = signal.history.trend("motion", signal.end_s - span_s - 1)
        states = signal.history.trend("gate", signal.end_s - span_s - 1)[1]
        times_s, is_closed = times_s - signal.end_s, states == Gate.GATED
        self.level.setData(times_s, levels)
        self.threshold.setData(np.array([-span_s, 0.0]), np.full(2, GATE_CLOSES_AT))
        self.closed.setData(times_s[is_closed], levels[is_closed])
        return f"Gate: {Gate(int(states[-1])).word}, level {levels[-1]:.2f}" if len(states) else ""


class PulseShapePanel(PlotPanel):
    title = "Pulse shape"
    period_s = 1.0

    def __init__(self) -> None:
        super().__init__()
        self.raw = self.plot.curve("raw", 1.5, "raw")
        self.filtered = self.plot.curve("pulse", 2, "filtered")

    def draw(self, signal: BenchSignal) -> None:
        signals, beats_s = signal.last(AVERAGED_S), signal.beats_s(AVERAGED_S)
        versions = (
            (self.raw, signals.raw, 0.0),
            (self.filtered, signals.filtered, signal.history.delay_s),
        )
        shapes = []
        for curve, values, delay_s in versions:
            upright = values[:, [signal.channel]] * signal.upright
            offsets_s, shape = average_pulse(signals.times_s, upright, beats_s + delay_s)
            curve.setData(*self.thin(offsets_s, shape[:, 0]))
            shapes.append(shape[:, 0])
        if len(offsets_s):
            self.span_x(np.floor(offsets_s[0] * 10) / 10, np.ceil(offsets_s[-1] * 10) / 10)
        self.fit_y(*shapes)
        self.cursors.measure("filtered", offsets_s, shapes[-1])
        self.caption.setText(f"Mean of {len(beats_s)} beats" if len(offsets_s) else "Too few beats")


class KalmanPanel(PlotPanel):
    title = "Kalman"

    def __init__(self) -> None:
        super().__init__()
        self.innovation = self.plot.curve("prv", 1, "innovation")
        self.bounds = self.plot.curve("muted", 1, "±2√S"), self.plot.curve("muted", 1)

    def draw(self, signal: BenchSignal) -> None:
        trial = try_kalman(signal)
        if trial is None:
            return
        shown = trial.times_s >= signal.end_s - INNOVATIONS_S
        times_s = trial.times_s[shown] - signal.end_s
        innovation, bound = trial.innovation[shown], trial.bound[shown]
        self.span_x(-INNOVATIONS_S, 0)
        self.innovation.setData(*self.thin(times_s, innovation))
        for curve, sign in zip(self.bounds, (1, -1), strict=True):
            curve.setData(*self.thin(times_s, sign * bound))
        self.fit_y(innovation, bound, -bound)
        self.cursors.measure("innovation", times_s, innovation)
        figures = f"v/S {trial.variance_ratio:.2f} · R {trial.measurement_noise:.2g}"
        self.caption.setText(f"Of the kalman preset: {figures}" if trial.borrowed else figures)
