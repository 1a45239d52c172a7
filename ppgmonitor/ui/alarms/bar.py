"""The alarms of the running measurement, above every page, with their controls."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QFontMetrics, QPainter, QPaintEvent, QShortcut
from PySide6.QtWidgets import QSizePolicy, QWidget

from ppgmonitor.live.alarms import Alarm, Priority
from ppgmonitor.live.measurement import Update
from ppgmonitor.live.vitals import Shown
from ppgmonitor.model.vitals import MAIN_VITALS, Vital
from ppgmonitor.ui.alarms.history import HistoryDialog
from ppgmonitor.ui.alarms.limits import LimitsDialog
from ppgmonitor.ui.context import AppContext
from ppgmonitor.ui.theme import theme
from ppgmonitor.ui.widgets import Button, Label, format_duration, plain_tip, row
from ppgmonitor.ui.widgets.big_number import DASHES
from ppgmonitor.ui.widgets.painting import paint_alarm_plate

SILENCE_KEY = "F8"

FLASH_HZ = {Priority.HIGH: 1.5, Priority.MEDIUM: 0.5, Priority.LOW: 0.0}
TURN_S = 2.0
_LIT_SHARE = 0.6
_PADDING = 12
_HEIGHT = 48
_SEEN_TIP = "An alarm of high priority stays, even when it is over, until it has been seen"


class AlarmBar(QWidget):
    """The person's alarms stand on the left and the equipment's on the right."""

    def __init__(self, context: AppContext) -> None:
        super().__init__()
        self._context = context
        self.watch = context.alarms
        self._station = context.station
        self._clock_s = 0.0
        self._shown_controls: object = None
        self.summary = Label("", "muted", elide=True)
        self.ticker = Ticker()
        self._vitals_in_view = True
        self.vital_alarms = AlarmBanner("Alarms on the vitals", 18)
        self.technical_alarms = AlarmBanner("Technical alarms", 14)
        self.silence_button = Button(
            "", self._switch_silence, kind="flat", tip=f"Silence alarms for a time ({SILENCE_KEY})"
        )
        self.seen_button = Button("Seen", self._acknowledge, icon="check", tip=_SEEN_TIP)
        self.history_button = Button("History", self.show_history, icon="sessions", kind="flat")
        self.tone_button = Button("", self._switch_tone, kind="flat")
        self.limits_button = Button("Limits", self.edit_limits, icon="settings", kind="flat")
        self._left = QWidget()  # keeps technical alarms on their side
        self._left.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        news = row(self.summary, self.ticker, self._left, self.vital_alarms, self.technical_alarms)
        switches = self.seen_button, self.silence_button, self.tone_button
        buttons = row(*switches, self.history_button, self.limits_button, spacing=2)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setLayout(row((news, 1), buttons, margin=(12, 4)))
        QShortcut(SILENCE_KEY, self).activated.connect(self._switch_silence)
        context.updated.connect(self._hear)
        context.measurement_changed.connect(self._follow_measurement)
        context.user_changed.connect(self._show)
        self._follow_measurement()

    def sizeHint(self) -> QSize:
        """The same whatever it shows, so that the page below never moves."""
        return QSize(0, theme().px(_HEIGHT))

    minimumSizeHint = sizeHint

    def edit_limits(self) -> None:
        LimitsDialog(self, self._station, self._context.user).ask()
        self._show()

    def show_history(self) -> None:
        dialog = HistoryDialog(self, self.watch.history.episodes)
        self._acknowledge()
        dialog.ask()

    def note_page(self, shows_vitals: bool) -> None:
        """With no alarm, the bar gives the vitals, or their limits if the page has the vitals."""
        self._vitals_in_view = shows_vitals
        self._show()

    def _follow_measurement(self) -> None:
        self.setVisible(self._context.measurement is not None)
        self._show()

    def _hear(self, update: Update) -> None:
        self._clock_s = update.clock_s
        self._show()

    def _show(self) -> None:
        alarms, running = self.watch.displayed, self._station.running is not None
        ticks = running and not self._vitals_in_view
        self.summary.setText(self._limits_text() if running else "Nothing is being measured")
        self.summary.setVisible(not alarms and not ticks)
        self.ticker.setVisible(not alarms and ticks)
        self.seen_button.setVisible(self.watch.history.awaits_acknowledgement)
        self.silence_button.setEnabled(running)
        self.tone_button.setVisible(not alarms or bool(self._station.sound_problem))
        if self._context.measurement and not self._vitals_in_view:
            self.ticker.show_vitals(self._context.measurement.vitals)
        self._left.setVisible(all(alarm.kind.technical for alarm in alarms))
        self.vital_alarms.show_alarms([a for a in alarms if not a.kind.technical], self._clock_s)
        self.technical_alarms.show_alarms([a for a in alarms if a.kind.technical], self._clock_s)
        left_s = math.ceil(self.watch.silence_left_s)
        controls = (
            left_s,
            self._station.sound_problem,
            self.watch.settings.pulse_tone,
            bool(alarms),
        )
        if controls != self._shown_controls:
            self._shown_controls = controls
            self._show_controls(*controls)

    def _limits_text(self) -> str:
        ranges = self.watch.settings.ranges.items()
        return "Limits:  " + "  ·  ".join(f"{v.spec.title} {r.text or 'off'}" for v, r in ranges)

    def _acknowledge(self) -> None:
        self.watch.acknowledge()
        self._show()

    def _show_controls(
        self, silent_s: int, sound_problem: str, pulse_tone: bool, alarmed: bool
    ) -> None:
        """Alarms get the room of the labels that nobody needs in a hurry."""
        for button, label in ((self.history_button, "History"), (self.limits_button, "Limits")):
            button.set_text("" if alarmed else label)
            button.set_tip(f"Alarm {label.lower()}")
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
        self.tone_button.set_text("" if alarmed else text)
        self.tone_button.set_icon(*icon)
        self.tone_button.set_tip(tip)

    def _switch_silence(self) -> None:
        self.watch.toggle_silence()
        self._show()

    def _switch_tone(self) -> None:
        settings = self._station.common_alarm_settings
        if self._station.sound_problem:
            self._context.notify(self._station.sound_problem, "warning")
        else:
            switched = dataclasses.replace(settings, pulse_tone=not settings.pulse_tone)
            self._station.set_alarm_settings(switched)
            self._show()


class AlarmBanner(QWidget):
    """It has the colour of its most urgent alarm. Alarms that do not fit together take turns."""

    def __init__(self, name: str, size_px: int) -> None:
        super().__init__()
        self.text = ""
        self.priority = Priority.LOW
        self._lines: list[str] = []
        self._lit = True
        self._size_px = size_px
        self.setAccessibleName(name)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.hide()

    def show_alarms(self, alarms: Sequence[Alarm], clock_s: float) -> None:
        lines = [f"{'!' * alarm.priority} {alarm.text}" for alarm in alarms]
        if lines != self._lines:
            self._lines = lines
            self.setToolTip(plain_tip("\n".join(lines)))
            self.setAccessibleDescription("\n".join(lines))
            self.setVisible(bool(alarms))
            self.updateGeometry()
        priority = alarms[0].priority if alarms else Priority.LOW
        lit = clock_s * FLASH_HZ[priority] % 1 < _LIT_SHARE or all(a.latched for a in alarms)
        look = (self._fitting_text(clock_s), priority, lit)
        if look != (self.text, self.priority, self._lit):
            self.text, self.priority, self._lit = look
            self.update()

    def _fitting_text(self, clock_s: float) -> str:
        together = "    ".join(self._lines)
        if len(self._lines) < 2 or self._width_of(together) <= self.width():
            return together
        return self._turn(int(clock_s / TURN_S) % len(self._lines))

    def _turn(self, index: int) -> str:
        count = len(self._lines)
        return self._lines[index] + (f"  ({index + 1}/{count})" if count > 1 else "")

    def _width_of(self, text: str) -> int:
        metrics = QFontMetrics(theme().font(self._size_px, bold=True))
        return metrics.horizontalAdvance(text) + theme().px(2 * _PADDING + 4)

    def sizeHint(self) -> QSize:
        widths = [self._width_of(self._turn(index)) for index in range(len(self._lines))]
        return QSize(max(widths, default=0), theme().px(36))

    def paintEvent(self, event: QPaintEvent) -> None:
        look = theme()
        area = QRectF(self.rect()).adjusted(1, 1, -1, -1)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(paint_alarm_plate(painter, area, self.priority, lit=self._lit))
            painter.setFont(look.font(self._size_px, bold=True))
            area.adjust(look.px(_PADDING), 0, -look.px(_PADDING), 0)
            text = painter.fontMetrics().elidedText(
                self.text, Qt.TextElideMode.ElideRight, int(area.width())
            )
            painter.drawText(area, Qt.AlignmentFlag.AlignVCenter, text)


class Ticker(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.figures = {vital: Label(DASHES, "heading") for vital in MAIN_VITALS}
        parts = []
        for vital, figure in self.figures.items():
            figure.set_tone(vital.spec.colour)
            parts.append(row(Label(vital.spec.title, "muted"), figure, spacing=6))
        self.setLayout(row(*parts, spacing=22))
        self.setToolTip("The running measurement")

    def show_vitals(self, vitals: Mapping[Vital, Shown]) -> None:
        for vital, figure in self.figures.items():
            value = vitals[vital].confirmed
            figure.setText(DASHES if value is None else vital.spec.figure(value))
