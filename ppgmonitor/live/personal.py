"""What a measurement takes from the store for its user and sensor, and what it leaves there.

A guest has `user_id` None. Without a working store, everyone is measured like a guest.
"""

from __future__ import annotations

import contextlib
import dataclasses

from ppgmonitor.calibration.retuning import EVERY_S, Retuner
from ppgmonitor.engine import Settings
from ppgmonitor.live.measurement import Measurement, Update
from ppgmonitor.model import AlphaProfile, InputError, Origin, Results, StreamInfo
from ppgmonitor.store import SensorSetup, Store, StoreError

RESUME_WITHIN_S = 300.0
_RETUNING = "profile.retuning"


def personal_setup(
    store: Store | None, user_id: int | None, info: StreamInfo, base: Settings | None = None
) -> tuple[Settings, bytes | None]:
    """Return the settings and the filter state to start from. `base` gives only the preset."""
    sensor, profile, state = SensorSetup(), None, None
    if store is not None:
        with contextlib.suppress(StoreError):
            sensor = store.sensors.get(info.sensor)
            if user_id is not None:
                profile = store.profiles.current(user_id, info.sensor)
                if _resumes(info):
                    state = store.filter_states.load(user_id, info.sensor, RESUME_WITHIN_S)
    preset = (base or Settings()).preset
    return Settings(preset, profile, sensor.spo2_curve, sensor.swap_red_ir), state


def _resumes(info: StreamInfo) -> bool:
    # A replay must give the same results each time.
    return info.origin is not Origin.REPLAYED


def retuning_is_on(store: Store, user_id: int) -> bool:
    try:
        return store.preferences.get(_RETUNING, False, user_id=user_id) is True
    except StoreError:
        return False


def set_retuning(store: Store, user_id: int, on: bool) -> None:
    store.preferences.set(_RETUNING, on, user_id=user_id)


class ProfileUpdater:
    """Listens to one user's measurement: retunes if they wish, and keeps their filter state.

    Detach it once the measurement has been restarted for someone else.
    """

    def __init__(self, measurement: Measurement, store: Store | None, user_id: int | None) -> None:
        self._measurement = measurement
        self._retuner: Retuner | None = None
        if store is not None and user_id is not None:
            self._store, self._user_id = store, user_id
            measurement.add_listener(self._hear)

    def detach(self) -> None:
        self._measurement.remove_listener(self._hear)

    def _hear(self, update: Update) -> None:
        info = self._measurement.info
        if info is None or update.results is None:
            return
        if update.last:
            self._keep_state(info, update)
            if self._retuner:
                self._retuner.forget_signal()
            return
        profile = self._measurement.settings.profile
        if self._retuner and self._retuner.profile is not profile:  # calibrated anew, or dropped
            self._retuner = None
        if profile and any(round(r.time_s) % EVERY_S == 1 for r in update.readings):
            self._follow_preference(info, profile)
        self._retune(update.results)

    def _follow_preference(self, info: StreamInfo, profile: AlphaProfile) -> None:
        if retuning_is_on(self._store, self._user_id):
            self._retuner = self._retuner or Retuner(info, profile)
        elif self._retuner:
            self._use(self._retuner.calibrated)
            self._retuner = None

    def _retune(self, results: Results) -> None:
        if self._retuner and self._retuner.add(results, self._measurement.settings):
            self._use(self._retuner.profile)

    def _use(self, profile: AlphaProfile) -> None:
        settings = self._measurement.settings
        if profile is not settings.profile:
            self._measurement.configure(dataclasses.replace(settings, profile=profile))

    def _keep_state(self, info: StreamInfo, update: Update) -> None:
        state = self._measurement.final_state
        if state and update.now_s > 0 and _resumes(info):
            with contextlib.suppress(InputError):  # the user was deleted, or the disk is full
                self._store.filter_states.save(self._user_id, info.sensor, state)
