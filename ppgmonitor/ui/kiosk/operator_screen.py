"""What the PIN opens: today's visits, the settings, the limits, the sensor, and the way out."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QStackedWidget, QWidget

from ppgmonitor.kiosk.sensor_state import Check
from ppgmonitor.model import InputError
from ppgmonitor.text.translation import N_, _
from ppgmonitor.ui.context import sentence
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
_TITLES = {
    "today": N_("Today"),
    "settings": N_("Settings"),
    "limits": N_("Limits"),
    "codes": N_("Codes"),
    "sensor": N_("Sensor"),
}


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
    """`apply(screen)` takes the forms over, or refuses them by raising `InputError`.

    A panel is made when it is first shown, and none scrolls by touch. Qt keeps a little memory
    for good for each list box and each scroller, and a kiosk runs for months.
    """

    finished = Signal()
    pin_requested = Signal()
    leave_requested = Signal()

    def __init__(
        self,
        makers: Mapping[str, Callable[[], QWidget]],
        problems: list[str],
        apply: Callable[[OperatorScreen], None],
    ) -> None:
        super().__init__()
        self._makers = makers
        self.panels: dict[str, Any] = {}
        self._apply = apply
        self.notice = Notice()
        self.notice.show_text("\n".join(map(sentence, problems)), "warning")
        self.tabs = Segmented({key: _(title) for key, title in _TITLES.items()})
        self.tabs.chosen.connect(self.turn_to)
        self._stack = QStackedWidget()
        self.turn_to("today")
        self.pin_button = Button(_("Change the PIN"), self._change_pin, icon="lock")
        self.leave_button = Button(_("Leave the kiosk"), self._leave, kind="danger")
        self.cancel_button = Button(_("Discard changes"), self.cancel)
        self.done_button = Button(_("Save and lock"), self.confirm, icon="check", kind="primary")
        buttons = row(
            self.leave_button, self.pin_button, STRETCH, self.cancel_button, self.done_button
        )
        self.setLayout(column(self.tabs, (self._stack, 1), self.notice, buttons, margin=(20, 0)))

    def turn_to(self, key: str) -> Any:
        if key not in self.panels:
            self.panels[key] = self._makers[key]()
            self._stack.addWidget(self.panels[key])
        self.tabs.set_value(key)
        self._stack.setCurrentWidget(self.panels[key])
        return self.panels[key]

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
