"""Panels that show several signals one above the other."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from PySide6.QtWidgets import QWidget

from ppgmonitor.bench.numbers import Series
from ppgmonitor.bench.signal import BenchSignal
from ppgmonitor.bench.trials import SCORED_S, Trial, compare_presets
from ppgmonitor.live.feeds import channel_feed
from ppgmonitor.live.history import History
from ppgmonitor.model import Array
from ppgmonitor.ui.bench.panel import PlotPanel
from ppgmonitor.ui.live.page import ChannelLanes
from ppgmonitor.ui.theme import theme
from ppgmonitor.ui.widgets.buttons import chooser
from ppgmonitor.ui.widgets.plot import place_flag
from ppgmonitor.ui.widgets.tasks import LatestTask

SHOWN_S = 8.0
LONGEST_LABEL = 52
TIME_BASES_S = (2.0, 4.0, 8.0, 16.0, 32.0)
GAINS = (0.5, 1.0, 2.0, 4.0, 8.0)


class _StackedPanel(PlotPanel):
    def __init__(self) -> None:
        super().__init__()
        self.shown_s, self.gain = SHOWN_S, 1.0
        self._curves: dict[str, list[Any]] = {}
        self.plot.getAxis("left").setStyle(hideOverlappingLabels=False)

    def stack(self, token: str, times_s: Array, rows: Sequence[Array | None]) -> None:
        """Draw each row in its lane, scaled by its last seconds."""
        curves = self._curves.setdefault(token, [])
        curves += [self.plot.curve(token, 1) for _ in range(len(rows) - len(curves))]
        for curve in curves:
            curve.setData([], [])
        for lane, (curve, values) in enumerate(zip(curves, rows, strict=False)):
            shown = np.zeros(0) if values is None else values[times_s >= -self.shown_s]
            if values is not None and np.isfinite(shown).any():
                low, high = np.nanmin(shown), np.nanmax(shown)
                scaled = self.gain * (values - (low + high) / 2) / ((high - low) or 1.0)
                curve.setData(*self.thin(times_s, scaled.clip(-0.6, 0.6) * 0.86 - lane))

    def name_lanes(self, names: Sequence[str]) -> None:
        names = [name[:LONGEST_LABEL] for name in names]
        axis = self.plot.getAxis("left")
        axis.setTicks([[(-lane, name) for lane, name in enumerate(names)]])
        widths = map(theme().metrics(11).horizontalAdvance, names)
        axis.setWidth(max(widths, default=0) + theme().px(14))
        self.plot.setYRange(0.5 - len(names), 0.5, padding=0)


class ChannelsPanel(_StackedPanel):
    """Sweeps at the full frame rate while live. Frozen, it is a plot to zoom in and measure."""

    title = "Channels"
    period_s = 0.0

    def __init__(self) -> None:
        super().__init__()
        self.lanes = ChannelLanes(beside_pulse=False)
        self._history: History | None = None
        self.flags: list[Any] = []
        self._box.insertWidget(0, self.lanes, 1)
        self.plot.hide()
        self.time_base = chooser(
            [f"{each:g} s" for each in TIME_BASES_S], "Time base", self._rescale
        )
        self.gains = chooser([f"×{each:g}" for each in GAINS], "Gain", self._rescale)
        self.time_base.setCurrentIndex(TIME_BASES_S.index(self.shown_s))
        self.gains.setCurrentIndex(GAINS.index(self.gain))
        self.tools += [self.time_base, self.gains]

    def _rescale(self, _index: int) -> None:
        self.shown_s = TIME_BASES_S[self.time_base.currentIndex()]
        self.gain = GAINS[self.gains.currentIndex()]
        self._history = None
        self.outdated.emit()

    def numbers(self, signal: BenchSignal) -> Series:
        signals = signal.last(signal.history.span_s)
        return {
            f"{channel.name} {kind}": (signals.times_s - signal.end_s, values[:, index])
            for index, channel in enumerate(signal.info.channels)
            for kind, values in (("raw", signals.raw), ("filtered", signals.filtered))
        }

    @property
    def picture(self) -> QWidget:
        return self.lanes if self.plot.isHidden() else self.plot

    def draw(self, signal: BenchSignal) -> None:
        self.span_x(-self.shown_s, 0, -signal.history.span_s)
        self.lanes.setHidden(signal.frozen)
        self.plot.setVisible(signal.frozen)
        if signal.frozen:
            self._draw_frozen(signal)
            return
        if signal.history is not self._history:
            self._history = signal.history
            self.lanes.follow(signal.history)
            for trace in self.lanes.traces:
                trace.span_s, trace.gain, trace.has_axes = self.shown_s, self.gain, True
        self.lanes.advance(signal.end_s)
        self.lanes.traces[0].show_markers(signal.history.markers)
        rate_hz, division_s = signal.info.rate_hz, self.lanes.traces[0].division_s
        self.caption.setText(f"{rate_hz:g} Hz, {division_s} s a division, raw in grey")

    def _draw_frozen(self, signal: BenchSignal) -> None:
        start_s, channels = signal.end_s - signal.history.span_s, range(len(signal.info.channels))
        times_s = signal.last(signal.history.span_s).times_s - signal.end_s
        for kind, token in (("raw", "raw"), ("filtered", "spo2")):
            feeds = (channel_feed(signal.history, channel, kind) for channel in channels)
            rows = [feed(start_s, math.inf).values for feed in feeds]
            self.stack(token, times_s, rows)
        self.name_lanes([channel.name for channel in signal.info.channels])
        self.cursors.measure(signal.channel_name, times_s, rows[signal.channel])
        self._flag_markers(signal)
        self.caption.setText("Frozen. Drag to go back, scroll to zoom")

    def _flag_markers(self, signal: BenchSignal) -> None:
        markers = [
            m for m in signal.history.markers if signal.end_s - m.time_s < signal.history.span_s
        ]
        self.flags += [self.plot.flag("marker") for _ in range(len(markers) - len(self.flags))]
        for flag, marker in itertools.zip_longest(self.flags, markers):
            flag.setVisible(marker is not None)
            if marker:
                place_flag(flag, marker.time_s - signal.end_s, marker.text[:LONGEST_LABEL])


def _score_line(trial: Trial) -> str:
    if trial.problem:
        return f"{trial.name} · not at this rate"
    snr = f"{trial.snr_db:.1f} dB" if math.isfinite(trial.snr_db) else "– dB"
    line = f"{trial.name[:16]} · {snr} · {round(trial.delay_s * 1000)} ms"
    if (effect := trial.effect) is None:
        return line
    beats = "spoils beats" if effect.spoils_beats else f"{100 * effect.agreement:.0f} % of beats"
    return f"{line} · {beats}"


class ComparePanel(_StackedPanel):
    title = "Compare"
    period_s = 1.0

    def __init__(self) -> None:
        super().__init__()
        self.trials: list[Trial] = []
        self.task = LatestTask(self)

    def draw(self, signal: BenchSignal) -> None:
        if signal.frozen or not self.task.is_busy:
            work = functools.partial(compare_presets, signal := signal.detached())
            self.task.run(work, functools.partial(self._show, signal))

    def numbers(self, signal: BenchSignal) -> Series:
        times_s, trials = compare_presets(signal)
        return {_score_line(trial): (times_s - signal.end_s, trial.values) for trial in trials}

    def _show(self, signal: BenchSignal, found: tuple[Array, list[Trial]]) -> None:
        times_s, self.trials = found[0] - signal.end_s, found[1]
        self.span_x(-self.shown_s, 0)
        in_force = [trial.values if trial.in_force else None for trial in self.trials]
        others = [None if trial.in_force else trial.values for trial in self.trials]
        self.stack("muted", times_s, others)
        self.stack("pulse", times_s, in_force)
        self.name_lanes([_score_line(trial) for trial in self.trials])
        self.caption.setText(
            f"{signal.channel_name}, best preset first: SNR over {SCORED_S:g} s, delay, beats"
        )
