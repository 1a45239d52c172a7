"""A stored session as the source of a measurement, under the settings that it was recorded with."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator

from ppgmonitor.engine import Settings
from ppgmonitor.engine.presets import Preset
from ppgmonitor.live.measurement import Measurement
from ppgmonitor.live.player import Player
from ppgmonitor.model import LiveSource, Packet
from ppgmonitor.store import StoredSession


def settings_from(settings_json: str, preset: Preset | None) -> Settings:
    settings = Settings.from_json(settings_json)
    return dataclasses.replace(settings, preset=preset) if preset else settings


class _Rerun:
    """A `Recording`. Its player asks for a packet only once the one before has been taken in."""

    def __init__(self, stored: StoredSession, preset: Preset | None, speed: float) -> None:
        self.info = stored.info
        self._stored, self._preset = stored, preset
        settings = settings_from(stored.settings_json, preset)
        self.measurement = Measurement(Player(self, speed), settings, state=stored.restored_state)

    def packets(self) -> Iterator[Packet]:
        return self._stored.packets(self._configure)

    def _configure(self, settings_json: str) -> None:
        self.measurement.configure(settings_from(settings_json, self._preset))


def rerun_of(source: LiveSource, user_id: int | None, preset: Preset | None) -> Measurement | None:
    """Return a measurement that repeats a session, with `preset` in place of the recorded ones.

    Returns None if the source is no session, or is to be measured as another user's.
    """
    if not (isinstance(source, Player) and isinstance(stored := source.recording, StoredSession)):
        return None
    is_theirs = user_id in (None, stored.session.user_id)
    return _Rerun(stored, preset, source.speed).measurement if is_theirs else None
