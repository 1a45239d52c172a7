"""The bedside view of the running measurement: the traces, each beside its number."""

from __future__ import annotations

import numpy as np
from PySide6.QtWidgets import QBoxLayout, QGridLayout, QMenu, QWidget

from ppgmonitor.live.alarms import AlarmWatch
from ppgmonitor.live.alarms.kinds import GUARDED_VITALS
from ppgmonitor.live.feeds import breathing_feed, channel_feed, pulse_feed
from ppgmonitor.live.history import History
from ppgmonitor.live.measurement import Measurement
from ppgmonitor.live.notes import (
    ENDED,
    closing_note,
    limits_note,
    motion_shown,
    note_for,
    quality_shown,
)
from ppgmonitor.live.station import RECORD_SENSORS
from ppgmonitor.live.vitals import Shown
from ppgmonitor.model import SignalState
from ppgmonitor.model.vitals import MAIN_VITALS, Quantity, Vital
from ppgmonitor.ui.context import AppContext
from ppgmonitor.ui.kiosk.offer import offer_kiosk
from ppgmonitor.ui.live.controls import PresetChooser, UserButton
from ppgmonitor.ui.live.live_page import LivePage
from ppgmonitor.ui.widgets import (
    STRETCH,
    BigNumber,
    Button,
    Card,
    Label,
    SweepTrace,
    column,
    row,
)
from ppgmonitor.ui.widgets.layouts import Item

TREND_S = 600
BREATHING_SPAN_S = 32
LANES_SHARE = 30  # of the height, beside the pulse's 32
QUALITY = Quantity("Quality", "%", "text", least_range=100, ceiling=100)
MOTION = Quantity("Motion", "%", "motion", least_range=100, ceiling=100)

MOST_ROWS = 8


class MonitorPage(LivePage):
    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self.board = VitalsBoard(context.alarms)
        self.presets = PresetChooser(context)
        self.user_button = UserButton(context)
        self.more_button = Button(icon="more", tip="More")
        self.more_button.setMenu(self._more_menu(self.more_button))
        self.lay_out(self.board, self.user_button, self.presets, self.more_button)

    def show_measurement(self, measurement: Measurement) -> None:
        self.board.show_measurement(measurement)

    def _more_menu(self, parent: QWidget) -> QMenu:
        context, menu = self.context, QMenu(parent)
        menu.addAction("Calibrate the profile…", lambda: context.show_page("calibration"))
        menu.addAction("SpO₂ curve of this sensor…", lambda: context.show_page("oximetry"))
        menu.addAction("Run as a kiosk…", lambda: offer_kiosk(context, self))
        menu.addSeparator()
        always = menu.addAction("Record sensors from the start")
        always.setCheckable(True)
        always.setChecked(context.preference(RECORD_SENSORS, True))
        always.toggled.connect(lambda on: context.set_preference(RECORD_SENSORS, on))
        return menu


def _card(number: BigNumber | QBoxLayout, trace: QWidget | None = None) -> Card:
    card = Card(margin=0)
    parts: list[Item] = [(trace, 2), (number, 1)] if trace else [(number, 1)]
    card.body.addLayout(row(*parts, spacing=16, margin=(12, 6)))
    return card


