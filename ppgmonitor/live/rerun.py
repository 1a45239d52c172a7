"""Running a stored session through the engine again, as it ran live.

Playback, exports, another preset and `--source session:ID` all go through `Rerun`.
"""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ppgmonitor.engine import Preset, Settings
from ppgmonitor.engine.device_numbers import pipeline_for
from ppgmonitor.live.measurement import Measurement
from ppgmonitor.live.player import Player
from ppgmonitor.model import Array, Packet, Results, StreamInfo
from ppgmonitor.store import StoredSession
from ppgmonitor.store.entries import SettingsChange

Configure = Callable[[Settings], None]
# Yields packets, and calls its argument between them wherever the settings changed.
Script = Callable[[Configure], Iterator[Packet]]


@dataclass
class _Recording:
    info: StreamInfo
    packets: Callable[[], Iterator[Packet]]


class Rerun:
    """A session with its filter state and its settings. A `preset` overrules the stored ones."""

    def __init__(self, stored: StoredSession, preset: Preset | None = None) -> None:
        self.stored = stored
        self.preset = preset
        # Retuning changes the settings thousands of times, so each is decoded only when needed.
        self.settings_from = functools.lru_cache(8)(functools.partial(_settings_from, preset))

    @functools.cached_property
    def _changes(self) -> list[SettingsChange]:
        return [note for note in self.stored.notes() if isinstance(note, SettingsChange)]

    @functools.cached_property
    def changes_s(self) -> Array:
        """When the settings changed. A change before the first frame has no time, and gets −1."""
        return np.fmax.accumulate([-1.0, *(change.time_s for change in self._changes)])[1:]

    def settings_after(self, changes: int) -> Settings:
        holder = self._changes[changes - 1] if changes else self.stored
        return self.settings_from(holder.settings_json)

    def settings_at(self, time_s: float) -> Settings:
        return self.settings_after(int(np.searchsorted(self.changes_s, time_s)))

    def whole(self, configure: Configure) -> Iterator[Packet]:
        """The script of the whole session, in the order of arrival."""
        return self.stored.packets(lambda text: configure(self.settings_from(text)))

    def run(
        self, script: Script, start_s: float | None = None, *, signals: bool
    ) -> Iterator[tuple[Results, float]]:
        """Yield results, each with the filters' delay. A part's script begins at `start_s`."""
        settings = self.settings_after(0) if start_s is None else self.settings_at(start_s)
        state = None if start_s else self.stored.restored_state
        pipeline = pipeline_for(self.stored.info, settings, state, signals=signals)
        for packet in script(pipeline.configure):
            yield pipeline.push(packet), pipeline.delay_s
        yield pipeline.finish(), pipeline.delay_s

    def measurement(self, speed: float) -> Measurement:
        """Return a measurement that plays the whole session at its own pace."""

        def packets() -> Iterator[Packet]:
            # The player asks for a packet only once the one before has been taken in.
            yield from self.whole(measurement.configure)

        player = Player(_Recording(self.stored.info, packets), speed)
        measurement = Measurement(player, self.settings_after(0), state=self.stored.restored_state)
        return measurement


def _settings_from(preset: Preset | None, settings_json: str) -> Settings:
    settings = Settings.from_json(settings_json)
    return dataclasses.replace(settings, preset=preset) if preset else settings
