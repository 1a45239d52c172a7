"""The top of every screen: whose kiosk it is, the languages, and the operator's way in."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QComboBox, QWidget

from ppgmonitor.kiosk import KioskFlow, Stage
from ppgmonitor.live.alarms import Priority
from ppgmonitor.model import Origin, StreamInfo
from ppgmonitor.paths import resource_path
from ppgmonitor.text.translation import ENGLISH, N_, Language, _, load_languages, speak, spoken
from ppgmonitor.ui.widgets import STRETCH, Button, Glyph, Label, column, row
from ppgmonitor.ui.widgets.labels import restyle

MOST_BUTTONS = 4
_ORIGINS = {Origin.SIMULATED: N_("Simulated data"), Origin.REPLAYED: N_("Replayed data")}

IDLE_S = 60
_FOLDER = "translations"


class Header(QWidget):
    def __init__(
        self,
        languages: Mapping[str, Language],
        choose: Callable[[str], None],
        unlock: Callable[[], None],
    ) -> None:
        super().__init__()
        self._codes = list(languages)
        self.title = Label(role="heading", elide=True)
        self.origin = Label(role="badge")
        self.origin.set_tone("warning")
        self.language_buttons: dict[str, Button] = {}
        self.language_list = QComboBox()
        self.language_list.addItems([language.name for language in languages.values()])
        self.language_list.activated.connect(lambda index: choose(self._codes[index]))
        self.call_button = Button("", unlock)
        self.lock_button = Button("", unlock, kind="flat")
        self.lock_button.set_icon("lock", "muted")
        if 1 < len(languages) <= MOST_BUTTONS:
            self.language_buttons = {
                code: Button(language.name, partial(choose, code), kind="flat", checkable=True)
                for code, language in languages.items()
            }
        choices: list[QWidget] = [*self.language_buttons.values()] or [self.language_list]
        self._controls = [*(choices if len(languages) > 1 else []), self.lock_button]
        badge = column(STRETCH, self.origin, STRETCH)
        name = row(Glyph("pulse", "pulse", 28), self.title, badge, spacing=12)
        self.setLayout(row(name, STRETCH, self.call_button, *self._controls, margin=(20, 0)))

    def show_call(self, priority: Priority | None) -> None:
        """Bystanders see that staff are wanted, but neither for whom nor why."""
        self.call_button.setVisible(priority is not None)
        if priority:
            self.call_button.set_text("!" * priority + " " + _("Staff called"))
            restyle(self.call_button, "call", priority.word)

    def refresh(self, title: str, info: StreamInfo | None, with_controls: bool) -> None:
        self.title.setText(title or _("Pulse check"))
        self.origin.setText(_(_ORIGINS.get(info.origin, "")) if info else "")
        self.origin.setVisible(bool(self.origin.text()))
        self.lock_button.setAccessibleName(_("Staff"))
        self.language_list.setCurrentIndex(self._codes.index(spoken().code))
        for code, button in self.language_buttons.items():
            button.setChecked(code == spoken().code)
        self.setMinimumHeight(self.lock_button.sizeHint().height())
        for control in self._controls:
            control.setVisible(with_controls)


class LanguageSwitch(QObject):
    changed = Signal()

    def __init__(self, flow: KioskFlow, data_folder: Path) -> None:
        super().__init__()
        folders = (resource_path(_FOLDER), data_folder / _FOLDER)
        self.languages, self.problems = load_languages(folders)
        self._flow = flow
        self._idle_timer = QTimer(self, interval=1000 * IDLE_S)
        self._idle_timer.timeout.connect(self._drop_if_idle)

    def choose(self, code: str) -> None:
        speak(self.languages.get(code, ENGLISH))
        self._idle_timer.start()
        self.changed.emit()

    def reset(self) -> None:
        self.choose(self._flow.settings.language)
        self._idle_timer.stop()

    def speak_to_staff(self) -> None:
        settings = self._flow.settings
        self.choose(settings.staff_language or settings.language)
        self._idle_timer.stop()

    def note_stage(self, left: Stage, entered: Stage) -> None:
        if self._flow.held:  # whoever is at the keypad or in the settings keeps their language
            return
        is_repeat = left is Stage.RESULT and entered is Stage.PLACE
        if (left is Stage.RESULT and not is_repeat) or (
            entered is Stage.WELCOME and left is not Stage.UNAVAILABLE
        ):
            self.reset()

    def close(self) -> None:
        self._idle_timer.stop()
        speak(ENGLISH)

    def _drop_if_idle(self) -> None:
        if self._flow.stage is Stage.WELCOME and not self._flow.held:
            self.reset()
