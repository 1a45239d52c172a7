"""The dialog in which limits, delays, priorities and loudness are set."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QSlider, QSpinBox, QWidget

from ppgmonitor.live.alarms import AlarmKind, AlarmSettings, Limit, Priority
from ppgmonitor.live.alarms.kinds import BOUNDS
from ppgmonitor.live.alarms.settings import DELAY_RANGE_S, SILENCE_RANGE_S, VOLUME_RANGE_PCT
from ppgmonitor.live.station import Station
from ppgmonitor.model import InputError
from ppgmonitor.store import User
from ppgmonitor.ui.context import sentence
from ppgmonitor.ui.theme import theme
from ppgmonitor.ui.widgets import Button, Dialog, Label, Notice, column, row


def _spin_box(name: str, limits: tuple[int, int], unit: str) -> QSpinBox:
    box = QSpinBox(minimum=limits[0], maximum=limits[1], suffix=f" {unit}")
    box.setCorrectionMode(QSpinBox.CorrectionMode.CorrectToNearestValue)
    box.setAccessibleName(name)
    return box


class LimitRow:
    def __init__(self, kind: AlarmKind) -> None:
        bound = BOUNDS[kind]
        self.enabled = QCheckBox(kind.value)
        self.enabled.setChecked(True)
        self.value = _spin_box(
            f"{kind.value}: limit", (bound.lowest, bound.highest), bound.vital.spec.unit
        )
        self.value.setPrefix("above " if bound.is_upper else "below ")
        self.delay = _spin_box(f"{kind.value}: delay", DELAY_RANGE_S, "s")
        self.priority = QComboBox()
        self.priority.setAccessibleName(f"{kind.value}: priority")
        self.priority.addItems([f"{'!' * each} {each.word.capitalize()}" for each in Priority])
        self.widgets = (self.enabled, self.value, self.delay, self.priority)
        for widget in self.widgets[1:]:
            self.enabled.toggled.connect(widget.setEnabled)

    def show(self, limit: Limit) -> None:
        self.enabled.setChecked(limit.enabled)
        self.value.setValue(limit.value)
        self.delay.setValue(limit.delay_s)
        self.priority.setCurrentIndex(list(Priority).index(limit.priority))

    def limit(self) -> Limit:
        priority = list(Priority)[self.priority.currentIndex()]
        return Limit(self.value.value(), self.delay.value(), priority, self.enabled.isChecked())


class LimitsDialog(Dialog):
    """Edits everyone's limits, or those of `user` alone."""

    def __init__(self, parent: QWidget, station: Station, user: User | None) -> None:
        self._station, self._user = station, user
        self.own = QCheckBox(f"Own limits for {user.name[:40]}".replace("&", "&&") if user else "")
        self.own.setChecked(station.has_own_limits(user))
        self.rows = {kind: LimitRow(kind) for kind in BOUNDS}
        self.silence = _spin_box("Silence lasts", SILENCE_RANGE_S, "s")
        self.silence.setSingleStep(10)
        self.volume = QSlider(Qt.Orientation.Horizontal)
        self.volume.setRange(*VOLUME_RANGE_PCT)
        self.volume.setAccessibleName("Volume")
        self.notice = Notice()
        self.test_button = Button("Test", self._test, icon="sound")
        self.defaults_button = Button("Defaults", self._show_defaults, icon="refresh")
        sound = row(
            Label("Silence lasts", "muted"),
            self.silence,
            Label("Volume", "muted"),
            (self.volume, 1),
            self.test_button,
            self.defaults_button,
        )
        body = column(self._grid(), sound, self.notice, spacing=6)
        super().__init__(parent, "Alarm limits", body, action="Apply")
        self.own.toggled.connect(self._show_stored)
        if user:
            self.footer.insertWidget(0, self.own)
        self.setStyleSheet(f"QSpinBox, QComboBox {{ min-height: {theme().px(30)}px; }}")
        self.setMinimumWidth(theme().px(660))
        self._pulse_tone = station.common_alarm_settings.pulse_tone
        self._show_stored()

    def settings(self) -> AlarmSettings:
        """Raises `InputError` if the limits contradict each other."""
        limits = {kind: line.limit() for kind, line in self.rows.items()}
        return AlarmSettings(limits, self.silence.value(), self.volume.value(), self._pulse_tone)

    def accept(self) -> None:
        try:
            self._apply(self.settings())
        except InputError as error:
            self.notice.show_text(sentence(str(error)), "error")
        else:
            super().accept()

    def _apply(self, settings: AlarmSettings) -> None:
        own = self.own.isChecked()
        if self._user and not own and self._station.has_own_limits(self._user):
            self._station.drop_own_limits(self._user)
        self._station.set_alarm_settings(settings, self._user if own else None)

    def _show_stored(self) -> None:
        """One user's limits must not become everyone's just because the box was cleared."""
        self._show(self._station.alarm_settings_for(self._user if self.own.isChecked() else None))

    def _grid(self) -> QGridLayout:
        grid = QGridLayout()
        grid.setVerticalSpacing(theme().px(3))
        grid.setHorizontalSpacing(theme().px(8))
        for place, heading in enumerate(("Alarm", "Limit", "Delay", "Priority")):
            grid.addWidget(Label(heading, "caption"), 0, place)
        for number, line in enumerate(self.rows.values(), start=1):
            for place, widget in enumerate(line.widgets):
                grid.addWidget(widget, number, place)
        return grid

    def _show(self, settings: AlarmSettings) -> None:
        for kind, line in self.rows.items():
            line.show(settings.limits[kind])
        self.silence.setValue(settings.silence_s)
        self.volume.setValue(settings.volume_pct)

    def _show_defaults(self) -> None:
        self._show(AlarmSettings())
        self.notice.clear()

    def _test(self) -> None:
        self.notice.show_text(self._station.demonstrate_alarm(self.volume.value()), "warning")
