"""Wires a measurement to its user, recorder, alarms and LSL, for the window, kiosk and `record`."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
from collections.abc import Callable
from typing import Any

from ppgmonitor.devices.speaker import Speaker
from ppgmonitor.engine import Settings
from ppgmonitor.engine.presets import Preset
from ppgmonitor.live.alarms import AlarmSettings, AlarmWatch, Priority
from ppgmonitor.live.alarms.sound import RATE_HZ, Annunciator
from ppgmonitor.live.keep_awake import KeepAwake
from ppgmonitor.live.measurement import Measurement, Update
from ppgmonitor.live.personal import ProfileUpdater, personal_setup
from ppgmonitor.live.player import Player
from ppgmonitor.live.publishing import Publisher, require_lsl
from ppgmonitor.live.recorder import Recorder, RecorderStatus
from ppgmonitor.live.rerun import Rerun
from ppgmonitor.model import LiveSource, StreamInfo
from ppgmonitor.store import EventKind, Store, StoredSession, StoreError, User

RECORD_SENSORS = "monitor.record_sensors"


class Station:
    """Holds one measurement at a time. If the store fails it works on, keeping nothing."""

    def __init__(self) -> None:
        self.user: User | None = None
        self.measurement: Measurement | None = None
        self.base_settings = Settings()
        self.uses_profile = True
        self.lsl_name: str | None = None
        self.on_alarm_event: Callable[[EventKind, str], None] = lambda kind, text: None
        self.awake = KeepAwake()
        self._new_user: str | None = None  # a name that could not be stored, as the disk was full
        self._speaker = Speaker(RATE_HZ)
        self._annunciator: Annunciator | None = None
        self._staff_call = Annunciator(self._speaker, 0)
        self._opened: LiveSource | None = None  # as it was given: a rerun plays a wrapper of it
        self._store: Store | None = None
        self._recorder: Recorder | None = None
        self._updater: ProfileUpdater | None = None
        self._publisher: Publisher | None = None

    @property
    def store(self) -> Store:
        """Raises `StoreError` if it cannot be opened."""
        if self._store is None:
            self._store = Store()
        return self._store

    @functools.cached_property
    def readable_store(self) -> Store:
        """The store or, if that is damaged, a read-only copy of what it still holds."""
        try:
            return self.store
        except StoreError as error:
            if not error.damaged:
                raise
        return Store.salvaged()

    @property
    def recorder(self) -> Recorder | None:
        return self._recorder if self._recorder and not self._recorder.closed else None

    @property
    def recorder_status(self) -> RecorderStatus:
        """The status of the session being recorded, or of the one that has just ended."""
        return self._recorder.status if self._recorder else RecorderStatus()

    @functools.cached_property
    def alarms(self) -> AlarmWatch:
        """The alarms of every measurement. They are silent until `enable_sound`."""
        return AlarmWatch(self.alarm_settings_for(self.user), self._log_alarm)

    @functools.cached_property
    def common_alarm_settings(self) -> AlarmSettings:
        """Those of guests, and of each user who has no limits of their own."""
        return AlarmSettings.from_stored(self.preference(AlarmSettings.KEY))

    def has_own_limits(self, user: User | None) -> bool:
        return self._own_limits(user) is not None

    def alarm_settings_for(self, user: User | None) -> AlarmSettings:
        common, own = self.common_alarm_settings, self._own_limits(user)
        return dataclasses.replace(common, limits=own.limits) if own else common

    @property
    def sound_problem(self) -> str:
        return self._speaker.problem

    @property
    def running(self) -> Measurement | None:
        return self.measurement if self.measurement and not self.measurement.finished else None

    @property
    def settings(self) -> Settings:
        """The settings in use, or those that the next measurement will start with."""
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

    def open(
        self, source: LiveSource, record: bool | None = None, preset: Preset | None = None
    ) -> Measurement:
        """Make the user's measurement of `source`. Unless told, only a sensor is recorded.

        A session of this user brings its own settings, unless a preset has been chosen.
        """
        if record is None:
            record = not isinstance(source, Player) and self.preference(RECORD_SENSORS, True)
        self._store_if_sound()
        if preset:
            self.base_settings = dataclasses.replace(self.base_settings, preset=preset)
        elif self.base_settings.preset != Settings().preset:
            preset = self.base_settings.preset
        if (
            isinstance(source, Player)
            and isinstance(stored := source.recording, StoredSession)
            and self._user_id in (None, stored.session.user_id)
        ):
            self.adopt(measurement := Rerun(stored, preset).measurement(source.speed))
        else:
            self.adopt(
                measurement := Measurement(source, self.base_settings, prepare=self._prepare)
            )
            self._follow_profile(measurement)
        self._opened = source
        self.set_recording(bool(record))
        return measurement

    def bare_measurement(self, source: LiveSource) -> Measurement:
        """Return one to `adopt` that is nobody's, as a kiosk's is between visitors."""
        return Measurement(source, self.base_settings)

    def source_again(self) -> LiveSource | None:
        """Return the latest source, ready to start as a new stream."""
        playing = self.measurement.source if self.measurement else None
        if isinstance(playing, Player) and isinstance(self._opened, Player):
            return Player(self._opened.recording, playing.speed)
        return playing

    def adopt(self, measurement: Measurement) -> None:
        """Hold a measurement that was set up elsewhere, as it is."""
        self.stop()
        self.alarms.reset()
        self.measurement, self._opened = measurement, measurement.source
        measurement.add_listener(self._watch)
        self.publish(self.lsl_name)
        if self._annunciator:
            self._speaker.start()

    def stop(self) -> None:
        if self.measurement:
            self.measurement.stop()
        self.set_recording(False)
        self._updater = None
        self.awake.hold(False)

    def close(self) -> None:
        self.stop()
        self._speaker.close()
        if self._store:
            self._store.close()
            self._store = None

    def sign_in(self, name: str | None) -> None:
        """Measure the user of this name, who is made if new, or with None a guest.

        Raises `StoreError` unless a full disk is to blame: the recorder then keeps trying.
        """
        try:
            self.store.require_writable()
            users = self.store.users
            self.set_user(None if name is None else users.ensure(name))
        except StoreError as error:
            if not error.disk_full:
                raise
            self._new_user = name

    def set_user(self, user: User | None) -> None:
        """Another person starts from nothing, and in a session of their own."""
        same = self._user_id == (user.id if user else None)
        self.user, self._new_user = user, None
        self.uses_profile |= not same
        if same:
            return
        if self.running is None:
            self._turn_alarms_to_user()
            return
        was_recording, old_updater = self.recorder is not None, self._updater
        if old_updater is None:
            self.running.restart(self._prepared_settings(self.running))
        else:
            self.running.restart()
            old_updater.detach()
        self._turn_alarms_to_user()
        self._follow_profile(self.running)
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
            store = self._store_if_sound()
            recorder = Recorder(store, user_id=self._user_id, new_user=self._new_user)
            recorder.attach(self.running)
            self._recorder = recorder  # only now, or it would log the end of the run before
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

    def set_alarm_settings(self, settings: AlarmSettings, only_for: User | None = None) -> None:
        """The limits are everyone's, or one user's. The sound is always the same for all."""
        if only_for:
            self.store.preferences.set(AlarmSettings.KEY, settings.to_stored(), user_id=only_for.id)
            settings = dataclasses.replace(settings, limits=self.common_alarm_settings.limits)
        self.common_alarm_settings = settings
        self.set_preference(AlarmSettings.KEY, settings.to_stored())
        self.alarms.configure(self.alarm_settings_for(self.user))

    def drop_own_limits(self, user: User) -> None:
        self.store.preferences.remove(AlarmSettings.KEY, user_id=user.id)
        self.alarms.configure(self.alarm_settings_for(self.user))

    def sound_staff_call(self, priority: Priority | None, clock_s: float) -> None:
        """Keep the kiosk's call repeating. Call it often, with None for quiet."""
        self._speaker.start()
        self._staff_call.volume_pct = self.common_alarm_settings.volume_pct
        self._staff_call.sound(priority, clock_s)

    def enable_sound(self) -> None:
        """Sound the alarms and the pulse tone of later measurements."""
        self._annunciator = Annunciator(self._speaker, self.alarms.settings.volume_pct)

    def demonstrate_alarm(self, volume_pct: int) -> str:
        """Play one burst, and return why it cannot be heard, if so."""
        self._staff_call.demonstrate(Priority.MEDIUM, volume_pct)
        return self.sound_problem

    def settings_for(self, user: User | None, info: StreamInfo) -> Settings:
        """Return what a cold start takes: a user's profile, but never the saved filter state."""
        return personal_setup(self._store, user.id if user else None, info, self.base_settings)[0]

    def _own_limits(self, user: User | None) -> AlarmSettings | None:
        with contextlib.suppress(StoreError):
            if user and (stored := self.store.preferences.get(AlarmSettings.KEY, user_id=user.id)):
                return AlarmSettings.from_stored(stored)
        return None

    def _turn_alarms_to_user(self) -> None:
        self.alarms.reset()
        self.alarms.configure(self.alarm_settings_for(self.user), logged=False)

    def _watch(self, update: Update) -> None:
        status = self.recorder.status if self.recorder else RecorderStatus()
        self.alarms.note_recorder(status.problem, status.disk_full)
        self.alarms(update)
        self.awake.hold(bool(self.running and (self.running.from_sensor or self.recorder)))
        if self._annunciator and self.measurement:
            self._annunciator.follow(update, self.alarms, self.measurement.speed)

    def _log_alarm(self, kind: EventKind, text: str, time_s: float | None) -> None:
        if self.recorder:
            self.recorder.add_event(kind, text, time_s, self.alarms.active)
            self.recorder.note_limits(self.alarms.settings.ranges)
        self.on_alarm_event(kind, text)

    @property
    def _user_id(self) -> int | None:
        return self.user.id if self.user else None

    def _store_if_sound(self) -> Store | None:
        try:
            return self.store
        except StoreError:
            return None

    def _follow_profile(self, measurement: Measurement) -> None:
        self._updater = ProfileUpdater(measurement, self._store_if_sound(), self._user_id)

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