class VitalsBoard(QWidget):
    def __init__(self, alarms: AlarmWatch) -> None:
        super().__init__()
        self._alarms = alarms
        self.pulse_trace = SweepTrace("pulse", width=2.2)
        self.lanes = ChannelLanes()
        self.breathing_trace = SweepTrace(
            "breathing", f"Baseline of the pulse · {BREATHING_SPAN_S} s", BREATHING_SPAN_S
        )
        self.numbers = {vital: BigNumber(vital.spec) for vital in Vital}
        self.quality, self.motion = BigNumber(QUALITY), BigNumber(MOTION)
        self._history: History | None = None
        self._second = -1
        # Many channels make this row tall, but its number must not outgrow the pulse's.
        self._beside_lanes = column((self.numbers[Vital.SPO2], LANES_SHARE), STRETCH, spacing=0)
        self._lanes_card = _card(self._beside_lanes, self.lanes)
        small = [number for vital, number in self.numbers.items() if vital not in MAIN_VITALS]
        small += [self.quality, self.motion]
        self._rows = column(
            (_card(self.numbers[Vital.PULSE], self.pulse_trace), 32),
            self._lanes_card,
            (_card(self.numbers[Vital.BREATHING], self.breathing_trace), 22),
            (row(*((_card(number), 1) for number in small), spacing=6), 16),
            spacing=6,
        )
        self.setLayout(self._rows)

    def show_measurement(self, measurement: Measurement) -> None:
        history = measurement.history
        if history is not self._history:
            self._follow(history)
        self._sweep(history)
        if measurement.finished:
            self._show_end(history)
        else:
            self._show_numbers(measurement)
        if int(measurement.reading.time_s) != self._second:
            self._second = int(measurement.reading.time_s)
            self._show_trends(measurement)

    def _show_numbers(self, measurement: Measurement) -> None:
        for vital, number in self.numbers.items():
            number.show_value(measurement.vitals[vital], note_for(vital, measurement))
        self.quality.show_value(*quality_shown(measurement))
        self.motion.show_value(*motion_shown(measurement))
        active = self._alarms.active
        for vital in GUARDED_VITALS:
            self.numbers[vital].show_alarm(
                limits_note(vital, measurement.vitals[vital], self._alarms.settings),
                next((alarm.priority for alarm in active if alarm.kind.vital is vital), None),
            )

    def _show_end(self, history: History) -> None:
        for vital, number in self.numbers.items():
            number.show_value(Shown(), closing_note(vital, history))
            number.show_alarm("", None)
        for number in (self.quality, self.motion):
            number.show_value(Shown(), ENDED)

    def _follow(self, history: History) -> None:
        self._history, self._second = history, -1
        channels = len(history.info.channels) if history.info else 1
        self.pulse_trace.set_title("")
        self.pulse_trace.follow(pulse_feed(history))
        self.breathing_trace.follow(breathing_feed(history))
        self.lanes.follow(history)
        for trace in (self.pulse_trace, self.lanes, self.breathing_trace):
            trace.setVisible(channels > 0)
        extra = 5 * min(max(channels - 3, 0), 5)
        self._rows.setStretchFactor(self._lanes_card, LANES_SHARE + extra)
        self._beside_lanes.setStretch(1, extra)

    def _sweep(self, history: History) -> None:
        if history.info and history.info.has_wave:
            inverted = ", inverted" if history.polarity < 0 else ""
            name = history.info.channels[history.channel].name
            self.pulse_trace.set_title(f"{name} · filtered{inverted}")
        self.pulse_trace.show_markers(history.markers)
        for trace in (self.pulse_trace, self.lanes, self.breathing_trace):
            trace.advance(history.end_s)

    def _show_trends(self, measurement: Measurement) -> None:
        history = measurement.history
        start_s = history.end_s - TREND_S
        for vital, number in self.numbers.items():
            read = history.device_trend if measurement.vitals[vital].by_device else history.trend
            number.show_trend(*read(vital, start_s))
        settled = history.trend("state", start_s)[1] != SignalState.STARTING
        for field, number in (("quality", self.quality), ("motion", self.motion)):
            times_s, shares = history.trend(field, start_s)
            number.show_trend(times_s, np.where(settled, shares * 100, np.nan))


class ChannelLanes(QWidget):
    """Each channel filtered, over its raw signal. Beside the pulse, a lone one is raw only."""

    def __init__(self, *, beside_pulse: bool = True) -> None:
        super().__init__()
        self._beside_pulse = beside_pulse
        self.traces: list[SweepTrace] = []
        self._legend = Label("Each channel filtered, over its raw signal in grey", "caption")
        self._grid = QGridLayout()
        self._grid.setVerticalSpacing(2)
        self._grid.setHorizontalSpacing(12)
        self.setLayout(column(self._legend, (self._grid, 1), spacing=0))

    def follow(self, history: History) -> None:
        for trace in self.traces:
            trace.follow(None)
            trace.hide()
            trace.deleteLater()
        self.traces = []
        channels = history.info.channels if history.info else ()
        rows = len(channels) if len(channels) <= MOST_ROWS else (len(channels) + 1) // 2
        raw_only = len(channels) == 1 and self._beside_pulse
        for index, channel in enumerate(channels):
            trace = SweepTrace("spo2", channel.name, width=1.6 if len(channels) <= 4 else 1.0)
            raw = channel_feed(history, index, "raw")
            if raw_only:
                trace.set_title(f"{channel.name} · raw")
                trace.follow(raw)
            else:
                trace.follow(channel_feed(history, index), behind=raw)
            self._grid.addWidget(trace, index % rows, index // rows)
            self.traces.append(trace)
        self._legend.setVisible(self._beside_pulse and len(channels) > 1)

    def advance(self, end_s: float) -> None:
        for trace in self.traces:
            trace.advance(end_s)
