"""What all pages share: the station, with a signal for each change, and the way to other pages."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from ppgmonitor.engine.presets import Preset
from ppgmonitor.live.alarms import AlarmWatch
from ppgmonitor.live.measurement import Measurement, Update
from ppgmonitor.live.station import Station
from ppgmonitor.live.status import Status
from ppgmonitor.model import InputError, LiveSource
from ppgmonitor.store import Store, User

if TYPE_CHECKING:
    from ppgmonitor.bench.capture import Capture

FRAME_MS = 16


def sentence(text: str) -> str:
    """Turn a message written for the command line into one for the window."""
    first_word = text.partition(" ")[0]
    text = text[:1].upper() + text[1:] if first_word.isalpha() else text
    return text if text.endswith((".", "?", "…")) else text + "."


class AppContext(QObject):
    updated = Signal(object)  # an Update, at every step of the measurement
    measurement_changed = Signal()  # another one, or this one has ended
    user_changed = Signal()
    recording_changed = Signal()
    preset_changed = Signal()
    page_requested = Signal(str, object)
    file_requested = Signal(object)
    kiosk_requested = Signal(object)  # its source
    notified = Signal(str, str)

    def __init__(self) -> None:
        super().__init__()
        self.station = Station()
        self.station.awake.with_screen = True
        self._told_of_sleep = False
        # Playback sets this, for the status strip to follow the playhead.
        self.playback_statuses: Callable[[], dict[str, Status]] | None = None
        # Playback sets this while it holds a file, for the bench to take when nothing is measured.
        self.open_stretch: Callable[[], Capture | None] | None = None
        self._timer = QTimer(self, interval=FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._step)

    @property
    def store(self) -> Store:
        """Raises `InputError` if it cannot be opened."""
        return self.station.store

    @property
    def user(self) -> User | None:
        return self.station.user

    @property
    def measurement(self) -> Measurement | None:
        """The latest one, which may have finished."""
        return self.station.measurement

    @property
    def alarms(self) -> AlarmWatch:
        return self.station.alarms

    def preference(self, key: str, default: Any = None) -> Any:
        return self.station.preference(key, default)

    def set_preference(self, key: str, value: Any) -> None:
        self.station.set_preference(key, value)

    def start_measurement(
        self, source: LiveSource, *, show: bool = True, record: bool | None = None
    ) -> Measurement:
        """Measure `source` for the current user, in place of whatever was being measured."""
        measurement = self.station.open(source, record)
        self._run(measurement)
        if show:
            self.show_page("monitor")
        return measurement

    def adopt(self, measurement: Measurement) -> None:
        """Start and step a measurement made elsewhere, without a profile or a recorder."""
        self.station.adopt(measurement)
        self._run(measurement)

    def measure_again(self) -> None:
        if source := self.station.source_again():
            with self.reporting():
                self.start_measurement(source, show=False)

    def stop_measurement(self) -> None:
        self.station.stop()

    def set_user(self, user: User | None) -> None:
        self.station.set_user(user)
        self.user_changed.emit()
        self.recording_changed.emit()

    def reload_profile(self) -> None:
        with self.reporting():
            self.station.reload_profile()

    def set_preset(self, preset: Preset) -> None:
        """Raises `InputError` if the preset does not fit the stream."""
        self.station.set_preset(preset)
        self.preset_changed.emit()

    def set_recording(self, on: bool) -> None:
        self.station.set_recording(on)
        self.recording_changed.emit()

    def show_page(self, key: str, **arguments: Any) -> None:
        self.page_requested.emit(key, arguments)

    def open_file(self, path: Path | None = None) -> None:
        """Open a file in playback, asking for it if none is given."""
        self.file_requested.emit(path)

    def notify(self, text: str, level: str = "info") -> None:
        """Say something in passing. Levels: info, good, warning, error."""
        self.notified.emit(text, level)

    @contextlib.contextmanager
    def reporting(self) -> Iterator[None]:
        """Turn bad input and a failing disk into a message."""
        try:
            yield
        except InputError as error:
            self.notify(sentence(str(error)), "error")
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            self.notify(sentence(f"{place}{error.strerror or error}"), "error")

    def shut_down(self) -> None:
        self.station.close()
        self._timer.stop()

    def _run(self, measurement: Measurement) -> None:
        measurement.add_listener(self._relay)
        self.measurement_changed.emit()
        self.recording_changed.emit()
        measurement.start()
        self._timer.start()

    def _step(self) -> None:
        if self.measurement:
            with self.reporting():
                self.measurement.step()

    def _relay(self, update: Update) -> None:
        for problem in update.problems:
            self.notify(sentence(problem), "error")
        if self.station.awake.problem and not self._told_of_sleep:
            self._told_of_sleep = True
            self.notify(self.station.awake.problem, "warning")
        self.updated.emit(update)
        if update.finished:
            self._timer.stop()
            if session_id := self.station.recorder_status.session_id:
                self.notify(f"Stored as session {session_id}.", "good")
            self.measurement_changed.emit()
            self.recording_changed.emit()
