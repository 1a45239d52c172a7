"""What the PIN opens: today's visits, the settings, the limits, the sensor, and the way out."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QStackedWidget, QWidget

from ppgmonitor.kiosk.sensor_state import Check
from ppgmonitor.model import InputError
from ppgmonitor.text.translation import _
from ppgmonitor.ui.context import sentence
from ppgmonitor.ui.kiosk.operator_forms import CodesCard, LimitsForm, SettingsForm
from ppgmonitor.ui.kiosk.today import TodayPanel
from ppgmonitor.ui.widgets import (
    STRETCH,
    Button,
    Card,
    Label,
    Notice,
    Segmented,
    column,
    row,
)

_SENSOR_REFRESH_MS = 500
_MOST_CHECKS = 7


class SensorPanel(Card):
    def __init__(self, checks: Callable[[], list[Check]], try_sound: Callable[[], object]) -> None:
        super().__init__()
        self._checks = checks
        self._lines = [(Label(role="muted"), Label(wrap=True)) for _ in range(_MOST_CHECKS)]
        for topic, state in self._lines:
            self.body.addLayout(row((topic, 1), (state, 4), margin=(0, 2)))
        self.body.addStretch(1)
        self.body.addLayout(row(Button(_("Try the sound"), try_sound, icon="sound"), STRETCH))
        timer = QTimer(self, interval=_SENSOR_REFRESH_MS)
        timer.timeout.connect(self.refresh)
        timer.start()
        self.refresh()

    def refresh(self) -> None:
        checks = iter(self._checks())
        for topic, state in self._lines:
            check = next(checks, None)
            topic.setText(check.topic if check else "")
            state.setText(f"{'✓' if check.is_well else '▲'}  {check.state}" if check else "")
            state.set_tone("warning" if check and not check.is_well else None)


class OperatorScreen(QWidget):
    """`apply(screen)` takes the forms over, or refuses them by raising `InputError`."""

    finished = Signal()
    pin_requested = Signal()
    leave_requested = Signal()

    def __init__(
        self,
        today: TodayPanel,
        forms: tuple[SettingsForm, LimitsForm, CodesCard],
        sensor: SensorPanel,
        problems: list[str],
        apply: Callable[[OperatorScreen], None],
    ) -> None:
        super().__init__()
        self.today, self.sensor = today, sensor
        self.form, self.limits, self.codes = forms
        self._apply = apply
        self.notice = Notice()
        self.notice.show_text("\n".join(map(sentence, problems)), "warning")
        # None of them scrolls by touch: Qt never frees a scroller's gesture.
        panels: dict[str, tuple[str, QWidget]] = {
            "today": (_("Today"), today),
            "settings": (_("Settings"), self.form),
            "limits": (_("Limits"), self.limits),
            "codes": (_("Codes"), self.codes),
            "sensor": (_("Sensor"), sensor),
        }
        self._keys = list(panels)
        self.tabs = Segmented({key: title for key, (title, _panel) in panels.items()})
        self.tabs.chosen.connect(self.turn_to)
        self._stack = QStackedWidget()
        for _title, panel in panels.values():
            self._stack.addWidget(panel)
        self.pin_button = Button(_("Change the PIN"), self._change_pin, icon="lock")
        self.leave_button = Button(_("Leave the kiosk"), self._leave, kind="danger")
        self.cancel_button = Button(_("Discard changes"), self.cancel)
        self.done_button = Button(_("Save and lock"), self.confirm, icon="check", kind="primary")
        buttons = row(
            self.leave_button, self.pin_button, STRETCH, self.cancel_button, self.done_button
        )
        self.setLayout(column(self.tabs, (self._stack, 1), self.notice, buttons, margin=(20, 0)))

    def turn_to(self, key: str) -> None:
        self.tabs.set_value(key)
        self._stack.setCurrentIndex(self._keys.index(key))

    def refresh(self) -> None:
        """The panels keep themselves up to date."""

    def confirm(self) -> None:
        self._apply_and(self.finished.emit)

    def cancel(self) -> None:
        self.finished.emit()

    def _change_pin(self) -> None:
        self._apply_and(self.pin_requested.emit)

    def _leave(self) -> None:
        self._apply_and(self.leave_requested.emit)

    def _apply_and(self, go_on: Callable[[], object]) -> None:
        try:
            self._apply(self)
        except InputError as error:
            self.notice.show_text(sentence(str(error)), "error")
        else:
            go_on()
