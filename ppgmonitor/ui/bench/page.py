"""The lab bench."""

from __future__ import annotations

import functools
import time
from pathlib import Path
from typing import Any

from PySide6.QtCore import QEvent
from PySide6.QtGui import QAction, QShortcut
from PySide6.QtWidgets import QApplication, QComboBox, QMenu, QWidget

from ppgmonitor.bench.capture import Capture
from ppgmonitor.bench.effect import Effect, chain_effect
from ppgmonitor.bench.numbers import write_numbers
from ppgmonitor.bench.signal import BenchSignal, SignalSource
from ppgmonitor.live.measurement import Measurement, Update
from ppgmonitor.model import InputError, StreamInfo
from ppgmonitor.text.phrases import printable
from ppgmonitor.ui.bench.chain_panel import ChainPanel
from ppgmonitor.ui.bench.docks import DockArea
from ppgmonitor.ui.bench.frequency_panels import ResponsePanel, SpectrogramPanel, SpectrumPanel
from ppgmonitor.ui.bench.number_panels import HeatPanel, TimingPanel, VitalsPanel
from ppgmonitor.ui.bench.panel import Panel, PlotPanel
from ppgmonitor.ui.bench.stacked import ChannelsPanel, ComparePanel
from ppgmonitor.ui.bench.time_panels import (
    AccelerometerPanel,
    BaselinePanel,
    KalmanPanel,
    PulseShapePanel,
)
from ppgmonitor.ui.context import AppContext, sentence
from ppgmonitor.ui.live.controls import PresetChooser
from ppgmonitor.ui.live.live_page import BADGES, LivePage
from ppgmonitor.ui.widgets import Button, EmptyState, Label, column
from ppgmonitor.ui.widgets.tasks import LatestTask

LAYOUT_KEY = "bench.layout"
LSL_NAME = "ppgmonitor"


def _panels(context: AppContext, vitals: VitalsPanel) -> dict[str, Panel]:
    return {
        "channels": ChannelsPanel(),
        "baseline": BaselinePanel(),
        "compare": ComparePanel(),
        "spectrum": SpectrumPanel(),
        "spectrogram": SpectrogramPanel(),
        "shape": PulseShapePanel(),
        "motion": AccelerometerPanel(),
        "kalman": KalmanPanel(),
        "timing": TimingPanel(),
        "heat": HeatPanel(),
        "chain": ChainPanel(context),
        "response": ResponsePanel(),
        "vitals": vitals,
    }


