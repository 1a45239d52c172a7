"""Running the engine over a stored session again, exactly as it ran live."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from ppgmonitor.engine import Pipeline
from ppgmonitor.engine.presets import Preset
from ppgmonitor.live.rerun import settings_from
from ppgmonitor.model import Results
from ppgmonitor.store import StoredSession
from ppgmonitor.store.entries import SettingsChange

# Hears the share that is done, from 0 to 1, and may raise in order to cancel.
Progress = Callable[[float], None]


def replay(
    stored: StoredSession,
    preset: Preset | None = None,
    *,
    signals: bool = False,
    progress: Progress | None = None,
) -> Iterator[Results]:
    """Feed the packets, settings and filter state in their stored order; `preset` overrules."""
    if not stored.info.channels:
        return
    pipeline = Pipeline(stored.info, settings_from(stored.settings_json, preset), signals=signals)
    if stored.restored_state is not None:
        pipeline.restore_state(stored.restored_state)
    for index in range(len(stored.places)):
        for entry in stored.entries(index):
            if isinstance(entry, SettingsChange):
                pipeline.configure(settings_from(entry.settings_json, preset))
            else:
                yield pipeline.push(entry)
        if progress:
            progress((index + 1) / len(stored.places))
    yield pipeline.finish()
