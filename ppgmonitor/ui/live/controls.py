"""The controls of a running measurement. Each keeps itself up to date."""

from __future__ import annotations

import functools
import math

from PySide6.QtCore import Qt
from PySide6.QtGui import QShortcut
from PySide6.QtWidgets import QComboBox, QMenu, QWidget

from ppgmonitor.engine.presets import is_named, load_preset, preset_names
from ppgmonitor.live.player import SPEEDS, Player
from ppgmonitor.store import User
from ppgmonitor.ui.context import AppContext
from ppgmonitor.ui.widgets import Button, ask_text, on_space, row

STEP_S = 1.0
LONGEST_NAME = 14


def _menu_text(text: str) -> str:
    return text.replace("&", "&&")


class UserButton(Button):
    """Says who is being measured, and offers the others."""

    def __init__(self, context: AppContext) -> None:
        super().__init__(icon="user", tip="Who is being measured")
        self._context = context
        self._menu = QMenu(self)
        self._menu.aboutToShow.connect(self._fill_menu)
        self.setMenu(self._menu)
        context.user_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        name = self._context.user.name if self._context.user else "Guest"
        self.set_text(name if len(name) <= LONGEST_NAME else name[: LONGEST_NAME - 1] + "…")

    def _fill_menu(self) -> None:
        self._menu.clear()
        users: list[User | None] = [None]
        with self._context.reporting():
            users += self._context.store.users.all()
        for user in users:
            action = self._menu.addAction(_menu_text(user.name) if user else "Guest")
            action.setCheckable(True)
            action.setChecked(user == self._context.user)
            action.triggered.connect(functools.partial(self._choose, user))
        self._menu.addSeparator()
        self._menu.addAction("Manage users…", lambda: self._context.show_page("users"))

    def _choose(self, user: User | None, *_: object) -> None:
        with self._context.reporting():
            self._context.set_user(user)


class PresetChooser(QComboBox):
    def __init__(self, context: AppContext) -> None:
        super().__init__()
        self._context = context
        self.setAccessibleName("Filter preset")
        self.setToolTip("Filter preset")
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.textActivated.connect(self._choose)
        context.preset_changed.connect(self._refresh)
        context.measurement_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        preset = self._context.station.settings.preset
        self.clear()
        self.setPlaceholderText("own chain")
        self.addItems(preset_names())
        self.setCurrentIndex(self.findText(preset.name) if is_named(preset) else -1)

    def _choose(self, name: str) -> None:
        with self._context.reporting():
            self._context.set_preset(load_preset(name))
        self._refresh()


class Transport(QWidget):
    """Pause, step and speed, for a recording. A sensor has none of them."""

    def __init__(self, context: AppContext) -> None:
        super().__init__()
        self._context = context
        self.play_button = Button("", self._play_or_pause, icon="pause")
        self.step_button = Button("", self._step, icon="step-forward", tip="One second on (.)")
        self.speed = QComboBox()
        self.speed.setAccessibleName("Speed")
        self.speed.setToolTip("Speed")
        self.speed.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # after a click, Space still pauses
        self.speed.addItems([f"{speed:g}×" for speed in SPEEDS])
        self.speed.activated.connect(self._set_speed)
        self.setLayout(row(self.play_button, self.step_button, self.speed, spacing=4))
        on_space(self, self._play_or_pause)
        QShortcut(".", self).activated.connect(self._step)
        context.measurement_changed.connect(self.refresh)

    @property
    def _player(self) -> Player | None:
        source = self._context.measurement.source if self._context.measurement else None
        return source if isinstance(source, Player) else None

    def refresh(self) -> None:
        player, running = self._player, self._context.station.running is not None
        self.setVisible(player is not None)
        if player is None:
            return
        icon, tip = ("play", "Play") if player.paused else ("pause", "Pause")
        self.play_button.set_icon(icon if running else "refresh")
        self.play_button.set_tip(f"{tip if running else 'Play again'} (Space)")
        self.step_button.setEnabled(running)
        self.speed.setPlaceholderText("max" if math.isinf(player.speed) else f"{player.speed:g}×")
        self.speed.setCurrentIndex(SPEEDS.index(player.speed) if player.speed in SPEEDS else -1)

    def _play_or_pause(self) -> None:
        if (player := self._player) is None:
            return
        if self._context.station.running:
            player.paused = not player.paused
        else:
            self._context.measure_again()
        self.refresh()

    def _step(self) -> None:
        if player := self._player:
            player.paused = True
            player.step(STEP_S)
            self.refresh()

    def _set_speed(self, index: int) -> None:
        if player := self._player:
            player.speed = SPEEDS[index]


class StopButton(Button):
    """Stops the measurement. After that, it starts a sensor again."""

    def __init__(self, context: AppContext) -> None:
        super().__init__("", self._switch)
        self._context = context
        self._is_compact = False
        context.measurement_changed.connect(self._refresh)
        self._refresh()

    def set_compact(self, is_compact: bool) -> None:
        self._is_compact = is_compact
        self._refresh()

    def _refresh(self) -> None:
        measurement, running = self._context.measurement, self._context.station.running is not None
        again = not running and measurement is not None and measurement.from_sensor
        self.set_icon("play" if again else "stop")
        self.set_text("" if self._is_compact else "Start" if again else "Stop")
        self.set_tip("Measure again" if again else "Stop measuring")
        self.setEnabled(running or again)

    def _switch(self) -> None:
        if self._context.station.running:
            self._context.stop_measurement()
        else:
            self._context.measure_again()


class MarkerButton(Button):
    """M sets a numbered marker at once; Shift+M asks for its text first."""

    def __init__(self, context: AppContext) -> None:
        super().__init__("Mark", self._mark, icon="marker")
        self._context = context
        self._count = 0
        QShortcut("M", self).activated.connect(self._mark)
        QShortcut("Shift+M", self).activated.connect(self._mark_with_text)
        context.measurement_changed.connect(self._reset)
        self._reset()

    def set_compact(self, is_compact: bool) -> None:
        self.set_text("" if is_compact else "Mark")
        self.set_tip("Set a marker (M; with a text: Shift+M)")

    def _reset(self) -> None:
        self._count = 0
        self.setEnabled(self._context.station.running is not None)

    def _mark(self) -> None:
        if self._set(f"Marker {self._count + 1}"):
            self._count += 1

    def _mark_with_text(self) -> None:
        text = ask_text(self, "Set a marker", "It is set when you confirm.")
        if text and text.strip():
            self._set(text.strip())

    def _set(self, text: str) -> bool:
        running = self._context.station.running
        return running is not None and running.mark(text) is not None


class RecordButton(Button):
    def __init__(self, context: AppContext) -> None:
        super().__init__("Record", self._switch, icon="record", checkable=True)
        self._context = context
        self.set_tip("Start or stop recording (R)")
        QShortcut("R", self).activated.connect(self._switch)
        context.recording_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        running = self._context.station.running is not None
        recording = running and self._context.station.recorder is not None
        self.setEnabled(running)
        self.setChecked(recording)
        self.set_text("Stop recording" if recording else "Record")
        self.set_icon("record", "error" if recording else None)

    def _switch(self) -> None:
        context, recorder = self._context, self._context.station.recorder
        with context.reporting():
            context.set_recording(recorder is None)
            if recorder is None:
                context.notify("Recording. The numbers start afresh for this session.")
            elif recorder.status.session_id is not None:
                context.notify(f"Stored as session {recorder.status.session_id}.", "good")
        self._refresh()
