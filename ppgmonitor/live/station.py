"""Who is being measured, with which filters, and whether it is recorded or published."""

from __future__ import annotations

import contextlib
import dataclasses
from typing import Any

from ppgmonitor.engine import Settings
from ppgmonitor.engine.presets import Preset
from ppgmonitor.live.measurement import Measurement
from ppgmonitor.live.personal import Attendant, personal_setup
from ppgmonitor.live.player import Player
from ppgmonitor.live.publishing import Publisher, require_lsl
from ppgmonitor.live.recorder import Recorder
from ppgmonitor.live.rerun import rerun_of
from ppgmonitor.model import LiveSource, StreamInfo
from ppgmonitor.store import Store, StoreError, User

RECORD_SENSORS = "monitor.record_sensors"


class Station:
    """Holds one measurement at a time. If the store fails it works on, keeping nothing."""

    def __init__(self) -> None:
        self.user: User | None = None
        self.measurement: Measurement | None = None
        self.base_settings = Settings()
        self.uses_profile = True
        self.lsl_name: str | None = None
        self._opened: LiveSource | None = None  # as it was given: a rerun plays a wrapper of it
        self._store: Store | None = None
        self._recorder: Recorder | None = None
        self._attendant: Attendant | None = None
        self._publisher: Publisher | None = None

    @property
    def store(self) -> Store:
        """Raises `StoreError` if it cannot be opened."""
        if self._store is None:
            self._store = Store()
        return self._store

    @property
    def recorder(self) -> Recorder | None:
        return self._recorder if self._recorder and not self._recorder.closed else None

    @property
    def session_id(self) -> int | None:
        """That of the session being recorded, or of the one that has just ended by itself."""
        return self._recorder.status.session_id if self._recorder else None

    @property
    def running(self) -> Measurement | None:
        return self.measurement if self.measurement and not self.measurement.finished else None

    @property
    def settings(self) -> Settings:
        """Those in force, or those that the next measurement will start from."""
        return self.running.settings if self.running else self.base_settings

    def preference(self, key: str, default: Any = None) -> Any:
        """Return what was stored, unless it is of another type than a `default` other than None."""
        try:
            value = self.store.preferences.get(key, default)
        except StoreError:
            return default
        return value if default is None or _same_kind(value, default) else default

    def set_preference(self, key: str, value: Any) -> None:
        with contextlib.suppress(StoreError):
            self.store.preferences.set(key, value)

    def open(self, source: LiveSource, record: bool | None = None) -> Measurement:
        """Make the user's measurement of `source`. Unless told, only a sensor is recorded."""
        if record is None:
            record = not isinstance(source, Player) and self.preference(RECORD_SENSORS, True)
        self._store_if_sound()
        preset = self.base_settings.preset
        rerun = rerun_of(source, self._user_id, None if preset == Settings().preset else preset)
        measurement = rerun or Measurement(source, self.base_settings, prepare=self._prepare)
        self.adopt(measurement)
        self._opened = source
        if rerun is None:  # a session brings its own profile
            self._attend(measurement)
        self.set_recording(bool(record))
        return measurement

    def source_again(self) -> LiveSource | None:
        """Return the latest source, ready to start as a new stream."""
        playing = self.measurement.source if self.measurement else None
        if isinstance(playing, Player) and isinstance(self._opened, Player):
            return Player(self._opened.recording, playing.speed)
        return playing

    def adopt(self, measurement: Measurement) -> None:
        """Hold a measurement that was set up elsewhere, as it is."""
        self.stop()
        self.measurement, self._opened = measurement, measurement.source
        self.publish(self.lsl_name)

    def stop(self) -> None:
        if self.measurement:
            self.measurement.stop()
        self.set_recording(False)
        self._attendant = None

    def close(self) -> None:
        self.stop()
        if self._store:
            self._store.close()
            self._store = None

    def set_user(self, user: User | None) -> None:
        """Another person starts from nothing, and in a session of their own."""
        same = self._user_id == (user.id if user else None)
        self.user = user
        self.uses_profile |= not same
        if same or self.running is None:
            return
        was_recording, old_attendant = self.recorder is not None, self._attendant
        if old_attendant is None:
            self.running.restart(self._prepared_settings(self.running))
        else:
            self.running.restart()
            old_attendant.detach()
        self._attend(self.running)
        self.set_recording(False)
        self.set_recording(was_recording)

    def reload_profile(self) -> None:
        if self.running and self.running.info:
            self.running.configure(self._prepared_settings(self.running))

    def set_preset(self, preset: Preset) -> None:
        """Raises `InputError`, and changes nothing, if the preset does not fit the stream."""
        if self.running:
            self.running.configure(dataclasses.replace(self.running.settings, preset=preset))
        self.base_settings = dataclasses.replace(self.base_settings, preset=preset)

    def set_recording(self, on: bool) -> None:
        if on and self.running and self.recorder is None:
            self._recorder = Recorder(self._store_if_sound(), user_id=self._user_id)
            self._recorder.attach(self.running)
        elif not on and self._recorder:
            self._recorder.close()
            self._recorder = None

    def publish(self, lsl_name: str | None) -> None:
        """Publish this and later measurements under a name, or with None stop."""
        if lsl_name:
            require_lsl()
        if self._publisher:
            self._publisher.close()
        self.lsl_name = lsl_name
        self._publisher = Publisher(self.running, lsl_name) if lsl_name and self.running else None

    @property
    def _user_id(self) -> int | None:
        return self.user.id if self.user else None

    def _store_if_sound(self) -> Store | None:
        try:
            return self.store
        except StoreError:
            return None

    def _attend(self, measurement: Measurement) -> None:
        self._attendant = Attendant(measurement, self._store_if_sound(), self._user_id)

    def _prepare(self, info: StreamInfo) -> tuple[Settings, bytes | None]:
        settings, state = personal_setup(self._store, self._user_id, info, self.base_settings)
        return settings if self.uses_profile else dataclasses.replace(settings, profile=None), state

    def _prepared_settings(self, measurement: Measurement) -> Settings:
        self._store_if_sound()
        info = measurement.info
        return self._prepare(info)[0] if info else self.base_settings


def _same_kind(value: object, default: object) -> bool:
    kinds: tuple[tuple[type, ...], ...] = ((bool,), (int, float), (list, tuple), (type(default),))
    return isinstance(value, next(kind for kind in kinds if isinstance(default, kind)))
