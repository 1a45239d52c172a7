"""The language on the screen: the operator's choice, or a visitor's for as long as they stay."""

from __future__ import annotations

from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from ppgmonitor.kiosk import KioskFlow, Stage
from ppgmonitor.paths import resource_path
from ppgmonitor.text.translation import ENGLISH, load_languages, speak

IDLE_S = 60
_FOLDER = "translations"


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

    def note_stage(self, left: Stage, entered: Stage) -> None:
        if left is Stage.RESULT or (entered is Stage.WELCOME and left is not Stage.UNAVAILABLE):
            self.reset()

    def close(self) -> None:
        self._idle_timer.stop()
        speak(ENGLISH)

    def _drop_if_idle(self) -> None:
        if self._flow.stage is Stage.WELCOME and not self._flow.held:
            self.reset()
