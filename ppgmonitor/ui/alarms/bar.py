"""The alarms of the running measurement, above every page, with their controls."""

from __future__ import annotations

import dataclasses
import math

from PySide6.QtGui import QShortcut
from PySide6.QtWidgets import QSizePolicy, QWidget

from ppgmonitor.live.alarms import AlarmSettings
from ppgmonitor.live.measurement import Update
from ppgmonitor.ui.alarms.banner import AlarmBanner
from ppgmonitor.ui.alarms.limits import LimitsDialog
from ppgmonitor.ui.alarms.ticker import Ticker
from ppgmonitor.ui.context import AppContext
from ppgmonitor.ui.widgets import Button, Label, format_duration, row

SILENCE_KEY = "F8"


class AlarmBar(QWidget):
    """The person's alarms stand on the left and the equipment's on the right."""

    def __init__(self, context: AppContext) -> None:
        super().__init__()
        self._context = context
        self.watch = context.alarms
        self._station = context.station
        self._clock_s = 0.0
        self._shown_controls: object = None
        self.summary = Label(self.watch.settings.summary(), "muted", elide=True)
        self.ticker = Ticker()
        self._vitals_in_view = True
        self.vital_alarms = AlarmBanner("Alarms on the vitals", 18)
        self.technical_alarms = AlarmBanner("Technical alarms", 14)
        self.silence_button = Button(
            "", self._switch_silence, kind="flat", tip=f"Silence alarms for a time ({SILENCE_KEY})"
        )
        self.tone_button = Button("", self._switch_tone, kind="flat")
        self.limits_button = Button("Limits", self.edit_limits, icon="settings", kind="flat")
        self._left = QWidget()  # keeps technical alarms on their side
        self._left.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        news = row(self.summary, self.ticker, self._left, self.vital_alarms, self.technical_alarms)
        buttons = row(self.silence_button, self.tone_button, self.limits_button, spacing=2)
        self.setLayout(row((news, 1), buttons, margin=(12, 4)))
        QShortcut(SILENCE_KEY, self).activated.connect(self._switch_silence)
        context.updated.connect(self._hear)
        context.measurement_changed.connect(self._follow_measurement)
        self._follow_measurement()

    def edit_limits(self) -> None:
        dialog = LimitsDialog(self, self.watch.settings, self._station.demonstrate_alarm)
        if dialog.ask():
            self._adopt(dialog.settings())

    def note_page(self, shows_vitals: bool) -> None:
        """With no alarm, the bar gives the vitals, or their limits if the page has the vitals."""
        self._vitals_in_view = shows_vitals
        self._show()

    def _follow_measurement(self) -> None:
        self.setVisible(self._station.running is not None)
        self._show()

    def _hear(self, update: Update) -> None:
        self._clock_s = update.clock_s
        self._show()

    def _show(self) -> None:
        alarms = self.watch.active
        self.summary.setVisible(not alarms and self._vitals_in_view)
        self.ticker.setVisible(not alarms and not self._vitals_in_view)
        if self._context.measurement and not self._vitals_in_view:
            self.ticker.show_vitals(self._context.measurement.vitals)
        self._left.setVisible(all(alarm.kind.technical for alarm in alarms))
        self.vital_alarms.show_alarms([a for a in alarms if not a.kind.technical], self._clock_s)
        self.technical_alarms.show_alarms([a for a in alarms if a.kind.technical], self._clock_s)
        left_s = math.ceil(self.watch.silence_left_s)
        controls = (left_s, self._station.sound_problem, self.watch.settings.pulse_tone)
        if controls != self._shown_controls:
            self._shown_controls = controls
            self._show_controls(*controls)

    def _show_controls(self, silent_s: int, sound_problem: str, pulse_tone: bool) -> None:
        self.silence_button.set_text(
            f"Silenced {format_duration(silent_s)}" if silent_s else "Silence"
        )
        self.silence_button.set_icon(*(("bell-off", "warning") if silent_s else ("bell", "text")))
        if sound_problem:
            text, icon, tip = "No sound", ("sound-off", "warning"), sound_problem
        elif pulse_tone:
            text, icon, tip = "Tone on", ("sound", "text"), "Switch the pulse tone off"
        else:
            text, icon, tip = "Tone off", ("sound-off", "muted"), "Switch the pulse tone on"
        self.tone_button.set_text(text)
        self.tone_button.set_icon(*icon)
        self.tone_button.set_tip(tip)

    def _switch_silence(self) -> None:
        self.watch.toggle_silence()
        self._show()

    def _switch_tone(self) -> None:
        settings = self.watch.settings
        if self._station.sound_problem:
            self._context.notify(self._station.sound_problem, "warning")
        else:
            self._adopt(dataclasses.replace(settings, pulse_tone=not settings.pulse_tone))

    def _adopt(self, settings: AlarmSettings) -> None:
        self._station.set_alarm_settings(settings)
        self.summary.setText(settings.summary())
        self._show()