class BenchPage(LivePage):
    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self._vitals = VitalsPanel(context)
        self.panels = _panels(context, self._vitals)
        self.area = DockArea(context, self.panels)
        self.no_signal = EmptyState(
            "bench", "No signal to work on", "This device sends only its own numbers."
        )
        self._sampler = SignalSource()
        self._due_s = dict.fromkeys(self.panels, 0.0)
        self._arranged = False
        self._info: StreamInfo | None = None
        body = QWidget()
        self.effect = Label(role="caption", elide=True)
        self.effect.setToolTip("ppgmonitor's own beats and vitals come from the raw signal")
        self.effect.hide()
        self._effect_task = LatestTask(self)
        self._judged: tuple[object, int] | None = None
        self.release_button = Button("Close", self._release, tip="Leave this recording")
        self.release_button.hide()
        body.setLayout(column(self.effect, (self.area, 1), self.no_signal, spacing=4))
        self.no_signal.hide()
        self.lay_out(body, self.release_button, *self._tools())
        for dock in self.area.docks.values():
            dock.numbers_wanted.connect(self._write_numbers)
        for panel in self.panels.values():
            panel.outdated.connect(self.refresh_all)
        context.preset_changed.connect(self.refresh_all)
        context.updated.connect(self._sample)

    def _tools(self) -> tuple[QWidget, ...]:
        self.presets = PresetChooser(self.context)
        self.freeze_button = Button(icon="freeze", tip="Freeze the plots (F)", checkable=True)
        self.freeze_button.toggled.connect(self._freeze)
        self.cursors_button = Button(icon="cursors", tip="Measure with cursors (C)", checkable=True)
        self.cursors_button.toggled.connect(self._show_cursors)
        QShortcut("F", self).activated.connect(self.freeze_button.toggle)
        QShortcut("C", self).activated.connect(self.cursors_button.toggle)
        self.channel = QComboBox()
        self.channel.setAccessibleName("The channel that the other panels show")
        self.channel.setToolTip(self.channel.accessibleName())
        self.channel.activated.connect(self._choose_channel)
        self.area.docks["channels"].add_tool(self.channel)
        self.panels_button = Button(icon="panels", tip="Panels, and Lab Streaming Layer")
        self.panels_button.setMenu(self._panels_menu())
        return self.presets, self.freeze_button, self.cursors_button, self.panels_button

    def _panels_menu(self) -> QMenu:
        menu = QMenu(self)
        menu.addActions([dock.toggleViewAction() for dock in self.area.docks.values()])
        menu.addAction("Reset the layout", self.area.arrange)
        menu.addSeparator()
        self.lsl_action = QAction("Publish on the network (LSL)", menu, checkable=True)
        self.lsl_action.setChecked(self.context.station.lsl_name is not None)
        self.lsl_action.triggered.connect(self._publish)
        menu.addAction(self.lsl_action)
        return menu

    def enter(self, *_: Any, capture: Capture | None = None, **arguments: Any) -> None:
        if self.context.open_stretch and not (capture or self.context.station.running):
            capture = self.context.open_stretch()
        if capture:
            self._content.show()
            self.empty.hide()
            self._take_stream(capture.history.info)
            self._sampler.take(capture)
        super().enter()
        self.area.bring_back_floating()

    def _turn(self) -> None:
        capture = self._sampler.capture
        for control in (self.marker_button, self.record_button, self.stop_button):
            control.setVisible(capture is None)
        self.release_button.setVisible(capture is not None)
        self.freeze_button.setEnabled(capture is None)
        self._vitals.set_live(capture is None)
        if capture is None:
            super()._turn()
            return
        for widget in (self.transport, self.link_notice, self.title.published):
            widget.hide()
        if info := capture.history.info:
            self.title.show_badge(*BADGES[info.origin])
        self.title.name.setText(printable(capture.title))
        self.title.detail.setText("Filtered again at each change")
        self.refresh_all()

    def _refresh(self) -> None:
        if self._sampler.capture is None:
            super()._refresh()

    def _release(self) -> None:
        self._sampler.freeze(None)
        self._take_stream(None)
        self.effect.hide()
        self._turn()

    def _write_numbers(self, panel: PlotPanel, path: Path) -> None:
        if signal := self._signal():
            with self.context.reporting():
                write_numbers(path, panel.x_name, panel.numbers(signal))
                self.context.notify(f"Saved {path.name}.", "good")

    def _judge(self, signal: BenchSignal) -> None:
        self.effect.setVisible(signal.frozen)
        if signal.frozen and self._judged != (signal.history, signal.channel):
            self._judged = signal.history, signal.channel
            self._effect_task.run(functools.partial(chain_effect, signal), self._show_effect)

    def _show_effect(self, effect: Effect | None) -> None:
        text = effect.text if effect else "too few beats to compare"
        self.effect.setText(f"A detector behind this chain: {text}")
        self.effect.set_tone("warning" if effect and effect.spoils_beats else "text")

    def leave(self) -> None:
        super().leave()
        if self._sampler.capture:  # so that nothing stays in memory of what is deleted elsewhere
            self._release()
        if self._arranged:
            self.context.set_preference(LAYOUT_KEY, self.area.saved())
        self.area.put_away_floating()

    def show_measurement(self, measurement: Measurement) -> None:
        if measurement.history.info is not self._info or not self._arranged:
            self._take_stream(measurement.history.info)
        signal = self._signal()
        if signal is None or signal.frozen:
            return
        # Beside the sweep, one panel a frame: together they would make it stutter.
        now_s = time.monotonic()
        due = [key for key in self._in_view() if self._due_s[key] <= now_s]
        sweeps = [key for key in due if not self.panels[key].period_s]
        others = sorted(set(due) - set(sweeps), key=self._due_s.__getitem__)
        for key in sweeps + others[:1]:
            self._refresh_panel(key, signal)

    def refresh_all(self) -> None:
        if signal := self._signal():
            self._judge(signal)
            for key in self._in_view():
                self._refresh_panel(key, signal)

    def _refresh_panel(self, key: str, signal: BenchSignal) -> None:
        self._due_s[key] = time.monotonic() + self.panels[key].period_s
        self.panels[key].refresh(signal)

    def _in_view(self) -> list[str]:
        return [key for key, dock in self.area.docks.items() if dock.in_view]

    def _signal(self) -> BenchSignal | None:
        measurement = self.context.measurement
        try:
            return self._sampler.signal(measurement, self.context.station.settings)
        except InputError as error:
            self._judged = None
            self.effect.setText(sentence(f"{error}; choose another preset"))
            self.effect.set_tone("error")
            self.effect.show()
            return None

    def _sample(self, update: Update) -> None:
        if self.context.measurement:
            self._sampler.note(self.context.measurement, update)

    def _take_stream(self, info: StreamInfo | None) -> None:
        self._info = info
        self._sampler.channel = None
        self.freeze_button.setChecked(False)
        self.channel.clear()
        self.channel.addItems(
            ["Best channel", *(each.name for each in (info.channels if info else ()))]
        )
        self.channel.setVisible(self.channel.count() > 2)
        numbers_only = info is not None and not info.has_wave
        self.no_signal.setVisible(numbers_only)
        self.area.setHidden(numbers_only)
        if not self._arranged:
            self._arranged = True
            QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)  # to know our size
            self.area.restore(self.context.preference(LAYOUT_KEY, ""))

    def _choose_channel(self, index: int) -> None:
        self._sampler.channel = index - 1 if index else None
        self.refresh_all()

    def _freeze(self, on: bool) -> None:
        if self._sampler.capture is None:
            self._sampler.freeze(self.context.measurement if on else None)
        if not on:
            self.cursors_button.setChecked(False)
        self.refresh_all()

    def _show_cursors(self, on: bool) -> None:
        if on:
            self.freeze_button.setChecked(True)
        for panel in self.panels.values():
            panel.set_cursors(on)

    def _publish(self, on: bool) -> None:
        with self.context.reporting():
            self.context.station.publish(LSL_NAME if on else None)
            if on:
                self.context.notify(f"Anyone on this network can now read “{LSL_NAME}”.", "warning")
        self.lsl_action.setChecked(self.context.station.lsl_name is not None)
